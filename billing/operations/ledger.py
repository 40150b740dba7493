"""L1: a trade date's lines as they stand now, for each SC."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from functools import lru_cache

from django.db.models import Q

from billing.models import Adjustment
from billing.rules import charges, lines
from billing.rules.lines import CENT, DecidedLine, Line, NoPayLine, ProvisionLine, TradeLine
from billing.rules.timetable import end_of
from compliance.models import PenaltyShare, Rescission
from market.db import reading
from market.models import UserRate
from market.rules.calendar import HOUR, floor_to, iso, pacific
from trades.models import Gate, SettlementLine
from trades.rules import identity
from trades.rules.windows import gates_of

# A day has few distinct times, and very many lines.
time_text = lru_cache(maxsize=4096)(iso)
Owed = Iterator[tuple[str, Line]]


def read_lines(trade_date: date, sc_id: str | None = None) -> dict[str, dict[str, Line]]:
    """Each SC's lines by id. With `sc_id`, only that SC's are sure to be all there."""
    found: dict[str, dict[str, Line]] = defaultdict(dict)
    for source in (_trade_lines, _rescission_lines, _penalty_lines, _adjustment_lines):
        for owner, line in source(trade_date, sc_id):
            found[owner][line.id] = line
    return found


def _trade_lines(trade_date: date, sc_id: str | None) -> Owed:
    gate_ids = gates_of(trade_date)
    for gate in Gate.objects.filter(id__range=(gate_ids[0], gate_ids[-1]), lines__gt=0).order_by("id"):
        yield from _lines_of_gate(gate, sc_id)


def _lines_of_gate(gate: Gate, sc_id: str | None) -> Owed:
    rows = SettlementLine.objects.filter(id__range=identity.line_ids(gate.id))
    if sc_id:
        rows = rows.filter(Q(payer=sc_id) | Q(payee=sc_id))
    fields = ("id", "trade__name", "product", "location", "payer", "payee", "mw", "basis", "price", "amount")
    starts_at = time_text(gate.starts_at)
    energy_charge = charges.TRADES[gate.market]
    for pk, name, product, location, payer, payee, mw, basis, price, cents in reading.read(rows, *fields):
        line_id = lines.trade_line_id(pk)
        charge = charges.OBLIGATION.get(product, energy_charge)
        for party, unit in ((payer, CENT), (payee, -CENT)):
            amount = None if cents is None else cents * unit
            line = TradeLine(
                line_id, charge, amount, starts_at, name, product, location, payer, payee, mw, basis, price
            )
            yield party, line


def user_rates(first: datetime, end: datetime) -> dict[tuple[datetime, str], int]:
    """By the start of the hour, and product."""
    rows = UserRate.objects.filter(starts_at__gte=first, starts_at__lt=end)
    return {(hour, product): rate for hour, product, rate in rows.values_list("starts_at", "product", "rate")}


def _rescission_lines(trade_date: date, sc_id: str | None) -> Owed:
    start, end = pacific(trade_date), end_of(trade_date)
    rows = Rescission.objects.filter(interval_start__gte=start, interval_start__lt=end, replaced_in=None)
    if sc_id:
        rows = rows.filter(sc_id=sc_id)
    rates = user_rates(start, end)
    fields = (
        "sc_id",
        "resource_id",
        "interval_start",
        "service",
        "status",
        "undispatchable_mw",
        "unavailable_mw",
        "undelivered_mw",
        "charged_mw",
        "self_provision_mw",
        "price",
        "amount",
    )
    for row in rows.values_list(*fields, named=True).iterator():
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
        if row.self_provision_mw and row.service in charges.RATE_OF:
            rate = rates.get((floor_to(row.interval_start, HOUR), charges.RATE_OF[row.service]))
            yield row.sc_id, _lost_provision(line, row.self_provision_mw, rate)


def _lost_provision(line: NoPayLine, mw: int, rate: int | None) -> ProvisionLine:
    return ProvisionLine(
        id=lines.provision_line_id(line.resource_id, line.starts_at, line.service),
        charge=charges.SELF_PROVISION,
        amount=charges.self_provision_amount(mw, rate),
        starts_at=line.starts_at,
        resource_id=line.resource_id,
        service=line.service,
        mw=mw,
        price=rate,
    )


def _decided(charge: str, name: str, row: PenaltyShare | Adjustment) -> DecidedLine:
    return DecidedLine(
        id=f"{charge}/{row.id}",
        charge=charge,
        amount=row.amount * CENT,
        name=name,
        decided_at=iso(row.recorded_at),
        reason=row.reason,
    )


def _penalty_lines(trade_date: date, sc_id: str | None) -> Owed:
    for share in PenaltyShare.objects.filter(penalty__incurred_date=trade_date).select_related("penalty"):
        yield share.sc_id, _decided(charges.PENALTY, f"Share of WECC penalty {share.penalty.reference}", share)


def _adjustment_lines(trade_date: date, sc_id: str | None) -> Owed:
    for adjustment in Adjustment.objects.filter(dispute__trade_date=trade_date).select_related("dispute"):
        name = f"{'Award' if adjustment.amount < 0 else 'Reversal of the award'} in dispute {adjustment.dispute_id}"
        yield adjustment.dispute.sc_id, _decided(charges.ADJUSTMENT, name, adjustment)
