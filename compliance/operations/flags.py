"""C5, C14: flagging awards that a resource should not hold."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date, datetime
from functools import cache
from typing import NamedTuple

from compliance.models import Award, Certification, CertificationStep, ResourceDay
from compliance.operations.due import DateSpan, within
from compliance.operations.registry import kind_on
from compliance.operations.standings import certified_mw, foreseen_steps
from compliance.rules.eligibility import is_eligible
from compliance.rules.standing import Step, standing_at
from compliance.rules.terms import SUSPENDED, UNCERTIFIED, ServiceKey
from market.db import bulk, reading
from market.operations.due_work.work import AT_ONCE
from market.operations.masterfile.reading import read_master_file
from market.rules.calendar import DAY, QUARTER, pacific
from market.rules.master_file import MasterFile
from market.rules.terms import RUC, STORAGE

STORAGE_RUC = "STORAGE_HOLDS_NO_RUC"
UNKNOWN_RESOURCE = "UNKNOWN_RESOURCE"
NOT_ELIGIBLE = "NOT_ELIGIBLE"
EXCEEDS_CERTIFIED = "EXCEEDS_CERTIFIED"


class _Award(NamedTuple):
    id: int
    resource_id: str
    configuration: str
    service: str
    starts_at: datetime
    interval: int
    mw: int
    self_provided_mw: int
    ra_mw: int
    flag: str
    market: str

    @property
    def total(self) -> int:
        return self.mw + self.self_provided_mw + self.ra_mw


class _NewFlag(NamedTuple):
    flag: str
    id: int


class _History(NamedTuple):
    certified_at_first: bool
    steps: list[Step]


_NEVER_CERTIFIED = _History(certified_at_first=False, steps=[])


def _histories(resource_ids: Collection[str], until: datetime) -> dict[tuple[str, str, str], _History]:
    certifications = list(Certification.objects.filter(resource__any=resource_ids))
    steps: dict[int, list[Step]] = {row.id: [] for row in certifications}
    for step in CertificationStep.objects.filter(certification__any=steps.keys(), withdrawn_at=None):
        steps[step.certification_id].append(Step(step.at, step.cause, step.standing, step.message))
    # By then a suspension may have ended, or a version have taken the service off the list.
    steps |= foreseen_steps([row for row in certifications if row.due_at and row.due_at < until], until)
    return {row.key: _History(row.certified_at_first, steps[row.id]) for row in certifications}


def _flag(award: _Award, kind: str, history: _History) -> str:
    if not kind:
        return UNKNOWN_RESOURCE
    if award.service == RUC and kind == STORAGE:
        return STORAGE_RUC
    starts_at = award.starts_at + (award.interval - 1) * QUARTER if award.interval else award.starts_at
    standing = standing_at(history.certified_at_first, history.steps, starts_at)
    return standing if standing in (SUSPENDED, UNCERTIFIED) else ""


def _most_owed(awards: Sequence[_Award]) -> dict[int, int]:
    """By id, the most that is owed of an award's service in any quarter that it covers."""
    hourly: dict[tuple[str, str, datetime], int] = defaultdict(int)
    by_quarter: dict[tuple[str, str, datetime], Counter[int]] = defaultdict(Counter)
    for award in awards:
        hour = (award.resource_id, award.service, award.starts_at)
        if award.interval:
            by_quarter[hour][award.interval] += award.total
        else:
            hourly[hour] += award.total
    most = {}
    for award in awards:
        hour = (award.resource_id, award.service, award.starts_at)
        most[award.id] = hourly[hour]
        if quarters := by_quarter.get(hour):
            most[award.id] += quarters[award.interval] if award.interval else max(quarters.values())
    return most


def _beyond_registration(awards: Sequence[_Award], master_file: MasterFile, trade_date: date) -> dict[int, str]:
    """C14: by id, the flags of the awards that a resource is not eligible or not certified for."""
    most_owed = _most_owed(awards)
    resource_of = cache(lambda resource_id: master_file.unit(resource_id, trade_date))
    capacity_of = cache(lambda *key: certified_mw(master_file, ServiceKey(*key), trade_date))
    flags = {}
    for award in awards:
        resource = resource_of(award.resource_id)
        capacity = capacity_of(award.resource_id, award.configuration, award.service)
        if resource and not is_eligible(resource, award.market, award.service, award.self_provided_mw):
            flags[award.id] = NOT_ELIGIBLE
        elif capacity is not None and most_owed[award.id] > capacity:
            flags[award.id] = EXCEEDS_CERTIFIED
    return flags


def flag_awards(kinds: Mapping[str, str], trade_date: date) -> Counter[str]:
    """Flag a date's awards by the standing when each starts, then by C14. Returns each resource's count of flags.

    `kinds` has each resource's kind on the date, or a blank if it is unknown then.
    """
    start, end = pacific(trade_date), pacific(trade_date + DAY)
    histories = _histories(kinds.keys(), end)
    of_date = Award.objects.filter(resource__any=kinds.keys(), starts_at__gte=start, starts_at__lt=end)
    awards = list(map(_Award._make, reading.read(of_date, *_Award._fields)))
    master_file = read_master_file(kinds.keys(), trade_date, trade_date, ramps=False)
    beyond = _beyond_registration(awards, master_file, trade_date)
    flagged: Counter[str] = Counter()
    changed = []
    for award in awards:
        history = histories.get((award.resource_id, award.configuration, award.service), _NEVER_CERTIFIED)
        flag = ""
        if award.total:  # Otherwise it was taken back.
            flag = _flag(award, kinds[award.resource_id], history) or beyond.get(award.id, "")
        if flag:
            flagged[award.resource_id] += 1
        if flag != award.flag:
            changed.append(_NewFlag(flag, award.id))
    bulk.update_named(Award, changed)
    return flagged


def flag_due_days(days: Iterable[ResourceDay], kinds: Mapping[str, str], trade_date: date) -> None:
    """For the days of one date that are being worked out. The caller saves them."""
    if due := [day for day in days if day.flags_due]:
        flagged = flag_awards({day.resource_id: kinds[day.resource_id] for day in due}, trade_date)
        for day in due:
            day.flagged = flagged[day.resource_id]
            day.flags_due = False


def flag_again(spans: Iterable[DateSpan]) -> None:
    """Flag awards anew after a change of standing. A flag moves no money, so the days' lines are left as they are."""
    locked = within(ResourceDay.objects.all(), "trade_date", spans).order_by("id").select_for_update(no_key=True)
    # Those are flagged when they are worked out.
    days = [day for day in locked if not (day.flags_due and day.due_at == AT_ONCE)]
    if not days:
        return
    by_date: dict[date, list[ResourceDay]] = defaultdict(list)
    for day in days:
        by_date[day.trade_date].append(day)
    master_file = read_master_file({day.resource_id for day in days}, min(by_date), max(by_date), ramps=False)
    for trade_date, of_date in by_date.items():
        kinds = {day.resource_id: kind_on(master_file, day.resource_id, trade_date) for day in of_date}
        flagged = flag_awards(kinds, trade_date)
        for day in of_date:
            day.flagged = flagged[day.resource_id]
    bulk.update(ResourceDay, ("flagged",), [(day.flagged, day.id) for day in days])  # No poll shows it (X4).
