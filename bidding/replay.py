"""How offers keep to their times in a replay."""

from collections.abc import Hashable, Iterator, Sequence

from bidding.imports import OFFERS
from bidding.imports.rows import Gathering
from bidding.operations.gates import open_gates
from bidding.operations.submission import submit
from bidding.rules.lost_rows import fail_by_untimed_rows, with_lost_rows
from bidding.rules.submission import Submission
from bidding.rules.windows import windows_of
from market.db import bulk
from market.files.tables import Table
from market.imports.senders import UNKNOWN_TIME
from market.operations.loads.loading import Reading
from market.operations.loads.waiting import Submissions, Timed

_BIDS_AT_ONCE = 5000


def _read(file: str, tables: list[Table], reading: Reading) -> Iterator[Timed]:
    """B14: every gate of each trade date in the file is closed, and so gets its generated bids."""
    gathering = Gathering(file, tables[0].findings)
    for table in tables:
        gathering.add_table(table, submitter=None, now=None)
    fail_by_untimed_rows(gathering.submissions, UNKNOWN_TIME)
    trade_dates = {each.key.trade_date for each in gathering.submissions}
    open_gates([window for trade_date in trade_dates if trade_date for window in windows_of(trade_date)])
    return (Timed(each.received_at, each) for each in gathering.submissions)


def _joined(submissions: Sequence[Submission]) -> list[Submission]:
    """B3: rows of one time and submitter form a bid, whichever files they are in."""
    bids: dict[Hashable, Submission] = {}
    for each in submissions:
        bid = bids.setdefault((each.received_at, each.submitter, each.key), each)
        if bid is not each:
            bid.rows += each.rows
            bid.unreadable += each.unreadable
    return list(bids.values())


def _submit(submissions: Sequence[Submission], actor: str) -> None:
    for batch in bulk.chunks(with_lost_rows(_joined(submissions)), _BIDS_AT_ONCE):
        submit(batch)


WAITING = (Submissions(OFFERS.kind, _read, _submit, needs_all_work_on_time=True),)
