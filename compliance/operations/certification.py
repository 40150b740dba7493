"""C5: keeping certifications in step with verdicts, accuracy, staff decisions and the clock."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

from django.db import transaction

from compliance.models import Certification, CertificationStep, RetestRequest, StaffDecision, Verification
from compliance.operations.due import DateSpan
from compliance.operations.flags import flag_again
from compliance.operations.registry import lock_resources
from compliance.operations.saving import save_fields
from compliance.operations.standings import read_events
from compliance.rules import terms
from compliance.rules.standing import LISTED, UNLISTED, Ladder, Step, climb
from compliance.rules.terms import ServiceKey
from compliance.signals import standing_changed
from market.operations import clock
from market.operations.audit import record_with_reason
from market.operations.feed.notifications import Notice, notify
from market.operations.masterfile.reading import read_master_file
from market.operations.masterfile.tenures import Owners
from market.rules.calendar import DAY, iso, trade_date_of
from market.rules.errors import RuleError
from market.rules.terms import SYSTEM
from market.signals import inputs_changing

Key = tuple[str, str, str]

# Assumed. The planner leaves a service alone until it is ready, so the wait must have an end.
_LONGEST_WAIT = 90 * DAY


class _Change(NamedTuple):
    """How a certification that was worked out anew differs from its record."""

    row: Certification
    earlier_standing: str
    ladder: Ladder
    new: list[Step]
    withdrawn: list[CertificationStep]


def before_standing_changes(actor: str, now: datetime) -> None:
    """T4: run any overdue close first, on the standing that it would have seen. Call it before taking a lock."""
    inputs_changing.send(Certification, touched=set(), now=now, actor=actor, cause="")


def certifications_for(keys: Collection[Key]) -> list[Certification]:
    """The certifications with these keys. A service that has no row yet is uncertified."""
    rows = Certification.objects.filter(resource__any={resource_id for resource_id, _, _ in keys})
    if missing := set(keys) - set(rows.values_list(*ServiceKey._fields)):
        changed_at = clock.now_again()
        Certification.objects.bulk_create(
            [_uncertified(*key, changed_at) for key in sorted(missing)], ignore_conflicts=True
        )
    return [row for row in rows.order_by("id") if row.key in keys]


def _uncertified(resource_id: str, configuration: str, service: str, changed_at: datetime) -> Certification:
    return Certification(
        resource_id=resource_id,
        configuration=configuration,
        service=service,
        certified_at_first=False,
        registered=False,
        standing=terms.UNCERTIFIED,
        changed_at=changed_at,
    )


def follow_registration(resource_ids: Collection[str], actor: str, now: datetime) -> None:
    """F7: take in a change to what these resources are registered for. The caller holds their locks."""
    master_file = read_master_file(resource_ids, ramps=False)
    ever_listed: set[Key] = set()
    first_listed: set[Key] = set()
    for resource_id in resource_ids:
        for configuration in ("", *master_file.configuration_names(resource_id)):
            for number, listing in enumerate(master_file.certified_history(resource_id, configuration)):
                keys = {ServiceKey(resource_id, configuration, service) for service in listing.services.split()}
                ever_listed |= keys
                if number == 0:
                    first_listed |= keys

    stored = Certification.objects.filter(resource__any=resource_ids).values_list(*ServiceKey._fields)
    certifications = certifications_for(ever_listed | set(stored))
    restarted = [row for row in certifications if row.listed_at_first != (row.key in first_listed)]
    for row in restarted:
        row.listed_at_first = row.certified_at_first = row.key in first_listed
    save_fields(restarted, ("listed_at_first", "certified_at_first"))
    review(certifications, now)
    # No step marks a change to the first version, nor one that is still to come.
    always = [DateSpan(row.resource_id, date.min, date.max) for row in restarted]
    flag_again(always + [DateSpan(resource_id, trade_date_of(now), date.max) for resource_id in resource_ids])


def review(certifications: Sequence[Certification], now: datetime) -> None:
    """Work out these certifications from the start. The caller holds their resources' locks."""
    if not certifications:
        return
    events = read_events(certifications)
    recorded = _recorded_steps(certifications)
    changes = []
    for row in certifications:
        ladder = climb(row.certified_at_first, events[row.id], now)
        new = [step for step in dict.fromkeys(ladder.steps) if step not in recorded[row.id]]
        withdrawn = [old for step, old in recorded[row.id].items() if step not in ladder.steps]
        changes.append(_Change(row, row.standing, ladder, new, withdrawn))
        row.standing = ladder.standing
        row.due_at = ladder.next_change
        row.accuracy_due_at = ladder.accuracy_due_at
        row.registered = row.listed_at_first
        for event in events[row.id]:
            if event.what in (LISTED, UNLISTED) and event.at <= now:
                row.registered = event.what == LISTED
    save_fields(certifications, ("standing", "due_at", "accuracy_due_at", "registered"))
    _restate_verdicts(changes)
    _record_steps([change for change in changes if change.new or change.withdrawn], now)
    if resource_ids := {change.row.resource_id for change in changes if change.row.standing != change.earlier_standing}:
        standing_changed.send(Certification, resource_ids=resource_ids, now=now)


def _recorded_steps(certifications: Sequence[Certification]) -> dict[int, dict[Step, CertificationStep]]:
    recorded: dict[int, dict[Step, CertificationStep]] = {row.id: {} for row in certifications}
    for old in CertificationStep.objects.filter(certification__any=recorded.keys(), withdrawn_at=None):
        message = old.message
        if old.cause in ("passed", "low_accuracy"):  # The first release had another word for it.
            message = message.replace("accuracy notice", "accuracy warning")
        recorded[old.certification_id][Step(old.at, old.cause, old.standing, message)] = old
    return recorded


def _restate_verdicts(changes: Sequence[_Change]) -> None:
    """Each verdict shows the standing just after it."""
    after = {test_id: standing for change in changes for test_id, standing in change.ladder.after.items()}
    if after:
        tests = Verification.objects.filter(id__any=after.keys()).only("standing")
        restated = [test for test in tests if test.standing != after[test.id]]
        for test in restated:
            test.standing = after[test.id]
        save_fields(restated, ("standing",))


def _record_steps(changes: Sequence[_Change], now: datetime) -> None:
    if not changes:
        return
    owners = Owners({change.row.resource_id for change in changes})
    withdrawn = [old.id for change in changes for old in change.withdrawn]
    CertificationStep.objects.filter(id__any=withdrawn).update(withdrawn_at=now)
    CertificationStep.objects.bulk_create(
        CertificationStep(
            certification=change.row,
            sc_id=owners.at(change.row.resource_id, step.at),
            recorded_at=now,
            **step._asdict(),
        )
        for change in changes
        for step in change.new
    )
    notify((notification for change in changes for notification in _notifications(change, owners, now)), now)
    flag_again(_dates_since(change) for change in changes if _bears_on_flags(change))


def _bears_on_flags(change: _Change) -> bool:
    """A warning flags no award. An accuracy warning flags those after its last day."""
    steps: list[Step | CertificationStep] = [*change.ladder.steps, *change.withdrawn]
    barred = any(step.standing in (terms.SUSPENDED, terms.UNCERTIFIED) for step in steps)
    return barred or not change.row.certified_at_first or any(step.cause == "accuracy_notice" for step in steps)


def _dates_since(change: _Change) -> DateSpan:
    earliest = min([step.at for step in change.new] + [old.at for old in change.withdrawn])
    return DateSpan(change.row.resource_id, trade_date_of(earliest), date.max)


def _notifications(change: _Change, owners: Owners, now: datetime) -> Iterator[Notice]:
    """F4: an SC hears of the steps of its own dates. Today's SC also hears of the standing."""
    row = change.row
    present = owners.at(row.resource_id, now)
    by_sc: dict[str, list[dict[str, Any]]] = defaultdict(list)

    def tell(sc_id: str, at: datetime, standing: str, message: str) -> None:
        by_sc[sc_id].append(row.key._asdict() | {"at": iso(at), "standing": standing, "message": message})

    for old in change.withdrawn:
        tell(old.sc_id, old.at, row.standing if old.sc_id == present else "", f"Withdrawn: {old.message}")
    for step in change.new:
        tell(owners.at(row.resource_id, step.at), step.at, step.standing, step.message)
    if row.standing != change.earlier_standing and present not in by_sc:
        tell(present, now, row.standing, "Its record from before it was yours has changed.")
    for sc_id, items in sorted(by_sc.items()):
        headline = f"{row} is {row.standing}." if sc_id == present else f"{row}:"
        yield Notice(sc_id, "certification", f"{headline} {items[-1]['message']}", items)


@transaction.atomic
def review_due(certification_ids: Sequence[int], now: datetime) -> None:
    """Work out again the certifications that time has changed.

    Warnings expire, suspensions end, accuracy warnings run out, and versions come into force.
    """
    before_standing_changes(SYSTEM, now)
    rows = Certification.objects.filter(id__any=certification_ids)
    lock_resources(set(rows.values_list("resource_id", flat=True)))
    review_after_verdicts(list(rows), now)


def review_after_verdicts(certifications: Sequence[Certification], now: datetime) -> None:
    """The same as `review`, but one that has a verdict due only becomes due itself.

    Tasks run in any order, and without that verdict a warning could seem to have expired.
    """
    tests = Verification.objects.filter(resource__any={row.resource_id for row in certifications}, due_at__lte=now)
    unjudged = set(tests.values_list(*ServiceKey._fields))
    waiting = [row for row in certifications if row.key in unjudged]
    for row in waiting:
        row.due_at = min(row.due_at or now, now)
    save_fields(waiting, ("due_at",))
    review([row for row in certifications if row.key not in unjudged], now)


@transaction.atomic
def decide(
    certification: Certification, decision: str, reason: str, actor: str, now: datetime, until: datetime | None = None
) -> None:
    before_standing_changes(actor, now)
    lock_resources([certification.resource_id])
    certification.refresh_from_db()
    review([certification], now)
    uncertified = certification.standing == terms.UNCERTIFIED
    if uncertified != (decision == terms.CERTIFY):
        raise RuleError(f"{certification} is {'not' if uncertified else 'already'} certified.")
    ladder = climb(certification.certified_at_first, read_events([certification])[certification.id], now)
    if decision == terms.REINSTATE and not (ladder.suspended or ladder.timers):
        raise RuleError(f"{certification} is under no warning or suspension.")
    if decision == terms.SUSPEND and (until is None or until <= now):
        raise RuleError("A suspension needs an end that is in the future.")
    record_with_reason(actor, f"decided to {decision.lower()}", certification, now, reason)
    StaffDecision.objects.create(
        certification=certification, decision=decision, until=until, reason=reason, actor=actor, recorded_at=now
    )
    review([certification], now)


@transaction.atomic
def request_retest(
    key: Key, sc_id: str, reason: str, now: datetime, not_before: datetime | None = None
) -> RetestRequest:
    """C5: ask for a retest. Asking again while a request is open returns that request, with any new `not_before`."""
    if not_before and not_before > now + _LONGEST_WAIT:
        raise RuleError(f"`not_before` can be at most {_LONGEST_WAIT.days} days ahead.")
    lock_resources([ServiceKey(*key).resource_id])
    (certification,) = certifications_for({key})
    waiting = RetestRequest.objects.filter(certification=certification, sc=sc_id, tested_at=None).first()
    request = waiting or RetestRequest(certification=certification, sc_id=sc_id, reason=reason, recorded_at=now)
    request.not_before = not_before or request.not_before
    request.save()
    return request
