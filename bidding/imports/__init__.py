"""Bids from files and from JSON: an SC's request, or a file that staff load."""

from datetime import datetime
from typing import Any

from django.db.models import QuerySet

from bidding import queries
from bidding.imports.layout import LAYOUT
from bidding.imports.rows import Gathering
from bidding.imports.staff import read_offers
from bidding.models import Bid
from bidding.rules.editing import DateCopy
from bidding.rules.lost_rows import with_lost_rows
from bidding.rules.series import one_by_one
from bidding.rules.submission import Key, Submission
from market.files.faults import Fault, Findings, TooLargeError
from market.files.reader import open_tables
from market.files.sheets import REQUEST_LIMITS, Upload
from market.files.tables import Table
from market.operations.access import OPERATE
from market.operations.loads.loading import Importer
from market.rules.calendar import RTM

_MOST_ROWS = 50_000
# Up to this many, a stored row for each refused bid costs little.
_FEW_BIDS = 1000
OFFERS = Importer([LAYOUT], read_offers, OPERATE, submits=True)
IMPORTERS = (OFFERS,)


def from_request(
    body: Upload | list[Any], sc_id: str, now: datetime, findings: Findings, in_series: bool = False
) -> list[Submission]:
    """What an SC's request submits, within a request's limits.

    With `in_series`, a request of many bids has one submission for each series.
    """
    gathering = Gathering(body.name if isinstance(body, Upload) else "API request", findings, _MOST_ROWS, in_series)
    if isinstance(body, Upload):
        with open_tables(body, [LAYOUT], findings, REQUEST_LIMITS) as tables:
            for table in tables:
                gathering.add_table(table, sc_id, now)
    else:
        gathering.add_json(body, sc_id, now)
    submissions = gathering.submissions
    if sum(1 + len(submission.other_hours) for submission in submissions) <= _FEW_BIDS:
        submissions = [bid for submission in submissions for bid in one_by_one(submission)]
    return with_lost_rows(submissions)


def from_staff(tables: list[Table], now: datetime) -> list[Submission]:
    """The bids of a file whose rows name their senders."""
    gathering = Gathering(tables[0].name, tables[0].findings, _MOST_ROWS)
    for table in tables:
        gathering.add_table(table, submitter=None, now=now)
    return with_lost_rows(gathering.submissions)


def from_copy(bids: QuerySet[Bid], dates: DateCopy, sc_id: str, now: datetime, findings: Findings) -> list[Submission]:
    """What submits the rows of one date's bids for another date, within a request's limits."""
    source = f"copy of {dates.from_date}"
    copies: dict[Key, Submission] = {}
    count = 0
    for bid in queries.in_gate_order(bids):
        for row in dates.rows(bid.submitted.rows(bid.hour)):
            key = Key(bid.market, dates.to_date, row.hour if bid.market == RTM else None, bid.resource_id)
            if key not in copies:
                copies[key] = Submission(sc_id, now, key, source)
            copies[key].rows.append(row)
            count += 1
        if count > _MOST_ROWS:
            raise TooLargeError(Fault(source, f"has more than the limit of {_MOST_ROWS:,} rows; give a resource_id"))
    for notice in dates.notices():
        findings.notice(notice)
    for notice in dates.request_notices(copies.values()):
        findings.notice(notice)
    return list(copies.values())
