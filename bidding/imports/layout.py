"""The columns of an `offers` file."""

import re
from dataclasses import replace
from decimal import Decimal

from bidding.rules.terms import ACTIONS, COMPONENTS, SELF_PROVISION, SUBMIT
from market.files import columns, numbers, words
from market.files.cells import Cell, Context, Parser
from market.files.hour_columns import hour_columns
from market.files.layouts import Column, Layout, optional
from market.imports.senders import SENDER_COLUMNS

# Far above any limit of B6, so that a number which is merely too high gets that reason.
_TOO_LARGE = 10**12
_HUNDREDTH = Decimal("0.01")
_PLAIN = re.compile(r"(-?[0-9]{1,9})(?:\.([0-9]{1,2}))?")


def _number(cell: Cell, context: Context, money: bool = False) -> Decimal:
    value = numbers.number(cell, context, money)
    if value.copy_abs() >= _TOO_LARGE:
        raise ValueError("is too large")
    return value


def _hundredths(money: bool) -> Parser:
    """B6: unlike a measured value, an offered one is never rounded."""

    def parse(cell: Cell, context: Context) -> int:
        if isinstance(cell, str) and (plain := _PLAIN.fullmatch(cell)):
            return int(plain[1] + (plain[2] or "").ljust(2, "0"))
        value = _number(cell, context, money)
        rounded = value.quantize(_HUNDREDTH)
        if value != rounded:
            raise ValueError("has more than two decimals")
        return int(rounded * 100)

    return parse


def _minutes(cell: Cell, context: Context) -> int:
    value = _number(cell, context)
    if value < 0 or value != value.to_integral_value():
        raise ValueError("is not a whole number of minutes")
    return int(value)


_component = words.one_of(
    COMPONENTS,
    **words.SERVICE_SPELLINGS,
    **{
        component: " ".join(f"SELF{word}" for word in words.SERVICE_SPELLINGS[service].split())
        for service, component in SELF_PROVISION.items()
    },
    ENERGY="EN",
    SELF_SCHEDULE="SS SELFSCHED",
    MIN_LOAD="MINIMUMLOAD",
)
_MW_LIMITS = "PMin to PMax for energy, and the certified MW for a service (B6)"
_PRICE_LIMITS = "-150 to 2,000 $/MWh for energy, 0 to 250 $/MW for a service, and 0 or more for a cost (B6)"
FIELDS = [
    columns.MARKET,
    columns.TRADE_DATE,
    replace(columns.HOUR, required=False),
    columns.RESOURCE,
    columns.CONFIGURATION,
    # Without it, or an action, the file could as well be staff's bids or schedules.
    Column("component", _component, "bid component", default="", unless=("action",), may_be_blank=True),
    optional("mw", _hundredths(money=False), "quantity,qty", numeric=True, limits=_MW_LIMITS),
    optional("price", _hundredths(money=True), "bid price", numeric=True, limits=_PRICE_LIMITS),
    optional("cooling_minutes", _minutes, "cooling time", numeric=True, limits="a registered cooling time (B6)"),
    optional("to_configuration", words.identifier, "to config", default=""),
    optional("action", words.one_of(ACTIONS), default=SUBMIT),
    optional("hours", words.hour_pattern),
]
_WIDE = hour_columns(_hundredths(money=False)).values()
LAYOUT = Layout("offers", [*FIELDS, *SENDER_COLUMNS, *_WIDE], hidden=("hours", *(column.name for column in _WIDE)))
