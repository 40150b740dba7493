"""C15: what a file of instructions voids, restores and passes over, and the overlaps that it makes."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from operator import attrgetter
from typing import NamedTuple

from compliance.models import Instruction, Verification
from compliance.operations import voiding
from compliance.operations.certification import before_standing_changes
from compliance.operations.instructions import is_given
from compliance.operations.verification import lock
from compliance.rules.events import SAME_EVENT, Period, overlaps
from compliance.rules.terms import CANCEL, SUBMIT, VOID, WITHDRAWN, ServiceKey
from compliance.signals import GivenInstruction
from market.files.faults import MOST_FAULTS, Fault, RefusedFileError
from market.files.records import Record
from market.files.tables import Table
from market.models import Load
from market.operations.loads.audit_search import mention
from market.operations.loads.loading import Reading
from market.operations.loads.pending import Changes
from market.rules.calendar import show_time
from market.rules.terms import plural

_NOT_READ_TO_CANCEL = ("kind", "mw", "ends_at", "target_mw", "offline_since", "accepted_mw")


def without_terms_if_cancelled(row: Record) -> bool:
    """For `Table.records`, which asks before it looks for faults. Every row is wanted."""
    if row.action == CANCEL:
        vars(row).update(dict.fromkeys(_NOT_READ_TO_CANCEL))
    return True


def _service_of(row: Record) -> ServiceKey:
    return ServiceKey(row.resource_id, row.configuration, row.service)


def _key_of(row: Record) -> GivenInstruction:
    return GivenInstruction(*_service_of(row), row.issued_at)


def _named(row: Record) -> str:
    return f"{' '.join(filter(None, _service_of(row)))} at {show_time(row.issued_at)}"


class _Events:
    """The events on record of some resources."""

    def __init__(self, resource_ids: Collection[str]) -> None:
        self._by_service: dict[ServiceKey, list[Verification]] = defaultdict(list)
        tests = Verification.objects.filter(resource__any=resource_ids).defer("explanation", "findings")
        for test in tests.order_by("issued_at"):
            if is_given(test) or test.load_id:
                self._by_service[test.key].append(test)
        instructions = Instruction.objects.filter(resource__any=resource_ids)
        self.keys = set(map(GivenInstruction._make, instructions.values_list(*GivenInstruction._fields)))

    def __iter__(self) -> Iterator[Verification]:
        return (test for tests in self._by_service.values() for test in tests)

    def _latest_by(self, row: Record, at: datetime) -> Verification | None:
        tests = self._by_service.get(_service_of(row), [])
        count = bisect_right(tests, at, key=attrgetter("issued_at"))
        return tests[count - 1] if count else None

    def holding(self, row: Record) -> Verification | None:
        """C9: the event in whose minute the row's time lies."""
        event = self._latest_by(row, row.issued_at)
        return event if event and row.issued_at < event.issued_at + SAME_EVENT else None

    def is_void(self, row: Record) -> bool:
        """Whether it is part of a void event, or would become its start."""
        event = self.holding(row) or self._latest_by(row, row.issued_at + SAME_EVENT - timedelta.resolution)
        return event is not None and event.state == VOID and row.issued_at < event.issued_at + SAME_EVENT


class _Order(NamedTuple):
    table: Table
    row: Record


class StagedActions:
    """The rows that spell out an action. They take effect once the file's instructions are stored."""

    def __init__(self) -> None:
        self.orders: list[_Order] = []
        self._given: set[GivenInstruction] = set()
        self._to_void: list[int] = []
        self._to_restore: list[int] = []

    def take(self, table: Table, rows: Sequence[Record], reading: Reading) -> list[Record]:
        """Returns the instructions to store."""
        resource_ids = {row.resource_id for row in rows}
        reading.stored(Verification.objects.filter(resource__any=resource_ids, state=VOID).values_list("id"))
        events = _Events(resource_ids)
        self.orders += [_Order(table, row) for row in rows if row.action]
        given = _latest_words(rows)
        passed_over = {row.line: row for row in given if not row.action and events.is_void(row)}
        if first := next(iter(passed_over.values()), None):
            table.notice(
                f"passed over {plural(len(passed_over), 'row')} of void instructions (C15). The first is row "
                f"{first.line}, {_named(first)}. To restore one, give it the action {SUBMIT}."
            )
        self._given.update(map(_key_of, given))
        given = [row for row in given if row.line not in passed_over]
        _notice_overlaps(table, given, events, cancels=[row for row in rows if row.action == CANCEL])
        return given

    def _refuse_cancels_of_nothing(self, events: _Events) -> None:
        known = events.keys | self._given
        faults = [
            Fault(
                table.name, f"finds nothing to void: no instruction is on record for {_named(row)}", row.line, "action"
            )
            for table, row in self.orders
            if row.action == CANCEL and _key_of(row) not in known
        ]
        if faults:
            raise RefusedFileError(*faults[:MOST_FAULTS])

    def compare(self, now: datetime) -> Changes:
        events = _Events({order.row.resource_id for order in self.orders})
        self._refuse_cancels_of_nothing(events)
        last_rows = {event: order.row for order in self.orders if (event := events.holding(order.row))}
        cancelled = [event for event, row in last_rows.items() if row.action == CANCEL]
        to_void = [event for event in cancelled if voiding.can_be_voided(event)]
        to_restore = [event for event, row in last_rows.items() if row.action == SUBMIT and event.state == VOID]
        self._to_void = [event.id for event in to_void]
        self._to_restore = [event.id for event in to_restore]
        details = [f"{_named(last_rows[event])} is voided." for event in to_void]
        details += [f"{_named(last_rows[event])} is restored." for event in to_restore]
        return Changes(
            "void tests and audits",
            new=len(to_void),
            withdrawn=len(to_restore),
            unchanged=len(cancelled) - len(to_void),
            details=details,
            replaces=details,
        )

    def store(self, load: Load) -> None:
        before_standing_changes(load.actor, load.loaded_at)
        tests = lock(self._to_void + self._to_restore)
        to_void = [test for test in tests if test.state != VOID]
        to_restore = [test for test in tests if test.state == VOID]
        mention((test.resource_id for test in tests), load)
        voiding.restore_all(to_restore, load.cause, load.actor, load.loaded_at)
        voiding.void_all(to_void, load.cause, load.actor, load.loaded_at)

    def discard(self) -> None:
        """Nothing is held in the database."""


def _latest_words(rows: Sequence[Record]) -> list[Record]:
    """A log can cancel an instruction and submit it anew. Its earlier terms then contradict nothing."""
    cancelled_in = {_key_of(row): row.line for row in rows if row.action == CANCEL}
    submitted_in = {_key_of(row): row.line for row in rows if row.action == SUBMIT}
    return [
        row
        for row in rows
        if row.action != CANCEL and not row.line < cancelled_in.get(_key_of(row), 0) < submitted_in.get(_key_of(row), 0)
    ]


def _notice_overlaps(table: Table, given: Sequence[Record], events: _Events, cancels: Iterable[Record]) -> None:
    """Most likely one dispatch was logged twice, and each would count toward a suspension."""
    given_again = {events.holding(row) for row in given}
    periods: dict[tuple[str, str], list[Period]] = defaultdict(list)
    for event in events:
        if event.state not in (VOID, WITHDRAWN) and event not in given_again:
            periods[event.resource_id, event.service].append(
                Period(event.issued_at, event.ends_at, event.configuration)
            )
    for row in given:
        periods[row.resource_id, row.service].append(Period(row.issued_at, row.ends_at, row.configuration, row.line))
    for row in cancels:
        cancelled = Period(row.issued_at, row.issued_at, row.configuration)
        key = row.resource_id, row.service
        periods[key] = [period for period in periods[key] if not period.is_one_event_with(cancelled)]
    for (resource_id, service), of_service in periods.items():
        for earlier, later in overlaps(of_service):
            if line := later.line or earlier.line:
                times = f"at {show_time(earlier.issued_at)} and at {show_time(later.issued_at)}"
                advice = f"Each counts; void a mistaken one with the action {CANCEL} (C15)."
                table.notice(f"the {service} instructions of {resource_id} {times} overlap. {advice}", line)
