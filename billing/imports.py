"""V6: staff's file of base obligations."""

from billing.models import BaseObligation
from market.files import columns, words
from market.files.layouts import Column, Layout
from market.imports.records import with_starts_at
from market.operations.access import OPERATE
from market.operations.loads.loading import from_records
from market.operations.loads.staging import Facts
from market.rules import ranges

_OBLIGATIONS = from_records(
    Layout(
        "obligations",
        [
            columns.TRADE_DATE,
            columns.HOUR,
            columns.SC,
            Column("product", words.obligation),
            columns.mw("base_mw", "base obligation", within=ranges.MARKET_MW),
        ],
    ),
    Facts(BaseObligation, key=("starts_at", "sc", "product"), values=("base_mw",), watch=("starts_at",)),
    lambda table, known: with_starts_at(table, table.records(sc_id=known.sc)),
    OPERATE,
)
IMPORTERS = (_OBLIGATIONS,)
