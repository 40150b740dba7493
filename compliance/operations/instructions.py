"""C9: turning the instructions on record into events, each of which is judged once."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from operator import attrgetter

from compliance.models import Instruction, Verification
from compliance.operations.due import mark_due
from compliance.operations.instruction_staging import TERMS
from compliance.operations.saving import save_fields
from compliance.rules import terms
from compliance.rules.events import SAME_EVENT, group_times
from compliance.rules.terms import ServiceKey

InstructionKey = tuple[str, str, str, datetime]
"""Resource, configuration, service and `issued_at`."""

_TERMS = (*TERMS, "issued_at", "load_id", "state", "lifts_at_any_mw")


def is_given(test: Verification) -> bool:
    """As against a plan that was never issued or loaded, or was withdrawn."""
    return test.state in (*terms.ANNOUNCED, terms.VOID) or (test.load_id is not None and test.state != terms.WITHDRAWN)


def _withdrawn_times(instructions: Collection[Instruction], tests: Collection[Verification]) -> set[datetime]:
    """Of one service's instructions, those that were loaded ahead of their time and whose event staff then withdrew.

    They stay on record, so that loading their file again does not bring the test back. A later load's do not belong.
    """
    withdrawn = [(test.issued_at, test.load_id) for test in tests if test.state == terms.WITHDRAWN and test.load_id]
    times = {
        each.issued_at
        for issued_at, load_id in withdrawn
        for each in instructions
        if each.load_id and each.load_id <= load_id and issued_at <= each.issued_at < issued_at + SAME_EVENT
    }
    return times - {test.issued_at for test in tests if is_given(test)}


def record_events(touched: Collection[InstructionKey], cause: str) -> list[Verification]:
    """Take in these new or corrected instructions, and return the events that changed.

    The caller holds their resources' locks.
    """
    resource_ids = {resource_id for resource_id, _, _, _ in touched}
    instructions = list(Instruction.objects.filter(resource__any=resource_ids))
    fresh = [each for each in instructions if (*each.key, each.issued_at) in touched]
    _number(fresh, after=max((each.sequence for each in instructions), default=0))

    given: dict[ServiceKey, dict[datetime, Instruction]] = defaultdict(dict)
    for instruction in instructions:
        given[instruction.key][instruction.issued_at] = instruction
    stored: dict[ServiceKey, dict[datetime, Verification]] = defaultdict(dict)
    for test in Verification.objects.filter(resource__any=resource_ids).defer("explanation", "findings"):
        stored[test.key][test.issued_at] = test

    fresh_ids = {instruction.id for instruction in fresh}
    events, spent_plans = [], []
    for key in sorted({instruction.key for instruction in fresh}):
        on_record = {at for at, test in stored[key].items() if is_given(test)}
        not_fresh = [each for each in given[key].values() if each.id not in fresh_ids]
        withdrawn = _withdrawn_times(not_fresh, stored[key].values())
        for times in group_times(given[key].keys() - withdrawn, on_record):
            members = [given[key][at] for at in times]
            # A plan counts only if an instruction names its very time, and then gives way to an event on record.
            candidates = sorted((stored[key][at] for at in times if at in stored[key]), key=is_given, reverse=True)
            event, *plans = candidates or [Verification(**key._asdict())]
            if _take_terms(event, members) or any(member.id in fresh_ids for member in members):
                if event.state == terms.WITHDRAWN:  # An instruction was given, whatever the plan was.
                    event.state = terms.PLANNED
                events.append((event, bool(candidates)))
                spent_plans += plans

    if spent_plans:
        Verification.objects.filter(id__any=[plan.id for plan in spent_plans]).delete()
    save_fields([event for event, is_stored in events if is_stored], _TERMS)
    Verification.objects.bulk_create([event for event, is_stored in events if not is_stored])
    mark_due(Verification.objects.filter(id__any=[event.id for event, _ in events]), cause)
    return [event for event, _ in events]


def _number(fresh: Iterable[Instruction], after: int) -> None:
    """Within one file, a later row is recorded later."""
    in_order = sorted(fresh, key=attrgetter("line"))
    for sequence, instruction in enumerate(in_order, after + 1):
        instruction.sequence = sequence
    save_fields(in_order, ("sequence",))


def _take_terms(event: Verification, members: Sequence[Instruction]) -> bool:
    """It keeps the earliest time, and the other terms of the one recorded last. Returns whether it changed."""
    last = max(members, key=attrgetter("sequence"))
    wanted = {name: getattr(last, name) for name in TERMS}
    wanted["issued_at"] = min(member.issued_at for member in members)
    if last.target_mw is not None and last.target_mw == event.target_mw:
        wanted["mw"] = event.mw  # C10: judging works it out.
    if wanted["mw"] != event.mw:
        event.lifts_at_any_mw = False
    has_changed = any(getattr(event, name) != value for name, value in wanted.items())
    for name, value in wanted.items():
        setattr(event, name, value)
    event.load_id = last.load_id or event.load_id
    return has_changed
