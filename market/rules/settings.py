"""The settings that staff can change, and the values that each one takes."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal, InvalidOperation
from typing import NamedTuple

from market.rules.calendar import YEARS

OPERATORS = "operators"
ANALYSTS = "analysts"
UNSET = "NONE"
ON = "ON"
OFF = "OFF"
SC_BIDS = "sc_bids"
PRICING = "pricing"
STATEMENTS = "statements"
# X1: each switch, and what it stops.
SWITCHES = {SC_BIDS: "bids", PRICING: "settlement lines", STATEMENTS: "statements"}
LONGEST_VALUE = 200
_MOST_RUNS = 6


class Period(NamedTuple):
    """Trade dates, with both ends."""

    first: date
    last: date

    def covers(self, trade_date: date) -> bool:
        return self.first <= trade_date <= self.last


@dataclass(frozen=True)
class Definition:
    rule: str
    default: str
    meaning: str
    words: tuple[str, ...] = ()
    highest: int = 1
    staff_only: bool = False
    """Whether it is kept from SCs."""

    @property
    def role(self) -> str:
        """Who may change it: analysts have the compliance rules (R and C), and operators all others."""
        return ANALYSTS if self.rule.startswith(("R", "C")) else OPERATORS

    @property
    def dated(self) -> bool:
        """Whether a value holds from a trade date on. Otherwise the last one given holds for all dates."""
        return True

    @property
    def takes(self) -> str:
        return " or ".join(self.words) or f"a number from 0 to {self.highest}"

    def clean(self, text: str) -> str:
        """The value as it is stored. Raises ValueError with the cause."""
        text = text.strip().upper()
        if self.words:
            if text not in self.words:
                raise ValueError(f"Give {self.takes}.")
            return text
        try:
            number = Decimal(text[:-1]) / 100 if text.endswith("%") else Decimal(text)
            if 0 <= number <= self.highest and number == round(number, 5):
                return f"{abs(number).normalize():f}"
        except (InvalidOperation, ArithmeticError):
            pass
        raise ValueError(f"Give {self.takes} with at most five decimals.")


class _Days(Definition):
    @property
    def takes(self) -> str:
        return f"a whole number from 1 to {self.highest}"

    def _count(self, word: str) -> int:
        if not (word.isascii() and word.isdigit() and 1 <= Decimal(word) <= self.highest):
            raise ValueError(f"Give {self.takes}.")
        return int(word)

    def clean(self, text: str) -> str:
        return str(self._count(text.strip()))


class _ListOfDays(_Days):
    @property
    def takes(self) -> str:
        return f"up to {_MOST_RUNS} whole numbers from 1 to {self.highest}, with spaces between"

    def clean(self, text: str) -> str:
        counts = {self._count(word) for word in text.replace(",", " ").replace(";", " ").split()}
        if not 1 <= len(counts) <= _MOST_RUNS:
            raise ValueError(f"Give {self.takes}.")
        return " ".join(str(count) for count in sorted(counts))


class _OneDate(Definition):
    @property
    def dated(self) -> bool:
        return False

    @property
    def takes(self) -> str:
        return f"a date such as 2027-01-15, or {UNSET}"

    def clean(self, text: str) -> str:
        text = text.strip().upper()
        if text == UNSET:
            return text
        try:
            day = date.fromisoformat(text)
        except ValueError:
            raise ValueError(f"Give {self.takes}.") from None
        if day.year not in YEARS:
            raise ValueError(f"Give a date from {YEARS[0]} to {YEARS[-1]}.")
        return day.isoformat()


class Name(Definition):
    """Text that is kept as it is written."""

    @property
    def takes(self) -> str:
        return f"a name of up to {LONGEST_VALUE} characters, on one line"

    def clean(self, text: str) -> str:
        text = text.strip()
        if not (0 < len(text) <= LONGEST_VALUE and text.isprintable()):
            raise ValueError(f"Give {self.takes}.")
        return text


SETTINGS = {
    "rtm_prices": Definition(
        "V2", "RTPD", "Real-time price series: RTPD (15-minute) or RTD (5-minute)", ("RTPD", "RTD")
    ),
    "obligation_payer": Definition("V3", "TO", "Who pays for an obligation trade", ("TO", "FROM")),
    "undelivered_tolerance": Definition("R3", "0", "Share of a dispatch that may be missed at no charge"),
    "undelivered_basis": Definition("R3", "SHORTFALL", "What a missed dispatch costs", ("SHORTFALL", "AWARD")),
    "pass_threshold": Definition("C2", "0.9", "Share of the instructed MW that passes a test"),
    "max_telemetry_gap": Definition("C2", "60", "Longest wait between samples, in seconds", highest=3600),
    "ruc_band": Definition("R5", "OFF", "Whether a small RUC shortfall costs nothing", ("OFF", "ON")),
    "generated_bids": Definition("B14", "OFF", "Whether a bid is made for a resource that sends none", ("OFF", "ON")),
    "statement_days": _ListOfDays("L2", "9 70", "Business days from a trade date to its statements", highest=999),
    "dispute_days": _Days("L7", "22", "Business days in which a statement can be disputed", highest=999),
    "billing_from": _OneDate("L2", UNSET, "First trade date that gets statements"),
    "issuer": Name("L6", "The market operator", "Who issues invoices, as of the day of issue"),
    "payment_days": _Days("L6", "5", "Business days from the issue of an invoice until it is due", highest=999),
    SC_BIDS: Definition("X1", ON, "Whether SCs bid here, and bids are generated", (ON, OFF)),
    PRICING: Definition("X1", ON, "Whether final trades get settlement lines", (ON, OFF)),
    STATEMENTS: Definition("X1", ON, "Whether statements are published and invoiced", (ON, OFF)),
    "test_interval_days": _Days("C16", "365", "Days from a test until the next is due", highest=3650, staff_only=True),
}
