"""C5: keeping certifications in step with verdicts, accuracy, staff decisions and the clock."""

from collections.abc import Collection, Iterator, Sequence
from datetime import datetime

from django.db import transaction

from compliance.models import (
    Certification,
    CertificationStep,
    RegulationMonth,
    ResourceDay,
    RetestRequest,
    StaffDecision,
    Verification,
)
from compliance.operations.registry import lock_resources
from compliance.rules import terms
from compliance.rules.regulation import LEAST_ACCURACY
from compliance.rules.standing import LOW_ACCURACY, Event, Step, climb
from market.db import bulk, reading
from market.models import Configuration
from market.operations.audit import record_with_reason
from market.operations.notifications import Notice, notify
from market.operations.tenures import Owners
from market.operations.work import make_due
from market.rules.amounts import percent
from market.rules.calendar import iso, trade_date_of
from market.rules.errors import RuleError
from market.rules.terms import SERVICES

Key = tuple[str, str, str]


def certifications_for(keys: Collection[Key]) -> list[Certification]:
    """A service that has no row yet is uncertified."""
    rows = Certification.objects.filter(resource__any={key[0] for key in keys})
    if missing := set(keys) - set(rows.values_list("resource_id", "configuration", "service")):
        Certification.objects.bulk_create(
            [_new(key, certified=False) for key in sorted(missing)], ignore_conflicts=True
        )
    return [row for row in rows.order_by("id") if row.key in keys]


def _new(key: Key, certified: bool) -> Certification:
    return Certification(
        resource_id=key[0],
        configuration=key[1],
        service=key[2],
        certified_at_first=certified,
        registered=certified,
        standing=terms.CERTIFIED if certified else terms.UNCERTIFIED,
    )


def follow_registration(resource_ids: Collection[str], actor: str, now: datetime) -> None:
    """A service listed for the first time has always been certified. A later change counts from now.

    The caller holds the resources' locks.
    """
    configurations = Configuration.objects.filter(resource__any=resource_ids).values_list(
        "resource_id", "name", "certified"
    )
    listed = {
        (r, name, service) for r, name, words in configurations for service in SERVICES if service in words.split()
    }
    stored = {row.key: row for row in Certification.objects.filter(resource__any=resource_ids)}
    Certification.objects.bulk_create([_new(key, certified=True) for key in sorted(listed - stored.keys())])
    changed = [row for key, row in stored.items() if row.registered != (key in listed)]
    events, _ = _events(changed)
    for row in changed:
        if not (row.registered or events[row.id]):  # Only a request for a retest made its row.
            row.certified_at_first, row.standing = True, terms.CERTIFIED
    rows = [(not row.registered, row.certified_at_first, row.id) for row in changed]
    bulk.update(Certification, ("registered", "certified_at_first"), rows)
    StaffDecision.objects.bulk_create(
        StaffDecision(
            certification=row,
            decision=terms.DECERTIFY if row.registered else terms.CERTIFY,
            reason="its registration changed.",
            actor=actor,
            recorded_at=now,
        )
        for row in changed
        if row.registered or row.standing == terms.UNCERTIFIED
    )
    review(changed, now)


def _events(certifications: Sequence[Certification]) -> tuple[dict[int, list[Event]], dict[int, str]]:
    """Each certification's events, and each verification's stored standing."""
    if not certifications:
        return {}, {}
    by_key = {row.key: row.id for row in certifications}
    resources = {row.resource_id for row in certifications}
    events: dict[int, list[Event]] = {row.id: [] for row in certifications}
    for made in StaffDecision.objects.filter(certification__any=events.keys()).order_by("id"):
        events[made.certification_id].append(Event(made.recorded_at, made.decision, until=made.until, note=made.reason))
    for month in RegulationMonth.objects.filter(resource__any=resources, noticed_at__isnull=False).order_by("month"):
        # Without the figure: the resource may have gone to another SC since.
        note = f"Accuracy in {month.month:%B %Y} was below {percent(LEAST_ACCURACY)}."
        for row in certifications:
            if (row.resource_id, row.service) == (month.resource_id, month.service) and month.noticed_at:
                events[row.id].append(Event(month.noticed_at, LOW_ACCURACY, note=note))
    stored = {}
    judged = Verification.objects.filter(resource__any=resources, state=terms.JUDGED)
    columns = ("resource", "configuration", "service", "id", "issued_at", "verdict", "kind", "standing")
    for *key, pk, issued_at, verdict, kind, standing in reading.read(judged, *columns):
        if own := by_key.get((key[0], key[1], key[2])):
            events[own].append(Event(issued_at, verdict, kind, key=pk))
            stored[pk] = standing
    return events, stored


def foreseen_steps(certifications: Sequence[Certification], until: datetime) -> dict[int, list[Step]]:
    """Each one's steps up to a time, if nothing new happens."""
    events, _ = _events(certifications)
    return {row.id: climb(row.certified_at_first, events[row.id], until).steps for row in certifications}


def _notices(
    row: Certification,
    was: str,
    new: Sequence[Step],
    withdrawn: Sequence[CertificationStep],
    owners: Owners,
    now: datetime,
) -> Iterator[Notice]:
    """An SC hears of the steps of its own time. The present one also hears of the standing."""
    about = {"resource_id": row.resource_id, "configuration": row.configuration, "service": row.service}
    present = owners.present[row.resource_id]
    told = [(s.sc_id, s.at, row.standing if s.sc_id == present else "", f"Withdrawn: {s.message}") for s in withdrawn]
    told += [(owners.at(row.resource_id, s.at), s.at, s.standing, s.message) for s in new]
    if row.standing != was and all(sc_id != present for sc_id, *_ in told):
        told.append((present, now, row.standing, "Its record from before it was yours has changed."))
    for sc_id in sorted({sc_id for sc_id, *_ in told}):
        items = [about | {"at": iso(at), "standing": s, "message": text} for to, at, s, text in told if to == sc_id]
        headline = f"{row} is {row.standing}." if sc_id == present else f"{row}:"
        yield Notice(sc_id, "certification", f"{headline} {items[-1]['message']}", items)


def review(certifications: Sequence[Certification], now: datetime) -> None:
    """Work out these certifications from the start. The caller holds their resources' locks."""
    if not certifications:
        return
    events, standings = _events(certifications)
    owners = Owners({row.resource_id for row in certifications})
    stored: dict[int, dict[Step, CertificationStep]] = {row.id: {} for row in certifications}
    for old in CertificationStep.objects.filter(certification__any=stored.keys(), withdrawn_at=None):
        stored[old.certification_id][Step(old.at, old.cause, old.standing, old.message)] = old
    added, withdrawn, restated = [], [], []
    notices: list[Notice] = []
    since: dict[str, datetime] = {}
    for row in certifications:
        ladder, was = climb(row.certified_at_first, events[row.id], now), row.standing
        row.standing, row.due_at = ladder.standing, ladder.next_change
        restated += [(standing, pk) for pk, standing in ladder.after.items() if standing != standings[pk]]
        new = [step for step in dict.fromkeys(ladder.steps) if step not in stored[row.id]]
        gone = [old for step, old in stored[row.id].items() if step not in ladder.steps]
        if new or gone:
            added += [(row.id, owners.at(row.resource_id, step.at), *step, now) for step in new]
            withdrawn += [(now, old.id) for old in gone]
            notices += _notices(row, was, new, gone, owners, now)
            held = {step.standing for step in ladder.steps} | {old.standing for old in gone}
            if not row.certified_at_first or held & {terms.SUSPENDED, terms.UNCERTIFIED}:  # A warning flags no award.
                times = [step.at for step in new] + [old.at for old in gone]
                since[row.resource_id] = min(since.get(row.resource_id, now), *times)
    bulk.update(Certification, ("standing", "due_at"), [(row.standing, row.due_at, row.id) for row in certifications])
    bulk.update(Verification, ("standing",), restated)
    bulk.update(CertificationStep, ("withdrawn_at",), withdrawn)
    bulk.insert(CertificationStep, ("certification", "sc_id", *Step._fields, "recorded_at"), added)
    notify(notices, now)
    if since:  # Their awards' flags may change.
        make_due(
            ResourceDay.objects.filter(resource__any=since.keys(), trade_date__gte=trade_date_of(min(since.values())))
        )


@transaction.atomic
def review_due(certification_ids: Sequence[int], now: datetime) -> None:
    """Warnings expire, suspensions end and accuracy notices run out."""
    rows = Certification.objects.filter(id__any=certification_ids)
    lock_resources(set(rows.values_list("resource_id", flat=True)))
    review(list(rows), now)


@transaction.atomic
def decide(
    certification: Certification, decision: str, reason: str, actor: str, now: datetime, until: datetime | None = None
) -> None:
    lock_resources([certification.resource_id])
    review([certification], now)
    uncertified = certification.standing == terms.UNCERTIFIED
    if uncertified != (decision == terms.CERTIFY):
        raise RuleError(f"{certification} is {'not' if uncertified else 'already'} certified.")
    if decision == terms.REINSTATE and certification.due_at is None and certification.standing == terms.CERTIFIED:
        raise RuleError(f"{certification} is under no warning or suspension.")
    if decision == terms.SUSPEND and (until is None or until <= now):
        raise RuleError("A suspension needs an end that is in the future.")
    record_with_reason(actor, f"decided to {decision.lower()}", certification, now, reason)
    StaffDecision.objects.create(
        certification=certification, decision=decision, until=until, reason=reason, actor=actor, recorded_at=now
    )
    review([certification], now)


@transaction.atomic
def request_retest(key: Key, sc_id: str, reason: str, now: datetime) -> RetestRequest:
    """Asking again while a request is open returns that request."""
    lock_resources([key[0]])
    (certification,) = certifications_for({key})
    waiting = RetestRequest.objects.filter(certification=certification, sc=sc_id, tested_at=None).first()
    return waiting or RetestRequest.objects.create(
        certification=certification, sc_id=sc_id, reason=reason, recorded_at=now
    )
