"""Trades from files and from JSON: an SC's request, or a file that staff load."""

from datetime import datetime
from itertools import islice
from typing import Any

from market.files.faults import MOST_FAULTS, Findings
from market.files.reader import open_tables
from market.files.sheets import REQUEST_LIMITS, Upload
from market.imports.senders import UNKNOWN_TIME
from market.operations.access import OPERATE
from market.operations.loads.loading import Importer
from trades.imports import rows
from trades.imports.deal_rows import DEALS_LAYOUT
from trades.imports.layout import LAYOUT, read_product
from trades.imports.notices import live_zeros
from trades.imports.rows import MOST_TRADE_HOURS, T, from_json, from_table, within_limit
from trades.imports.sent_back import unheeded_columns
from trades.imports.staff import read_trades
from trades.imports.staff_deals import read_deals
from trades.rules.validation import Submission

__all__ = [
    "DEALS",
    "IMPORTERS",
    "LAYOUT",
    "MOST_TRADE_HOURS",
    "TRADES",
    "UNKNOWN_TIME",
    "T",
    "from_json",
    "from_request",
    "from_table",
    "read_product",
    "within_limit",
]

TRADES = Importer([LAYOUT], read_trades, OPERATE, submits=True)
DEALS = Importer([DEALS_LAYOUT], read_deals, OPERATE, submits=True)
IMPORTERS = (DEALS, TRADES)


def from_request(
    body: Upload | dict[str, Any] | list[Any], sc_id: str, now: datetime, findings: Findings
) -> list[Submission]:
    """What an SC's request submits, within a request's limits."""
    exported: list[rows.Exported] = []
    if isinstance(body, Upload):
        with open_tables(body, [LAYOUT], findings, REQUEST_LIMITS) as tables:
            in_tables = (entry for table in tables for entry in rows.table_entries(table, sc_id, now, exported))
            entries = rows.entries_within_limit(in_tables, body.name, findings)
    else:
        items = [body] if isinstance(body, dict) else within_limit(body, "The request")
        in_items = rows.json_entries(items, sc_id, now, findings, exported)
        entries = rows.entries_within_limit(in_items, "The request", findings)
    for notice in (*live_zeros(entries), *islice(unheeded_columns(exported), MOST_FAULTS + 1)):
        findings.notice(notice)
    return list(rows.submissions_among(entries))
