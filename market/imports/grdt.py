"""CAISO's Generator Resource Data Template, as its published description gives it.

Assumed: the best ramp rate applies, and the first (hot) start-up time. Both favour the resource.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from market.files import columns, numbers, words
from market.files.layouts import Column, Layout, optional
from market.files.tables import Table
from market.imports.reference import RAMP_FACTS, Registration, register
from market.operations.access import OPERATE
from market.operations.loading import Importer, Reading
from market.rules import terms

Key = tuple[str, str]

_CERTIFICATES = (
    (terms.REG_UP, "CERT_REG_UP", "Certified for AS: Regulation Up"),
    (terms.REG_DOWN, "CERT_REG_DOWN", "Certified for AS: Regulation Down"),
    (terms.SPIN, "CERT_SPIN", "Certified for AS: Spin"),
    (terms.NON_SPIN, "CERT_NSPIN_DAM", "Certified for AS DAM: Non-Spin"),
    (terms.NON_SPIN, "CERT_NSPIN_RTM", "Certified for AS RTM: Non-Spin,CERT_NSPIN_RT"),
    (terms.RUC, "CERT_RUC", "Certified for RUC"),
)
_RESOURCE = Column("RES_ID", words.identifier, "Resource ID")
_CONFIGURATION = Column("CONFIG_ID", words.identifier, "Configuration ID")
_SEGMENT = Column("SEGMENT_NUMBER", numbers.scaled(0, negative=False), numeric=True)
_LIMITS = [
    columns.mw("MIN_GEN", "Minimum Generation Capacity"),
    columns.mw("MAX_GEN", "Maximum Generation Capacity"),
    *(optional(code, words.flag, titles, default=False) for _, code, titles in _CERTIFICATES),
]
_IDENTITY = [
    replace(columns.SC, name="SC_ID"),
    Column("RES_TYPE", words.one_of(("GEN", "TG", "LOAD")), "Resource Type"),
    optional("FUEL_TYPE", words.identifier, "Primary Fuel Type"),
    optional("ENERGY_TYPE", words.identifier),
    optional("DR_TYPE", words.identifier),
]


def _rates(name: str, worst: str = "", best: str = "") -> list[Column]:
    return [
        replace(columns.rate(f"Best {name}", best), unless=(f"Worst {name}",), may_be_blank=True),
        columns.rate(f"Worst {name}", worst, required=False),
    ]


# Each curve: its tab for resources, its tab for configurations, and its columns.
_CURVES = {
    "ramp": (
        "RAMPRATE",
        "CONFIG_RAMP",
        [columns.mw("Operating Level"), *_rates("Operational Ramp Rate", "RAMP_MIN_RATE", "RAMP_MAX_RATE")],
    ),
    "startup": ("STARTUP", "CONFIG_STRT", [columns.mw("Start-Up Time", negative=False)]),
    "range": (
        "REGULATION",
        "CONFIG_REG",
        [columns.mw("Lower MW for Regulation"), columns.mw("Higher MW for Regulation")],
    ),
    "reg_ramp": ("REG RAMP", "CONFIG_RREG", _rates("Regulation Ramp Rate")),
}


def _layouts() -> Iterator[Layout]:
    yield Layout("grdt", [_RESOURCE, *_LIMITS, *_IDENTITY], tab="RESOURCE", ignored="*")
    yield Layout("grdt", [_RESOURCE, _CONFIGURATION, *_LIMITS], tab="MSG_CONFIG", ignored="*")
    for own, staged, values in _CURVES.values():
        yield Layout("grdt", [_RESOURCE, _SEGMENT, *values], tab=own, ignored="*")
        yield Layout("grdt", [_RESOURCE, _CONFIGURATION, _SEGMENT, *values], tab=staged, ignored="*")


def _records(table: Table, **checks: Any) -> Iterator[tuple[int, Key, dict[str, Any]]]:
    names = [column.name for column in table.layout.columns]
    for line, *values in table.rows(**checks):
        record = dict(zip(names, values, strict=True))
        yield line, (record["RES_ID"], record.get("CONFIG_ID", "")), record


def _kind(record: dict[str, Any]) -> str:
    if record["RES_TYPE"] == "TG":
        return terms.DYNAMIC_IMPORT if record["ENERGY_TYPE"] == "DYN" else terms.IMPORT
    if record["RES_TYPE"] == "LOAD" or record["DR_TYPE"] or record["FUEL_TYPE"] == "DDR":
        return terms.LOAD
    return terms.STORAGE if record["FUEL_TYPE"] == "LESR" else terms.GENERATOR


def _registrations(tabs: dict[str, Table], reading: Reading) -> list[Registration]:
    rows = []
    ruc: dict[str, bool] = {}
    for table in (tabs[tab] for tab in ("RESOURCE", "MSG_CONFIG") if tab in tabs):
        for line, key, record in _records(table, SC_ID=reading.known.sc):
            values = {"pmin_mw": record["MIN_GEN"], "pmax_mw": record["MAX_GEN"]}
            if key[1]:  # The configuration tab has no RUC flag.
                record["CERT_RUC"] = record["CERT_RUC"] or ruc.get(key[0])
            else:
                ruc[key[0]] = record["CERT_RUC"]
                values |= {"sc_id": record["SC_ID"], "kind": _kind(record)}
            if any(table.has(code) for _, code, _ in _CERTIFICATES):
                certified = dict.fromkeys(service for service, code, _ in _CERTIFICATES if record[code])
                values["certified"] = " ".join(certified)
            rows.append(Registration(table, line, *key, values))
    return rows


def _segments(table: Table, registered: set[Key]) -> dict[Key, list[tuple[int, dict[str, Any]]]]:
    """Each curve's rows, in the order of their segment numbers."""
    curves: dict[Key, dict[int, tuple[int, dict[str, Any]]]] = {}
    for line, key, record in _records(table):
        if rates := [name for name in record if name.startswith(("Best", "Worst"))]:
            record["rate"] = next((record[name] for name in rates if record[name] is not None), None)
            if record["rate"] is None:
                table.fault(line, rates[0], "is missing")
                continue
        if key not in registered:
            table.fault(
                line, "RES_ID", f"{' '.join(key).strip()} is not on the {'MSG_CONFIG' if key[1] else 'RESOURCE'} tab"
            )
            continue
        first, same = curves.setdefault(key, {}).setdefault(record["SEGMENT_NUMBER"], (line, record))
        if same != record:
            table.fault(line, "SEGMENT_NUMBER", f"contradicts row {first}, which has the same segment")
    return {key: [segments[number] for number in sorted(segments)] for key, segments in curves.items()}


def _curve_values(curve: str, records: list[dict[str, Any]]) -> dict[str, int]:
    if curve == "startup":
        return {"startup_minutes": records[0]["Start-Up Time"]}
    if curve == "range":
        return {
            "reg_low_mw": min(record["Lower MW for Regulation"] for record in records),
            "reg_high_mw": max(record["Higher MW for Regulation"] for record in records),
        }
    return {"reg_ramp_mw_per_min": records[0]["rate"]}


def _read(tables: list[Table], reading: Reading) -> None:
    tabs = {table.layout.tab: table for table in tables}
    rows = _registrations(tabs, reading)
    ramps: list[tuple[Table, list[Any]]] = []
    for curve, (own, staged, _) in _CURVES.items():
        for table in (tabs[tab] for tab in (own, staged) if tab in tabs):
            curves = _segments(table, {row[2:4] for row in rows})
            if curve == "ramp":
                # The last point only ends the last step.
                points = [(key, *point) for key, found in curves.items() for point in found[:-1] or found]
                ramps.append((table, [(line, *key, p["Operating Level"], p["rate"]) for key, line, p in points]))
                continue
            for row in rows:
                if segments := curves.get(row[2:4]):
                    row.values.update(_curve_values(curve, [record for _, record in segments]))
    register(rows, reading)
    reading.stage(RAMP_FACTS, ramps)


TEMPLATE = Importer(list(_layouts()), _read, OPERATE)
