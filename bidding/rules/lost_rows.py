"""B1: a row whose key cannot be read fails every bid that it may have been meant for."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from itertools import product
from typing import NamedTuple

from bidding.rules.content import Row
from bidding.rules.faults import Fault
from bidding.rules.series import one_by_one
from bidding.rules.submission import Submission
from market.rules.calendar import DAM, RTM


class _Parts(NamedTuple):
    """What says which bid a row is of, under the names of its columns. None is a part that could not be read."""

    submitted_by: str | None
    market: str | None
    trade_date: date | None
    hour: int | None
    resource_id: str | None


def _parts(submission: Submission, hour: int | None) -> _Parts:
    key = submission.key
    return _Parts(submission.submitter or None, key.market or None, key.trade_date, hour, key.resource_id or None)


def _unread(parts: _Parts) -> list[str]:
    return [name for name, part in parts._asdict().items() if part is None and (name != "hour" or parts.market == RTM)]


def with_lost_rows(submissions: Sequence[Submission]) -> list[Submission]:
    """The same submissions. Each that agrees with the readable parts of such a row, sent with it, gains a fault."""
    lost: dict[tuple[datetime, _Parts], Fault] = {}
    for submission in submissions:
        if unread := _unread(_parts(submission, submission.key.hour)):
            # It quotes no cell, since the row may be another SC's.
            message = f"The row's {' and '.join(unread)} could not be read, so it may be a row of this bid (B1)."
            for row in (*submission.rows, *(fault.row for fault in submission.unreadable if fault.row)):
                fault = Fault("bad_field", message, Row(None, "", "", number=row.number, line=row.line))
                for parts in _readings(submission, row):
                    lost.setdefault((submission.received_at, parts), fault)
    return [each for submission in submissions for each in _failed(lost, submission)] if lost else list(submissions)


def fail_by_untimed_rows(submissions: Sequence[Submission], unknown_time: datetime) -> None:
    """In a replay, a row whose time could not be read has `unknown_time`, and may have been sent with any bid."""
    message = "The row's submitted_at could not be read, so it may be a row of this bid (B1)."
    untimed = {
        parts: Fault("bad_field", message, Row(None, "", "", number=fault.row.number, line=fault.row.line))
        for submission in submissions
        if submission.received_at == unknown_time
        for fault in submission.unreadable
        if fault.row
        for parts in _readings(submission, fault.row)
    }
    for submission in submissions if untimed else ():
        if submission.received_at != unknown_time:
            whole = _parts(submission, submission.key.hour)
            submission.unreadable += [untimed[parts] for parts in _with_parts_lost(whole) if parts in untimed]


def _with_parts_lost(whole: _Parts) -> Iterator[_Parts]:
    """Every way in which one of a bid's rows could have lost parts of the key."""
    return map(_Parts._make, product(*({part, None} for part in whole)))


def _failed(lost: dict[tuple[datetime, _Parts], Fault], submission: Submission) -> list[Submission]:
    """A series stays one only if its bids all gain the same faults."""
    bids = [_failed_by(lost, bid) for bid in one_by_one(submission)]
    if submission.other_hours and all(bid.lost_rows == bids[0].lost_rows for bid in bids):
        return [replace(submission, lost_rows=bids[0].lost_rows)]
    return bids


def _readings(submission: Submission, row: Row) -> Iterator[_Parts]:
    """A row without a market may be of either. Only in real time is its hour a part of the key."""
    for market in [submission.key.market] if submission.key.market else [DAM, RTM]:
        yield _parts(submission, row.hour if market == RTM else None)._replace(market=market)


def _failed_by(lost: dict[tuple[datetime, _Parts], Fault], submission: Submission) -> Submission:
    whole = _parts(submission, submission.key.hour)
    if _unread(whole):
        return submission
    keys = ((submission.received_at, parts) for parts in _with_parts_lost(whole))
    faults = {lost[key] for key in keys if key in lost}
    return replace(submission, lost_rows=sorted(faults, key=lambda fault: (fault.row and fault.row.number) or 0))
