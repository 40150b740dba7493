"""Bids from files and from JSON: an SC's request, or a file that staff load."""

from datetime import datetime
from typing import Any

from bidding.imports.layout import LAYOUT
from bidding.imports.rows import Gathering
from bidding.imports.staff import read_offers
from bidding.rules.submission import Submission
from market.files.faults import Findings
from market.files.reader import open_tables
from market.files.sheets import REQUEST_LIMITS, Upload
from market.operations.access import OPERATE
from market.operations.loads.loading import Importer

_MOST_ROWS = 50_000
OFFERS = Importer([LAYOUT], read_offers, OPERATE, submits=True)
IMPORTERS = (OFFERS,)


def from_request(body: Upload | list[Any], sc_id: str, now: datetime, findings: Findings) -> list[Submission]:
    """What an SC's request submits, within a request's limits."""
    gathering = Gathering(body.name if isinstance(body, Upload) else "API request", findings, _MOST_ROWS)
    if isinstance(body, Upload):
        with open_tables(body, [LAYOUT], findings, REQUEST_LIMITS) as tables:
            for table in tables:
                gathering.add_table(table, sc_id, now)
    else:
        gathering.add_json(body, sc_id, now)
    return gathering.submissions
