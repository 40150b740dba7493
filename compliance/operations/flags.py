"""C5: flagging awards that a resource should not hold."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date, datetime
from typing import NamedTuple

from compliance.models import Award, Certification, CertificationStep, ResourceDay
from compliance.operations.due import DateSpan, within
from compliance.operations.registry import kind_on
from compliance.operations.saving import save_fields
from compliance.operations.standings import foreseen_steps
from compliance.rules.standing import Step, standing_at
from compliance.rules.terms import SUSPENDED, UNCERTIFIED
from market.db import bulk, reading
from market.operations.due_work.work import AT_ONCE
from market.operations.masterfile.reading import read_master_file
from market.rules.calendar import DAY, QUARTER, pacific
from market.rules.terms import RUC, STORAGE

STORAGE_RUC = "STORAGE_HOLDS_NO_RUC"
UNKNOWN_RESOURCE = "UNKNOWN_RESOURCE"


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
    if not (award.mw or award.self_provided_mw or award.ra_mw):  # It was taken back.
        return ""
    if not kind:
        return UNKNOWN_RESOURCE
    if award.service == RUC and kind == STORAGE:
        return STORAGE_RUC
    starts_at = award.starts_at + (award.interval - 1) * QUARTER if award.interval else award.starts_at
    standing = standing_at(history.certified_at_first, history.steps, starts_at)
    return standing if standing in (SUSPENDED, UNCERTIFIED) else ""


def flag_awards(kinds: Mapping[str, str], trade_date: date) -> Counter[str]:
    """Flag a date's awards by the standing when each starts. Returns how many of each resource's are flagged.

    `kinds` has each resource's kind on the date, or a blank if it is unknown then.
    """
    start, end = pacific(trade_date), pacific(trade_date + DAY)
    histories = _histories(kinds.keys(), end)
    awards = Award.objects.filter(resource__any=kinds.keys(), starts_at__gte=start, starts_at__lt=end)
    flagged: Counter[str] = Counter()
    changed = []
    for award in map(_Award._make, reading.read(awards, *_Award._fields)):
        history = histories.get((award.resource_id, award.configuration, award.service), _NEVER_CERTIFIED)
        flag = _flag(award, kinds[award.resource_id], history)
        if flag:
            flagged[award.resource_id] += 1
        if flag != award.flag:
            changed.append(_NewFlag(flag, award.id))
    bulk.update_named(Award, changed)
    return flagged


def flag_again(spans: Iterable[DateSpan]) -> None:
    """Flag awards anew after a change of standing. A flag moves no money, so the days' lines are left as they are."""
    locked = within(ResourceDay.objects.all(), "trade_date", spans).order_by("id").select_for_update(no_key=True)
    days = [day for day in locked if day.due_at != AT_ONCE]  # Those are flagged when they are worked out.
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
    save_fields(days, ("flagged",))
