"""U1 to U3: the rows of a use limit plan, their periods and their faults."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from typing import NamedTuple

from market.rules.calendar import DAY, pacific
from market.rules.master_file import MasterFile
from market.rules.requests import NOT_RESOURCE_SC

START = "START"
RUNHOURS = "RUNHOURS"
ENERGY = "ENERGY"
OTHER = "OTHER"
LIMIT_TYPES = (START, RUNHOURS, ENERGY, OTHER)

DAILY = "DAILY"
MONTHLY = "MONTHLY"
ANNUALLY = "ANNUALLY"
ROLL_12 = "ROLL_12"
GRANULARITIES = (DAILY, MONTHLY, ANNUALLY, ROLL_12, OTHER)

BASES = ("DESIGN", "ENVIRONMENT", "CONTRACT")
WITHDRAWN = "WITHDRAWN"

BAD_CONFIGURATION = "bad_configuration"
BAD_PERIOD = "bad_period"
BAD_LIMITATION = "bad_limitation"
OVERLAP = "overlap"
# A rejection gives the first that applies to any row.
REASONS = (NOT_RESOURCE_SC, BAD_CONFIGURATION, BAD_PERIOD, BAD_LIMITATION, OVERLAP)

ANSWER_DAYS = 5
REMINDER_MONTH = 10
LONGEST_DOCUMENT = 255
# U6: the type of limit that each opportunity cost of `cost_terms` rests on.
OPPORTUNITY_COSTS = {"startup_opportunity": START, "min_load_opportunity": RUNHOURS, "energy_opportunity": ENERGY}

_UNITS = {START: "starts", RUNHOURS: "run hours", ENERGY: "MWh", OTHER: "other uses"}
_SPANS = {DAILY: "a day", MONTHLY: "a month", ANNUALLY: "a year", ROLL_12: "in any 12 months", OTHER: "in all"}


class Period(NamedTuple):
    """Both dates are part of it."""

    start: date
    end: date

    def touches(self, first: date, last: date) -> bool:
        return self.start <= last and first <= self.end


class PlanRow(NamedTuple):
    resource_id: str
    configuration: str
    limit_type: str
    granularity: str
    start_date: date
    end_date: date
    limitation: int
    """In hundredths of a start, an hour or a MWh."""
    dynamic: bool
    document: str

    @property
    def series(self) -> tuple[str, str, str, str]:
        """The rows of one series may not share a date."""
        return self.resource_id, self.configuration, self.limit_type, self.granularity

    @property
    def dates(self) -> Period:
        return Period(self.start_date, self.end_date)

    @property
    def unit(self) -> str:
        return f"{self.resource_id} {self.configuration}".strip()

    @property
    def measure(self) -> str:
        return _UNITS[self.limit_type]

    @property
    def subject(self) -> str:
        return f"{self.unit}'s limit on {self.measure} {_SPANS[self.granularity]}"


class SentRow(NamedTuple):
    line: int
    row: PlanRow
    sc_id: str = ""
    """CAISO's tab names the SC in each row."""


class PlanFault(NamedTuple):
    reason: str
    line: int
    column: str
    cause: str


class Answers(NamedTuple):
    """U1: staff's three questions. None is no answer."""

    is_such_a_limit: bool | None = None
    market_is_blind: bool | None = None
    can_choose_hours: bool | None = None


def month_of(day: date, later: int = 0) -> date:
    """The first day of a date's month, or of one that many months later.

    >>> str(month_of(date(2026, 8, 15), -11))
    '2025-09-01'
    """
    year, month = divmod(day.year * 12 + day.month - 1 + later, 12)
    return date(year, month + 1, 1)


def months_in(period: Period) -> int:
    return (period.end.year - period.start.year) * 12 + period.end.month - period.start.month + 1


def period_on(row: PlanRow, day: date) -> Period:
    """U2: the period in which one of the row's dates counts. For ROLL_12, that which ends with the date's month."""
    if row.granularity == DAILY:
        return Period(day, day)
    if row.granularity == MONTHLY:
        return Period(month_of(day), month_of(day, 1) - DAY)
    if row.granularity == ROLL_12:
        return Period(month_of(day, -11), month_of(day, 1) - DAY)
    if row.granularity == ANNUALLY:
        years = (months_in(Period(row.start_date, day)) - 1) // 12
        start = month_of(row.start_date, 12 * years)
        return Period(start, month_of(start, 12) - DAY)
    return row.dates


def periods(row: PlanRow, first: date, last: date) -> Iterator[Period]:
    """U2: those of the row's periods that touch these dates, in order."""
    day = max(row.start_date, first)
    while day <= row.end_date and (period := period_on(row, day)).start <= last:
        yield period
        day = period.end + DAY


def period_fault(row: PlanRow) -> str:
    if row.end_date < row.start_date:
        return "It ends before it starts."
    if row.granularity == DAILY:
        return ""
    if row.start_date.day != 1 or (row.end_date + DAY).day != 1:
        return f"A limit that is {row.granularity} runs from the first day of a month to the last day of one."
    months = months_in(row.dates)
    if row.granularity == ANNUALLY and months % 12:
        return f"A limit that is ANNUALLY lasts a multiple of 12 months, not {months}."
    if row.granularity == ROLL_12 and months < 12:
        return f"A limit that is ROLL_12 lasts at least 12 months, not {months}."
    return ""


def limitation_fault(row: PlanRow) -> str:
    if row.limitation < 0 or (row.limitation == 0 and not row.dynamic):
        return "The limitation must be above 0; only a dynamic row's may be 0."
    if row.limit_type == START and row.limitation % 100:
        return "The limitation is a fraction of a start."
    return ""


def _unit_faults(sent: SentRow, master_file: MasterFile, sender: str | None) -> Iterator[PlanFault]:
    """The words are the same for another SC's resource as for none."""
    row = sent.row
    if sender is None and not master_file.versions(row.resource_id):
        return  # It comes with another file of the same load.
    owner = master_file.sc_of(row.resource_id, row.start_date)
    others = [sc_id for sc_id in (sender, sent.sc_id) if sc_id and sc_id != owner]
    if others or owner is None:
        cause = f"{row.resource_id} is not a resource of {others[0] if others else 'any SC'} on {row.start_date}."
        yield PlanFault(NOT_RESOURCE_SC, sent.line, "resource_id", cause)
    elif not master_file.unit(row.resource_id, row.start_date, row.configuration):
        cause = f"{row.configuration} is not a configuration of {row.resource_id} on {row.start_date}."
        yield PlanFault(BAD_CONFIGURATION, sent.line, "configuration", cause)


def plan_faults(
    plan: Sequence[SentRow], master_file: MasterFile, sender: str | None, others: Iterable[PlanRow]
) -> list[PlanFault]:
    """U2: every fault of a plan, by the order of the reasons. `sender` is None for staff."""
    taken: dict[tuple[str, ...], list[Period]] = {}
    for other in others:
        taken.setdefault(other.series, []).append(other.dates)
    faults: list[PlanFault] = []
    for sent in plan:
        row = sent.row
        faults += _unit_faults(sent, master_file, sender)
        if cause := period_fault(row):
            faults.append(PlanFault(BAD_PERIOD, sent.line, "end_date", cause))
        if cause := limitation_fault(row):
            faults.append(PlanFault(BAD_LIMITATION, sent.line, "limitation", cause))
        if any(dates.touches(*row.dates) for dates in taken.get(row.series, ())):
            cause = f"It shares a date with another row of {row.subject}."
            faults.append(PlanFault(OVERLAP, sent.line, "start_date", cause))
        taken.setdefault(row.series, []).append(row.dates)
    return sorted(faults, key=lambda fault: REASONS.index(fault.reason))


def reminder_time(row: PlanRow) -> datetime:
    """U3: 1 October of the year in which the row ends."""
    return pacific(date(row.end_date.year, REMINDER_MONTH, 1))


def renewal(row: PlanRow) -> PlanRow:
    """U3: the row that an attestation adds. An OTHER row's limitation is for its whole length, so that is kept."""
    start = row.end_date + DAY
    months = {ROLL_12: 24, OTHER: months_in(row.dates)}.get(row.granularity, 12)
    return row._replace(start_date=start, end_date=month_of(start, months) + (start.day - 2) * DAY)


def backs_opportunity_cost(row: PlanRow, configuration: str, term: str) -> bool:
    """U6: whether a limit of the resource can justify that term of a configuration, or of the whole resource."""
    is_the_units = row.configuration in ("", configuration)
    return is_the_units and row.limit_type == OPPORTUNITY_COSTS[term] and row.granularity != DAILY
