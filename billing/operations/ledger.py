"""L1: a trade date's lines as they stand now, for each SC."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from django.db.models import Q, QuerySet

from billing.models import Adjustment
from billing.rules import charges, lines
from billing.rules.lines import CENT, DecidedLine, Line, NoPayLine, ProvisionLine, TradeLine
from billing.rules.packing import CompactLines
from billing.rules.timetable import end_of
from compliance.models import PenaltyShare, Rescission
from compliance.rules.provision import RATE_OF, self_provision_amount
from market.db import reading
from market.db.bulk import chunks
from market.queries import user_rates_between
from market.rules.calendar import HOUR, floor_to, iso, pacific
from trades.models import SettlementLine
from trades.rules import identity
from trades.rules.windows import gates_of, window_of

# A day has few distinct times, and very many lines.
time_text = lru_cache(maxsize=4096)(iso)
_SETTLED = (
    "id",
    "trade__gate",
    "trade__name",
    "product",
    "location",
    "payer",
    "payee",
    "mw",
    "basis",
    "price",
    "amount",
)
# PostgreSQL's driver holds the whole of a result.
_GATES_AT_ONCE = 5
_Owed = Iterator[tuple[str, Line]]


class _Rescission(NamedTuple):
    sc_id: str
    resource_id: str
    interval_start: datetime
    service: str
    status: str
    undispatchable_mw: int | None
    unavailable_mw: int | None
    undelivered_mw: int | None
    charged_mw: int | None
    self_provision_mw: int | None
    price: int | None
    amount: int | None


def read_lines(trade_date: date, sc_id: str | None = None) -> dict[str, CompactLines]:
    """A date's current lines, by SC. With `sc_id`, only that SC's lines are sure to be all there."""
    by_sc: dict[str, CompactLines] = defaultdict(CompactLines)
    for gate_ids in chunks(gates_of(trade_date), _GATES_AT_ONCE):
        for trade in _trade_lines(gate_ids, sc_id):
            by_sc[trade.payer].add_trade(trade, payee=by_sc[trade.payee])
    others = chain(_rescission_lines(trade_date, sc_id), _penalty_lines(trade_date), _adjustment_lines(trade_date))
    for owner, line in others:
        by_sc[owner].add(line)
    return by_sc


@lru_cache(maxsize=256)
def _start_and_charge(gate_id: int) -> tuple[str, str]:
    window = window_of(gate_id)
    return iso(window.starts_at), charges.TRADES[window.market]


def _trade_lines(gate_ids: list[int], sc_id: str | None) -> Iterator[TradeLine]:
    """As the payer has them."""
    first, last = gate_ids[0], gate_ids[-1]
    # Without the second range, PostgreSQL prefers to scan all trades for their names.
    rows = SettlementLine.objects.filter(
        id__range=identity.line_ids(first, last), trade__id__range=identity.trade_ids(first, last)
    )
    if sc_id:
        rows = rows.filter(Q(payer=sc_id) | Q(payee=sc_id))
    for pk, gate_id, name, product, location, payer, payee, mw, basis, price, cents in reading.stream(rows, *_SETTLED):
        starts_at, energy_charge = _start_and_charge(gate_id)
        line_id = lines.trade_line_id(pk)
        charge = charges.OBLIGATION.get(product, energy_charge)
        amount = None if cents is None else cents * CENT
        yield TradeLine(line_id, charge, starts_at, name, product, location, payer, payee, mw, basis, price, amount)


def _rescission_lines(trade_date: date, sc_id: str | None) -> _Owed:
    start, end = pacific(trade_date), end_of(trade_date)
    rows = Rescission.objects.filter(interval_start__gte=start, interval_start__lt=end, replaced_in=None)
    if sc_id:
        rows = rows.filter(sc_id=sc_id)
    return as_statement_lines(rows, start, end)


def as_statement_lines(rows: QuerySet[Rescission], start: datetime, end: datetime) -> _Owed:
    """Each row's SC and No Pay line, and its lost self-provision. Their hours lie from `start` until `end`."""
    rates = user_rates_between(start, end)
    for row in map(_Rescission._make, reading.stream(rows, *_Rescission._fields)):
        starts_at = time_text(row.interval_start)
        line = NoPayLine(
            id=lines.no_pay_line_id(row.resource_id, starts_at, row.service),
            charge=charges.NO_PAY[row.service],
            amount=row.amount,
            starts_at=starts_at,
            resource_id=row.resource_id,
            service=row.service,
            status=row.status,
            undispatchable_mw=row.undispatchable_mw,
            unavailable_mw=row.unavailable_mw,
            undelivered_mw=row.undelivered_mw,
            mw=row.charged_mw,
            price=row.price,
        )
        yield row.sc_id, line
        if row.self_provision_mw and row.service in RATE_OF:
            rate = rates.get((floor_to(row.interval_start, HOUR), RATE_OF[row.service]))
            yield row.sc_id, _lost_provision(line, row.self_provision_mw, rate)


def _lost_provision(line: NoPayLine, mw: int, rate: int | None) -> ProvisionLine:
    return ProvisionLine(
        id=lines.provision_line_id(line.resource_id, line.starts_at, line.service),
        charge=charges.SELF_PROVISION,
        amount=self_provision_amount(mw, rate),
        starts_at=line.starts_at,
        resource_id=line.resource_id,
        service=line.service,
        mw=mw,
        price=rate,
    )


def _decided(charge: str, name: str, row: PenaltyShare | Adjustment) -> DecidedLine:
    return DecidedLine(
        id=lines.decided_line_id(charge, row.id),
        charge=charge,
        amount=row.amount * CENT,
        name=name,
        decided_at=iso(row.recorded_at),
        reason=row.reason,
    )


def _penalty_lines(trade_date: date) -> _Owed:
    for share in PenaltyShare.objects.filter(penalty__incurred_date=trade_date).select_related("penalty"):
        yield share.sc_id, _decided(charges.PENALTY, f"Share of WECC penalty {share.penalty.reference}", share)


def _adjustment_lines(trade_date: date) -> _Owed:
    for adjustment in Adjustment.objects.filter(dispute__trade_date=trade_date).select_related("dispute"):
        name = f"{'Award' if adjustment.amount < 0 else 'Reversal of the award'} in dispute {adjustment.dispute_id}"
        yield adjustment.dispute.sc_id, _decided(charges.ADJUSTMENT, name, adjustment)
