"""Who submits a row, and when. Where the entry point does not know, the row itself must say."""

from datetime import UTC, datetime
from typing import NamedTuple

from market.files import times, words
from market.files.layouts import optional
from market.files.records import Record
from market.files.tables import Table, Unreadable

# For a row whose time of receipt is not known yet, or could not be read.
UNKNOWN_TIME = datetime(2000, 1, 1, tzinfo=UTC)
SENDER_COLUMNS = (
    optional("submitted_at", times.instant),
    optional("submitted_by", words.identifier, "submitter", default=""),
)


class Sender(NamedTuple):
    sc_id: str
    at: datetime
    fault: str = ""


def check_sender_columns(table: Table, submitter: str | None, now: datetime | None) -> None:
    line = table.header.line
    if submitter is None and not table.has("submitted_by"):
        table.fault(line, "submitted_by", "is missing; add it, with the SC for which each row is submitted")
    if now is None and not table.has("submitted_at"):
        table.fault(line, "submitted_at", "is missing; a replay needs the time at which each row is submitted")


def sender_of(table: Table, record: Record, submitter: str | None, now: datetime | None) -> Sender:
    if now and record.submitted_at not in (None, now):
        table.notice("passed over submitted_at; here the service decides it.")
    if submitter and record.submitted_by not in ("", submitter):
        table.notice("passed over submitted_by; here the service decides it.")
    sc_id = submitter or record.submitted_by
    at = now or record.submitted_at
    fault = ""
    if not sc_id or isinstance(sc_id, Unreadable):
        fault = f"submitted_by {sc_id or 'is missing'}."
        sc_id = ""
    if not isinstance(at, datetime):
        fault = fault or f"submitted_at {at or 'is missing'}."
        at = UNKNOWN_TIME
    return Sender(sc_id, at, fault)
