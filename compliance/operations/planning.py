"""C6: planning tests, and issuing or withdrawing those that are planned."""

from datetime import date, datetime, timedelta
from random import Random, SystemRandom

from django.db import IntegrityError, transaction

from compliance.models import Instruction, Verification
from compliance.operations import slots
from compliance.operations.instruction_staging import TERMS
from compliance.operations.instructions import record_events
from compliance.operations.outages import read_outages
from compliance.operations.registry import kind_on, unit_on
from compliance.operations.saving import save_fields
from compliance.operations.standings import certified_mw, standings
from compliance.operations.verification import announce, answer_retests, lock
from compliance.rules import planner, terms
from compliance.rules.capability import Registered
from compliance.rules.events import SAME_EVENT
from compliance.rules.planner import duration, full_range
from compliance.rules.terms import ServiceKey
from compliance.rules.verdicts import HOLD_MINUTES
from market.operations.audit import record
from market.operations.masterfile.reading import read_master_file
from market.operations.masterfile.reference import cause_of
from market.rules.amounts import brief, mw_text
from market.rules.calendar import HOUR, MINUTE, show_time, trade_date_of
from market.rules.errors import RuleError
from market.rules.terms import RUC, SERVICE_NAMES

Key = tuple[str, str, str]

_STALE_AFTER = HOUR


def unit_to_test(key: Key, at: datetime) -> Registered:
    """F1: the registered values under which a test at this time is judged."""
    resource_id, configuration, _ = key
    trade_date = trade_date_of(at)
    master_file = read_master_file([resource_id], trade_date, trade_date)
    unit = unit_on(master_file, resource_id, trade_date, configuration)
    if unit is None:
        name = f"{resource_id} {configuration}".strip()
        raise RuleError(f"{name} is not a known resource or configuration on {trade_date}.")
    return unit.with_regulation_ramp(kind_on(master_file, resource_id, trade_date))


def _certified_mw(key: ServiceKey, at: datetime) -> int | None:
    trade_date = trade_date_of(at)
    return certified_mw(read_master_file([key.resource_id], trade_date, trade_date, ramps=False), key, trade_date)


def proposed_mw(key: ServiceKey, at: datetime) -> int:
    """C6: what a form proposes. That is the certified MW or, where it is not known, the unit's full range."""
    unit = unit_to_test(key, at)
    capacity = _certified_mw(key, at)
    return full_range(unit, key.service) if capacity is None else min(capacity, unit.widest_move)


def clashes(key: ServiceKey, starts_at: datetime, ends_at: datetime, but: int | None = None) -> list[str]:
    """C5, C6: what stands in the way of a test in this period. `but` is the test's own id."""
    others = Verification.objects.filter(resource=key.resource_id, issued_at__lt=ends_at, ends_at__gt=starts_at)
    found = [
        f"It overlaps the {'planned ' if other.state == terms.PLANNED else ''}{other} from "
        f"{show_time(other.issued_at)} until {show_time(other.ends_at)}, so each would be judged on the other's move."
        for other in others.exclude(state__in=(terms.WITHDRAWN, terms.VOID)).order_by("issued_at", "service")
        if other.pk != but
    ]
    for outage in read_outages([key.resource_id], starts_at, ends_at).get(key.resource_id, ()):
        if outage.touches(starts_at, ends_at, key.configuration):
            period = f"from {show_time(outage.starts_at)} until {show_time(outage.ends_at)}"
            found.append(f"It overlaps an outage {period}, which excuses no failure (R12).")
    ready_at = slots.ready_times(trade_date_of(starts_at)).get(key)
    if ready_at and starts_at < ready_at:
        found.append(f"Its SC asked for a retest not before {show_time(ready_at)} (C5).")
    return found


@transaction.atomic
def plan_test(
    key: Key, mw: int, at: datetime, actor: str, now: datetime, length: timedelta | None = None
) -> Verification:
    """C6: plan a test. It stays hidden, and waits for staff to issue it."""
    key = ServiceKey._make(key)
    unit = unit_to_test(key, at)
    if mw <= 0:
        raise RuleError("A test needs more than 0 MW.")
    if mw > unit.widest_move:
        name = f"{key.resource_id} {key.configuration}".strip()
        raise RuleError(f"{name} cannot move by more than {brief(unit.widest_move)} MW.")
    if length is not None and length <= timedelta(0):
        raise RuleError("A test must end after it starts.")
    ends_at = at + (length or duration(unit, key.service, mw))
    if ends_at <= now:
        raise RuleError("That time is over. To record a test that was given, load its instruction.")
    try:
        with transaction.atomic():
            test = Verification.objects.create(kind=terms.TEST, mw=mw, issued_at=at, ends_at=ends_at, **key._asdict())
    except IntegrityError:
        raise RuleError("That service already has a test or audit at that time.") from None
    record(actor, "planned a test", test, now)
    return test


@transaction.atomic
def propose_tests(trade_date: date, count: int, seed: int | None, actor: str, now: datetime) -> list[Verification]:
    """Plan up to `count` tests of awarded capacity, each at a random time within its award."""
    random = SystemRandom() if seed is None else Random(seed)
    free = slots.free_slots(trade_date, now)
    busy = slots.busy_times(trade_date)
    candidates = slots.candidates(free.keys(), trade_date)
    tests: list[Verification] = []
    for chosen in planner.draw(candidates, len(candidates), now, random):
        if len(tests) >= count:
            break
        taken = busy[chosen.resource_id]
        for slot in random.sample(free[chosen.key], len(free[chosen.key])):
            at = slot.quarter + random.randrange(15) * MINUTE
            ends_at = at + slot.length
            if not any(start <= ends_at and at <= end for start, end in taken):
                tests.append(plan_test(chosen.key, slot.mw, at, actor, now))
                taken.append((at, ends_at))
                break
    return tests


def doubts(test: Verification, at: datetime) -> list[str]:
    """Reasons to think again before a planned test is issued at this time."""
    try:
        unit = unit_to_test(test.key, at)
    except RuleError as unknown:
        return [str(unknown)]
    length = test.ends_at - test.issued_at
    found = clashes(test.key, at, at + length, but=test.pk)
    if at - test.issued_at > _STALE_AFTER:
        found.append(f"It was planned for {show_time(test.issued_at)}, which is long past.")
    service = SERVICE_NAMES[test.service]
    awarded = slots.awarded_at(test.key, at)
    if not awarded:
        found.append(f"It holds no award of {service} at {show_time(at)}, so it is not paid to be ready then.")
    elif test.mw is not None and awarded < test.mw:
        found.append(f"Its award of {service} at {show_time(at)} is only {mw_text(awarded)} MW.")
    if slots.is_reported_unavailable(test.key, at, at + length):
        found.append(f"Its SC has reported {service} unavailable for that time (C7).")
    standing = standings([test.resource_id], trade_date_of(at), at).get(test.key, terms.UNCERTIFIED)
    if standing == terms.UNCERTIFIED:
        found.append("The service is not certified, so the verdict will change nothing (C5).")
    if test.mw is None:  # C10: the move is not known before the baseline.
        return found
    capacity = _certified_mw(test.key, at)
    if capacity is not None and test.mw > capacity:
        found.append(f"It is certified for only {mw_text(capacity)} MW.")
    if capacity is not None and test.mw < capacity and standing == terms.SUSPENDED:
        found.append(f"A pass will not lift its suspension: that takes the certified {mw_text(capacity)} MW (C5).")
    if test.mw > (most := full_range(unit, test.service)):
        found.append(f"By its registered values it can give at most {mw_text(most)} MW.")
    if test.service == RUC and length < (deadline := duration(unit, RUC, test.mw) - HOLD_MINUTES * MINUTE):
        found.append(f"From off line its deadline is {deadline // MINUTE} minutes, so it may end too early (C2).")
    return found


def _planned(test_id: int) -> Verification:
    test = next(iter(lock([test_id])), None)
    if test is None or test.state != terms.PLANNED:
        state = test.state.lower() if test else "issued"
        raise RuleError(f"Only a planned test can be issued or withdrawn; this one is {state}.")
    return test


@transaction.atomic
def issue(test_id: int, actor: str, now: datetime) -> Verification:
    """Give the instruction now, for as long as was planned. Returns its event, which may have begun already (C9)."""
    plan = _planned(test_id)
    at = now.replace(microsecond=0)
    unit_to_test(plan.key, at)  # It may have been retired since.
    key = plan.key._asdict()
    if Verification.objects.filter(issued_at=at, **key).exclude(pk=plan.pk).exists():
        raise RuleError("That service already has a test or audit at this time.")
    if Verification.objects.filter(
        state=terms.VOID, issued_at__gt=at - SAME_EVENT, issued_at__lt=at + SAME_EVENT, **key
    ):
        raise RuleError("It would be one event with a void instruction (C9). Issue it a minute later.")
    record(actor, "issued a test", plan, now, " ".join(doubts(plan, at)))
    if plan.load_id:  # It was loaded ahead of its time, and is given now instead.
        ahead = Instruction.objects.filter(issued_at__gte=plan.issued_at, issued_at__lt=plan.issued_at + SAME_EVENT)
        ahead.filter(**key).delete()
    terms_now = {name: getattr(plan, name) for name in TERMS} | {"ends_at": at + (plan.ends_at - plan.issued_at)}
    Verification.objects.filter(pk=plan.pk).update(issued_at=at, load=None)
    Instruction.objects.update_or_create(issued_at=at, **key, defaults=terms_now)
    events = record_events({(*plan.key, at)}, cause_of(actor, "issued the test", "", now))
    event = next(event for event in events if event.issued_at <= at < event.issued_at + SAME_EVENT)
    if event.state == terms.PLANNED:
        announce([event], now)
        save_fields([event], ("state", "sc_id"))
    else:
        answer_retests([event])
    return event


@transaction.atomic
def withdraw(test_id: int, actor: str, now: datetime) -> None:
    test = _planned(test_id)
    test.state = terms.WITHDRAWN
    test.due_at = None
    test.save()
    record(actor, "withdrew a planned test", test, now)
