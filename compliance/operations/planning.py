"""C6: planning tests, and issuing or withdrawing those that are planned."""

from collections import defaultdict
from datetime import date, datetime, timedelta
from random import Random, SystemRandom

from django.db import IntegrityError, transaction
from django.db.models import Max

from compliance.models import Award, Certification, RetestRequest, Unavailability, Verification
from compliance.operations.registry import registered
from compliance.operations.verification import announce, lock
from compliance.rules import planner, terms
from compliance.rules.capability import Registered, reach
from compliance.rules.verdicts import HOLD_MINUTES, RESPONSE_MINUTES, ruc_minutes
from market.operations.audit import record
from market.operations.work import AT_ONCE
from market.rules.amounts import ONE, brief
from market.rules.calendar import DAY, MINUTE, QUARTER, pacific
from market.rules.errors import RuleError
from market.rules.terms import NON_SPIN, RUC, STORAGE

Key = tuple[str, str, str]
_KEY = ("resource_id", "configuration", "service")


def full_range(unit: Registered, service: str) -> int:
    """The MW that a test of the whole certified range would ask for."""
    if service in terms.REGULATION:
        low, high = (
            unit.pmin if unit.reg_low is None else unit.reg_low,
            unit.pmax if unit.reg_high is None else unit.reg_high,
        )
        return high - low if unit.reg_ramp is None else min(high - low, unit.reg_ramp * RESPONSE_MINUTES * 100 // ONE)
    if service == RUC:
        return unit.pmax - max(0, unit.pmin)
    online = min(unit.pmax - unit.pmin, reach(unit, unit.pmin, True, RESPONSE_MINUTES))
    return max(online, min(unit.pmax, reach(unit, 0, False, RESPONSE_MINUTES))) if service == NON_SPIN else online


def _widest_move(unit: Registered) -> int:
    return unit.pmax - min(0, unit.pmin)


def duration(unit: Registered, service: str, mw: int) -> timedelta:
    """Long enough for the deadline, from off line if need be, and the whole hold period."""
    minutes = (
        max(RESPONSE_MINUTES, ruc_minutes(unit, min(0, unit.pmin - 1), mw)) if service == RUC else RESPONSE_MINUTES
    )
    return (minutes + (0 if service in terms.REGULATION else HOLD_MINUTES)) * MINUTE


@transaction.atomic
def plan_test(
    key: Key, mw: int, at: datetime, actor: str, now: datetime, length: timedelta | None = None
) -> Verification:
    """It stays hidden, and waits for staff to issue it."""
    resource_id, configuration, service = key
    unit = registered([resource_id]).get(resource_id, {}).get(configuration)
    if unit is None:
        raise RuleError(f"{resource_id} {configuration} is not a known resource or configuration.")
    if mw <= 0:
        raise RuleError("A test needs more than 0 MW.")
    if mw > (most := _widest_move(unit)):
        raise RuleError(f"{resource_id} {configuration}".strip() + f" cannot move by more than {brief(most)} MW.")
    if length is not None and length <= timedelta(0):
        raise RuleError("A test must end after it starts.")
    ends_at = at + (length or duration(unit, service, mw))
    if ends_at <= now:
        raise RuleError("That time is over. To record a test that was given, load its instruction.")
    try:
        with transaction.atomic():
            test = Verification.objects.create(
                kind=terms.TEST, mw=mw, issued_at=at, ends_at=ends_at, **dict(zip(_KEY, key, strict=True))
            )
    except IntegrityError:
        raise RuleError("That service already has a test or audit at that time.") from None
    record(actor, "planned a test", test, now)
    return test


def _slots(trade_date: date, now: datetime) -> dict[Key, dict[datetime, int]]:
    """The coming quarter hours in which each service is awarded, with its MW."""
    start, end = pacific(trade_date), pacific(trade_date + DAY)
    slots: dict[Key, dict[datetime, int]] = {}
    awards = Award.objects.filter(starts_at__gte=start, starts_at__lt=end)
    for award in awards.exclude(service=RUC, resource__kind=STORAGE):  # R5
        for quarter in [award.interval] if award.interval else (1, 2, 3, 4):
            at, mw = award.starts_at + (quarter - 1) * QUARTER, award.mw + award.self_provided_mw + award.ra_mw
            if at >= now and mw:
                own = slots.setdefault((award.resource_id, award.configuration, award.service), {})
                own[at] = own.get(at, 0) + mw
    return slots


def _free_slots(trade_date: date, now: datetime) -> dict[Key, list[tuple[datetime, int]]]:
    slots = _slots(trade_date, now)
    units = registered({key[0] for key in slots})
    notices = list(Unavailability.objects.filter(ends_at__gt=pacific(trade_date)))
    planned = set(Verification.objects.filter(state=terms.PLANNED, ends_at__gt=now).values_list(*_KEY))
    free = {}
    for key, own in slots.items():
        unit = units[key[0]][key[1]]
        length = duration(unit, key[2], max(own.values())) + QUARTER
        blocked = [n for n in notices if (n.resource_id, n.service) == (key[0], key[2])]  # C7
        clear = [
            (at, mw)
            for at, mw in sorted(own.items())
            if mw <= _widest_move(unit) and not any(n.overlaps(at, at + length) for n in blocked)
        ]
        if clear and key not in planned:
            free[key] = clear
    return free


def _busy(trade_date: date) -> dict[str, list[tuple[datetime, datetime]]]:
    """When each resource has an instruction. Two at once would be judged on each other's response."""
    busy = defaultdict(list)
    for test in Verification.objects.filter(ends_at__gte=pacific(trade_date)):
        # A withdrawn test keeps only its own minute, which is part of its key.
        ends_at = test.issued_at if test.state == terms.WITHDRAWN else test.ends_at
        busy[test.resource_id].append((test.issued_at, ends_at))
    return busy


@transaction.atomic
def propose_tests(trade_date: date, count: int, seed: int | None, actor: str, now: datetime) -> list[Verification]:
    """Plan up to `count` tests of awarded capacity, each at a random time within its award."""
    random = SystemRandom() if seed is None else Random(seed)
    free = _free_slots(trade_date, now)
    tested = Verification.objects.filter(kind=terms.TEST, state__in=terms.ANNOUNCED).exclude(verdict=terms.INCONCLUSIVE)
    last = {row[:3]: row[3] for row in tested.values_list(*_KEY).annotate(Max("issued_at"))}
    waiting = RetestRequest.objects.filter(tested_at=None).values("certification")
    warned = Certification.objects.filter(standing=terms.WARNED) | Certification.objects.filter(id__in=waiting)
    urgent = set(warned.values_list(*_KEY))
    units, busy = registered({key[0] for key in free}), _busy(trade_date)
    tests: list[Verification] = []
    candidates = [planner.Candidate(*key, last.get(key), key in urgent) for key in free]
    for chosen in planner.draw(candidates, len(candidates), now, random):
        if len(tests) >= count:
            break
        key, own = chosen[:3], busy[chosen.resource_id]
        for quarter, mw in random.sample(free[key], len(free[key])):
            at = quarter + random.randrange(15) * MINUTE
            ends_at = at + duration(units[key[0]][key[1]], key[2], mw)
            if not any(start <= ends_at and at <= end for start, end in own):
                tests.append(plan_test(key, mw, at, actor, now))
                own.append((at, ends_at))
                break
    return tests


def _planned(test_id: int) -> Verification:
    (test,) = lock([test_id])
    if test.state != terms.PLANNED:
        raise RuleError(f"Only a planned test can be issued or withdrawn; this one is {test.state.lower()}.")
    return test


@transaction.atomic
def issue(test_id: int, actor: str, now: datetime) -> None:
    """Give the instruction now, for as long as was planned."""
    test, at = _planned(test_id), now.replace(microsecond=0)
    same = Verification.objects.filter(issued_at=at, **{name: getattr(test, name) for name in _KEY})
    if same.exclude(pk=test.pk).exists():
        raise RuleError("That service already has a test or audit at this time.")
    test.issued_at, test.ends_at, test.due_at = at, at + (test.ends_at - test.issued_at), AT_ONCE
    announce([test], now)
    test.save()
    record(actor, "issued a test", test, now)


@transaction.atomic
def withdraw(test_id: int, actor: str, now: datetime) -> None:
    test = _planned(test_id)
    test.state, test.due_at = terms.WITHDRAWN, None
    test.save()
    record(actor, "withdrew a planned test", test, now)
