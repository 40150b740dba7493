"""The route for positions."""

from collections.abc import Iterator
from datetime import date
from typing import Unpack

from drf_spectacular.utils import extend_schema
from rest_framework import serializers

from billing.api.obligations import NetFigures
from billing.obligation_reports import FIGURES, net_figures
from billing.operations.obligations import net_obligations
from billing.operations.positions import Selection, positions_in
from billing.rules import positions as rules
from billing.rules.obligations import ObligationKey
from market.api import fields
from market.api.audiences import Serves
from market.api.base import ListView
from market.api.paging import Key, Source
from market.files.exports import Record, figure
from market.queries import full_name
from market.rules.calendar import YEARS
from market.rules.terms import OBLIGATIONS
from trades import queries
from trades.api import shapes
from trades.deal_reports import gate_record
from trades.imports import read_product
from trades.rules.terms import MISMATCHES, PRODUCTS, STATUSES
from trades.rules.windows import gates_of, window_of


class PositionFilters(shapes.GateFilters):
    product = fields.word(PRODUCTS, read_product, required=False)
    location = fields.identifier(required=False)
    counterparty = fields.identifier(required=False, help_text="Count only the trades with this SC.")
    agreement = fields.word(rules.AGREEMENTS, required=False)
    sc_id = fields.identifier(required=False, help_text="For staff.")


class _Filters(queries.GateFilters, total=False):
    product: str
    location: str
    counterparty: str
    agreement: str
    sc_id: str


class PositionTrade(serializers.Serializer):
    id = fields.row_id(allow_null=True, help_text="Null until a side has been submitted.")
    counterparty = fields.text()
    name = fields.text()
    my_mw = fields.decimal(allow_null=True, help_text="Above 0 I sell, and below I buy. Null if I have no side.")
    their_mw = fields.decimal(allow_null=True, help_text="The counterparty's side, with the same signs.")
    agreement = fields.word(rules.AGREEMENTS)
    reason = fields.word(("", *MISMATCHES))
    status = fields.word(("", *STATUSES), help_text="The trade's. Blank if there is none yet.")


class _PositionInGate(shapes.InGate):
    sc_id = fields.text()
    product = fields.word(PRODUCTS)
    location = fields.text()
    sold_matched_mw = fields.decimal(help_text="Matched or, after close, valid.")
    sold_unmatched_mw = fields.decimal()
    sold_pending_mw = fields.decimal(help_text="Still to be submitted by my deals.")
    bought_matched_mw = fields.decimal()
    bought_unmatched_mw = fields.decimal()
    bought_pending_mw = fields.decimal()
    agreement = fields.word(rules.AGREEMENTS, help_text="`AGREED` only if all of its trades are.")
    message = fields.text(help_text="What is not agreed.")
    trades = PositionTrade(many=True)


class Position(_PositionInGate, NetFigures):
    """The figures of a net obligation are null for energy."""


def _obligation_key(position: rules.Position) -> ObligationKey:
    return ObligationKey(window_of(position.gate_id).starts_at, position.sc_id, position.product)


def _trade_record(leg: rules.Leg) -> Record:
    return {
        "id": str(leg.trade_id) if leg.trade_id else None,
        "counterparty": leg.counterparty,
        "name": leg.name,
        "my_mw": figure(leg.sale(leg.mine)),
        "their_mw": figure(leg.sale(leg.theirs)),
        "agreement": leg.agreement,
        "reason": leg.reason,
        "status": leg.status,
    }


@extend_schema(summary="List my positions")
class Positions(ListView):
    """What I have sold and bought, and what is not yet agreed, in gates past, open and to come (V6, D6)."""

    serves = Serves.OWN_ROWS
    filters = PositionFilters
    shape = Position

    def source(self, **filters: Unpack[_Filters]) -> Source:
        first, last = queries.period(filters)
        first_gate = gates_of(first or date(YEARS[0], 1, 1))[0]
        last_gate = gates_of(last or date(YEARS[-1], 12, 31))[-1]
        wanted = Selection(
            sc_id=self.caller.sc_id or filters.get("sc_id"),
            counterparty=filters.get("counterparty"),
            market=filters.get("market"),
            hour=filters.get("hour"),
            product=filters.get("product"),
        )
        locations = {filters["location"], full_name(filters["location"])} if "location" in filters else None

        def fits(position: rules.Position) -> bool:
            return (
                filters.get("sc_id") in (None, position.sc_id)
                and (locations is None or position.location in locations)
                and ("agreement" not in filters or filters["agreement"] == position.agreement)
            )

        def rows(after: Key | None, size: int) -> Iterator[rules.Position]:
            seen_gate, *_ = after or (0,)
            found = positions_in(wanted, max(first_gate, seen_gate), last_gate)
            return (position for position in found if position.key > (after or ()) and fits(position))

        return Source(lambda position: position.key, [int, str, str, str], rows)

    def records(self, rows: list[rules.Position]) -> list[Record]:
        nets = net_obligations([_obligation_key(row) for row in rows if row.product in OBLIGATIONS])
        figures = {key: net_figures(net) for key, net in nets.items()}
        return [self.record(row) | figures.get(_obligation_key(row), dict.fromkeys(FIGURES)) for row in rows]

    def record(self, row: rules.Position) -> Record:
        sold, bought = row.totals()
        return {
            **gate_record(window_of(row.gate_id)),
            "sc_id": row.sc_id,
            "product": row.product,
            "location": row.location,
            **{f"sold_{standing}_mw": figure(mw) for standing, mw in sold.items()},
            **{f"bought_{standing}_mw": figure(mw) for standing, mw in bought.items()},
            "agreement": row.agreement,
            "message": " ".join(filter(None, map(rules.explain_leg, row.legs))),
            "trades": [_trade_record(leg) for leg in row.legs],
        }
