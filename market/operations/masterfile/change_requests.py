"""F8, F9: an SC's request to change its resources, from receipt to decision."""

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date, datetime

from django.db import transaction

from market.db.locks import hold, lock_inputs, retried
from market.models import ChangeRequest, Resource
from market.operations import requests
from market.operations.masterfile.reference import cause_of
from market.operations.masterfile.version_reports import Checker, doubt_notices, ending_text, sentences
from market.operations.masterfile.versioned_kinds import versioned_kinds
from market.operations.masterfile.versions import Revision, Source, read_stored, timelines
from market.rules import change_requests as rules
from market.rules.calendar import DAY
from market.rules.change_requests import Part
from market.rules.drafts import VersionDraft, as_master_file
from market.rules.errors import RuleError
from market.rules.requests import BAD_FIELD, NO_EXPLANATION, NOT_RESOURCE_SC, PENDING, RejectedRequestError
from market.rules.versions import RESOURCES, Entry, Key, Timeline, Values, in_force

Timelines = Mapping[Key, Timeline]


def parts_of(request: ChangeRequest) -> list[Part]:
    return [Part(**part) for part in request.parts]


def _values_on(stored: Timelines, key: Key, trade_date: date) -> Values:
    return in_force(stored.get(key, {}), trade_date) or versioned_kinds()[key.kind].blank()


def _with_before(parts: Sequence[Part], stored: Timelines, trade_date: date) -> list[Part]:
    found = []
    for part in parts:
        before = _values_on(stored, part.key, trade_date)
        found.append(part._replace(before={name: before[name] for name in part.values}))
    return found


def parts_as_they_stand(request: ChangeRequest, now: datetime) -> list[Part]:
    """F9: a pending request's parts, beside the values that approving it now would replace."""
    if request.status != PENDING:
        return parts_of(request)
    trade_date = rules.holds_from(request.effective_date, now)
    return _with_before(parts_of(request), timelines(read_stored(request.resource_ids, trade_date)), trade_date)


def _revision(parts: Sequence[Part], effective_date: date, now: datetime) -> Revision:
    return Revision([part.entry(effective_date) for part in parts], now)


def _reject(reason: str, faults: Collection[str]) -> None:
    if faults:
        raise RejectedRequestError(reason, *faults)


def _not_its_resources(sc_id: str, resource_ids: Collection[str], stored: Timelines, trade_date: date) -> list[str]:
    """The words are the same for another SC's resource as for none."""
    master_file = as_master_file(stored)
    others = (each for each in sorted(resource_ids) if master_file.sc_of(each, trade_date) != sc_id)
    return [f"{resource_id} is not a resource of {sc_id} on {trade_date}." for resource_id in others]


def _unknown_configurations(draft: VersionDraft, trade_date: date) -> Iterator[str]:
    for entry, name in draft.missing():
        yield f"{entry.key.unit} would be a new configuration, so it needs {name}."
    for outcome in draft.outcomes:
        entry = outcome.entry
        named = versioned_kinds()[entry.kind].configurations_named
        for name in dict.fromkeys([entry.configuration, *(named(entry.values) if named else ())]):
            if not in_force(draft.after.get(Key(RESOURCES, entry.resource_id, name), {}), trade_date):
                yield f"{name} is not a configuration of {entry.resource_id} on {trade_date}."


def _staff_only_changes(entries: Sequence[Entry], stored: Timelines, trade_date: date) -> Iterator[str]:
    for entry in entries:
        present = _values_on(stored, entry.key, trade_date)
        resource = _values_on(stored, Key(RESOURCES, entry.resource_id), trade_date)
        for name in rules.staff_only_changes(entry, present, resource):
            yield f"Only market staff can change {name} of {entry.key.unit}."


def _bad_values(draft: VersionDraft, trade_date: date) -> Iterator[str]:
    """F10: every fault of the requested versions, and those that they bring to the resources' other data."""
    before = Checker(draft.before)
    after = Checker(draft.after)
    requested = {outcome.entry.key for outcome in draft.outcomes}
    for key in sorted(draft.after):
        yield from after.faults(key, trade_date) if key in requested else after.new_faults(before, key, trade_date)


def _requested(entries: Sequence[Entry], stored: Timelines, trade_date: date, is_file: bool) -> list[Part]:
    """A file repeats much that is to stay as it is. So, if it changes anything, it asks only for that."""
    given = []
    changed = []
    for entry in entries:
        present = _values_on(stored, entry.key, trade_date)
        reserved = rules.STAFF_FIELDS if entry.kind == RESOURCES else ()
        values = {name: value for name, value in entry.values.items() if name not in reserved}
        part = Part(entry.kind, entry.resource_id, entry.configuration, values, before={})
        given.append(part)
        changed.append(part._replace(values={name: value for name, value in values.items() if value != present[name]}))
    chosen = changed if is_file and any(part.values for part in changed) else given
    return _with_before([part for part in chosen if part.values], stored, trade_date)


def endings_of(request: ChangeRequest, now: datetime, reader_sc_id: str | None = None) -> list[str]:
    """F2: the later versions that would end what a pending request asks for. An SC learns only of its own dates."""
    if request.status != PENDING:
        return []
    draft = _revision(parts_of(request), rules.holds_from(request.effective_date, now), now).draft
    master_file = as_master_file(draft.before)
    return [
        f"{ending.key.unit}: {ending_text(ending)}"
        for outcome in draft.outcomes
        for ending in draft.endings(outcome)
        if reader_sc_id is None
        or all(
            master_file.sc_of(ending.key.resource_id, day) == reader_sc_id
            for day in (ending.effective_date - DAY, ending.effective_date)
        )
    ]


def _asked_for(parts: Sequence[Part]) -> dict[Key, object]:
    """As it reads once stored."""
    return {part.key: json.loads(json.dumps(part.values)) for part in parts}


def _pending_twin(request: ChangeRequest) -> ChangeRequest | None:
    alike = ChangeRequest.objects.filter(
        sc_id=request.sc_id, status=PENDING, effective_date=request.effective_date, explanation=request.explanation
    )
    if len(request.resource_ids) == 1:
        alike = alike.filter(resources=request.resource_ids[0])
    asked = _asked_for(parts_of(request))
    return next((each for each in alike.iterator() if _asked_for(parts_of(each)) == asked), None)


def doubts_on(request: ChangeRequest, now: datetime) -> list[str]:
    """What a pending request gives that no rule would use, or leaves blank that would count as 0."""
    if request.status != PENDING:
        return []
    return doubt_notices(_revision(parts_of(request), rules.holds_from(request.effective_date, now), now).draft)


def draft_request(
    sc_id: str,
    entries: Sequence[Entry],
    effective_date: date,
    explanation: str,
    now: datetime,
    is_file: bool = False,
    may_be_repeat: bool = False,
) -> ChangeRequest:
    """F8: the request, checked but not stored. Raises RejectedRequestError for the first reason that applies.

    With `may_be_repeat`, it is the pending request that asks the same, if there is one, however late it now is.
    """
    entries = [entry._replace(effective_date=effective_date) for entry in entries]
    draft = Revision(entries, now).draft
    resource_ids = {entry.resource_id for entry in entries}
    _reject(NOT_RESOURCE_SC, _not_its_resources(sc_id, resource_ids, draft.before, effective_date))
    # Only now, or it would tell which configurations another SC's resource has.
    _reject(BAD_FIELD, list(_unknown_configurations(draft, effective_date)))
    if not explanation.strip():
        raise RejectedRequestError(NO_EXPLANATION, "Give an explanation of the change.")
    _reject(rules.STAFF_ONLY, list(_staff_only_changes(entries, draft.before, effective_date)))
    parts = _requested(entries, draft.before, effective_date, is_file)
    if not parts:
        raise RejectedRequestError(BAD_FIELD, "Give at least one value to change.")
    request = ChangeRequest(
        sc_id=sc_id,
        effective_date=effective_date,
        explanation=explanation.strip(),
        parts=[part._asdict() for part in parts],
        received_at=now,
        overdue_at=rules.overdue_at(now),
    )
    if may_be_repeat and (earlier := _pending_twin(request)):
        return earlier
    if effective_date < (earliest := rules.earliest_date(now)):
        fault = f"{effective_date} is before the fifth business day after receipt; the earliest date is {earliest}."
        raise RejectedRequestError(rules.TOO_SOON, fault)
    requested = _revision(parts, effective_date, now).draft
    _reject(rules.BAD_VALUE, list(_bad_values(requested, effective_date)))
    if ChangeRequest.objects.filter(sc_id=sc_id, status=PENDING).count() >= rules.MOST_PENDING:
        fault = f"You are at the limit of {rules.MOST_PENDING:,} pending requests. Recall one, or wait for a decision."
        raise RejectedRequestError(rules.TOO_MANY, fault)
    return request


@transaction.atomic
def submit_request(request: ChangeRequest) -> ChangeRequest:
    """Store what `draft_request` gave. It takes no lock, since approval checks again."""
    requests.receive(request)
    request.resources.add(*Resource.objects.filter(resource_id__any=request.resource_ids))
    return request


@transaction.atomic
def submit_once(request: ChangeRequest) -> ChangeRequest:
    """As `submit_request`, but the same request again, while it is pending, returns the first."""
    if not request._state.adding:
        return request
    hold([f"change requests of {request.sc_id}"])
    return _pending_twin(request) or submit_request(request)


def recall_request(request_id: int, actor: str, now: datetime) -> ChangeRequest:
    return requests.recall(ChangeRequest, request_id, actor, now)


def decline_request(request_id: int, reason: str, actor: str, now: datetime) -> ChangeRequest:
    return requests.decline(ChangeRequest, request_id, reason, actor, now)


def approval_faults(request: ChangeRequest, now: datetime) -> list[str]:
    """F9: why it could not be approved now."""
    start = rules.holds_from(request.effective_date, now)
    draft = _revision(parts_of(request), start, now).draft
    return (
        _not_its_resources(request.sc_id, request.resource_ids, draft.before, start)
        or list(_unknown_configurations(draft, start))
        or list(_bad_values(draft, start))
    )


@retried()
@transaction.atomic
def approve_request(request_id: int, reason: str, actor: str, now: datetime) -> list[str]:
    """F9: put a request's values into the Master File. Returns a sentence for each version that it made."""
    lock_inputs()
    request = requests.lock_pending(ChangeRequest, request_id)
    if faults := approval_faults(request, now):
        raise RuleError(f"It cannot be approved. {' '.join(faults)}")
    start = rules.holds_from(request.effective_date, now)
    revision = _revision(parts_of(request), start, now)
    details = list(sentences(revision))
    revision.store(Source(actor, cause_of(actor, f"approved change request {request.id}", reason, now)))
    request.parts = [part._asdict() for part in _with_before(parts_of(request), revision.draft.before, start)]
    request.holds_from = start
    requests.approve(request, reason, actor, now, effect=f"holds from {start}")
    return details
