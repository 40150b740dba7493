"""The market's fixed vocabulary."""

GENERATOR = "GENERATOR"
STORAGE = "STORAGE"
LOAD = "LOAD"
DYNAMIC_IMPORT = "DYNAMIC_IMPORT"
IMPORT = "IMPORT"
RESOURCE_KINDS = (GENERATOR, STORAGE, LOAD, DYNAMIC_IMPORT, IMPORT)
MOST_CONFIGURATIONS = 10

REG_UP = "REG_UP"
REG_DOWN = "REG_DOWN"
SPIN = "SPIN"
NON_SPIN = "NON_SPIN"
RUC = "RUC"
SERVICES = (REG_UP, REG_DOWN, SPIN, NON_SPIN, RUC)
SERVICE_NAMES = {
    REG_UP: "regulation up",
    REG_DOWN: "regulation down",
    SPIN: "spin",
    NON_SPIN: "non-spin",
    RUC: "RUC",
}

OBLIGATIONS = ("RUT", "RDT", "SPT", "NST", "UCT")

# Minutes in one interval of each price series.
SERIES_MINUTES = {"DAM": 60, "RTPD": 15, "RTD": 5}

ID_LENGTH = 64
SYSTEM = "system"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
