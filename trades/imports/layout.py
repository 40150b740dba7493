"""The columns of a trades file: a row for each hour (long), or a column for each hour (wide)."""

from dataclasses import replace

from market.files import columns, numbers, words
from market.files.cells import Cell, Context
from market.files.hour_columns import hour_columns
from market.files.hour_columns import wide_hours as wide_hours
from market.files.layouts import Column, Layout, optional
from market.files.records import Record
from market.files.values import Unreadable
from market.imports.senders import SENDER_COLUMNS, Sender
from trades.rules.sent_back import MY_COLUMNS
from trades.rules.terms import PRODUCTS

SUBMIT = "SUBMIT"
CANCEL = "CANCEL"
NONE = "NONE"
PROPOSE = "PROPOSE"
RESUME = "RESUME"
ACTIONS = (SUBMIT, CANCEL, NONE, PROPOSE, RESUME)

_VERSION_LIMIT = 2**31


def read_version(cell: Cell, context: Context) -> int:
    version = numbers.number(cell, context)
    if not 0 <= version < _VERSION_LIMIT or version != int(version):
        raise ValueError("is not a version, which is a whole number from 0")
    return int(version)


HOUR_COLUMNS = hour_columns(numbers.number)
_WIDE = tuple(column.name for column in HOUR_COLUMNS.values())

read_product = words.one_of(PRODUCTS, **words.PRODUCT_SPELLINGS)
FIELDS = [
    columns.MARKET,
    replace(columns.TRADE_DATE, aliases=f"{columns.TRADE_DATE.aliases},delivery date,flow date"),
    replace(columns.HOUR, unless=("hours", *_WIDE), may_be_blank=True),
    Column("product", read_product, "type,trade type,ist type,product type"),
    Column("from_sc", words.identifier, "from,from sc id,seller"),
    Column("to_sc", words.identifier, "to,to sc id,buyer"),
    optional("location", words.identifier, "trade location", default=""),
    Column(
        "mw",
        numbers.number,
        "quantity,qty,quantity mw,mwh,volume",
        unless=("action", *_WIDE),
        numeric=True,
        may_be_blank=True,
        limits="0.01 to 99,999.99 MW (S1)",
    ),
    optional("name", words.identifier, "trade name,ist name", default=""),
    optional("depends_on", words.identifier, "depend on,depend on name,depends on name", default=""),
    optional("external_id", words.text(100), default=""),
    optional("action", words.one_of(ACTIONS), default=SUBMIT),
    optional("hours", words.hour_pattern),
    optional("if_version", read_version),
]
# It submits nothing, but must agree with from_sc and to_sc.
SIDE = optional(
    "side",
    words.one_of(("BUY", "SELL"), BUY="B BOUGHT BUYER P PURCHASE LONG", SELL="S SOLD SELLER SALE SHORT"),
    "buy sell,buy or sell,sell buy,b s,p s,purchase sale,direction,position",
    default="",
)
# S5: an export's columns that submit nothing, but get a notice if they are stale or edited.
EXPORT_COLUMNS = [
    optional("version", read_version, default=""),
    *(optional(name, words.identifier, default="") for name in MY_COLUMNS if name != "my_mw"),
    optional("my_mw", numbers.number, default="", numeric=True),
]
LAYOUT = Layout(
    "trades",
    [*FIELDS, *SENDER_COLUMNS, *HOUR_COLUMNS.values(), *EXPORT_COLUMNS, SIDE],
    # An export's.
    ignored=(
        "id status reason adjusted_mw phy_mw cpt_mw version sides message outlook* my_* counterparty proposal* "
        "up_to_date"
    ),
    hidden=("hours", *_WIDE, "version", *MY_COLUMNS, SIDE.name),
)


def with_side_checked(sender: Sender, record: Record) -> Sender:
    """A sheet may put its own SC first in every row, and tell purchases from sales in a column of their own."""
    if not record.side or sender.fault:
        return sender
    if isinstance(record.side, Unreadable):
        return sender._replace(fault=f"side {record.side}.")
    field = "from_sc" if record.side == "BUY" else "to_sc"
    if getattr(record, field) != sender.sc_id:
        return sender
    advice = "from_sc is always the seller, and to_sc the buyer"
    return sender._replace(fault=f"side is {record.side}, but {sender.sc_id} is {field}; {advice}.")
