"""V6: net obligations as records. Files, the API and the desk all show these."""

from collections.abc import Iterator, Sequence
from datetime import date

from billing.models import BaseObligation
from billing.operations.obligations import key_of, net_obligations
from billing.rules.obligations import NetObligation
from market.db.bulk import chunks
from market.db.periods import on_dates
from market.files.exports import Record, Report, figure
from market.queries import Caller
from market.rules.amounts import CENTS, PRICE
from market.rules.calendar import trading_hour

ORDER = ("starts_at", "sc_id", "product")
_MW = ("base_mw", "taken_mw", "passed_mw", "provided_mw", "lost_mw", "net_mw")
FIGURES = (*_MW, "amount", "rate")
COLUMNS = ("trade_date", "hour", "sc_id", "product", *FIGURES, "explanation")
_AT_ONCE = 2000


def net_figures(net: NetObligation) -> Record:
    money = {"amount": figure(net.amount, CENTS), "rate": figure(net.rate, PRICE)}
    return {name: figure(getattr(net, name)) for name in _MW} | money


def obligation_records(rows: Sequence[BaseObligation]) -> list[Record]:
    nets = net_obligations([key_of(row) for row in rows])
    records = []
    for key, net in nets.items():
        trade_date, hour = trading_hour(key.starts_at)
        about = {"trade_date": trade_date, "hour": hour, "sc_id": key.sc_id, "product": key.product}
        records.append(about | net_figures(net) | {"explanation": net.explain()})
    return records


def obligations(first: date | None = None, last: date | None = None, sc_id: str | None = None) -> Report:
    rows = Caller("", sc_id).own(BaseObligation.objects.filter(on_dates("starts_at", first, last)))

    def records() -> Iterator[Record]:
        for some in chunks(rows.order_by(*ORDER).iterator(chunk_size=_AT_ONCE), _AT_ONCE):
            yield from obligation_records(some)

    return Report("obligations", COLUMNS, records())
