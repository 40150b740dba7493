"""V6: net obligations, from staff's base figures, trades, awards and rescission lines as they stand."""

from collections import Counter
from collections.abc import Collection
from datetime import datetime

from billing.models import BaseObligation
from billing.rules.obligations import NetObligation, ObligationKey
from compliance.models import Award
from compliance.queries import rescissions_for
from compliance.rules.obligations import INTERVALS_IN_HOUR
from compliance.rules.provision import RATE_OF
from market.db import private, reading
from market.operations.masterfile.reading import read_master_file, resources_ever_of
from market.operations.settings import Settings
from market.queries import Caller, user_rates_between
from market.rules.amounts import divide
from market.rules.calendar import HOUR, QUARTER, RTM, floor_to, trade_date_of
from market.rules.terms import OBLIGATIONS
from trades.models import Trade
from trades.queries import by_party
from trades.rules import identity, terms
from trades.rules.settlement import taker_and_passer
from trades.rules.windows import gate_id, window_of

_QUARTERS_IN_HOUR = HOUR // QUARTER
_Sums = Counter[ObligationKey]


def key_of(row: BaseObligation) -> ObligationKey:
    return ObligationKey(row.starts_at, row.sc_id, row.product)


def net_obligations(keys: Collection[ObligationKey]) -> dict[ObligationKey, NetObligation]:
    """In a fixed number of queries, which read all the hours from the first of these to the last."""
    if not keys:
        return {}
    first = min(key.starts_at for key in keys)
    end = max(key.starts_at for key in keys) + HOUR
    sc_ids = {key.sc_id for key in keys}
    caller = Caller("", sc_ids.pop() if len(sc_ids) == 1 else None)
    with private.snapshot():
        rows = caller.own(BaseObligation.objects.filter(starts_at__gte=first, starts_at__lt=end))
        bases = {tuple(key): mw for *key, mw in reading.read(rows, *ObligationKey._fields, "base_mw")}
        taken, passed = _traded(caller, first, end)
        provided = _provided_by_quarters(caller, first, end)
        lost = _lost_by_intervals(caller, first, end)
        rates = user_rates_between(first, end)
    return {
        key: NetObligation(
            base_mw=bases.get(key),
            taken_mw=taken[key],
            passed_mw=passed[key],
            provided_mw=divide(provided[key], _QUARTERS_IN_HOUR),
            lost_mw=divide(lost[key], INTERVALS_IN_HOUR),
            rate=rates.get((key.starts_at, key.product)),
        )
        for key in keys
    }


def _traded(caller: Caller, first: datetime, end: datetime) -> tuple[_Sums, _Sums]:
    """The MW taken on, and the MW passed on."""
    ids = identity.trade_ids(gate_id(RTM, first), gate_id(RTM, end - HOUR))
    trades = Trade.objects.filter(id__range=ids, product__in=OBLIGATIONS, status__in=(terms.MATCHED, terms.VALID))
    settings = Settings()
    taken: _Sums = Counter()
    passed: _Sums = Counter()
    for part in by_party(trades, ("first_sc", "second_sc"), caller.sc_id, None):
        for gate, product, from_sc, to_sc, mw in reading.read(part, "gate", "product", "from_sc", "to_sc", "mw"):
            window = window_of(gate)
            taker, passer = taker_and_passer(from_sc, to_sc, settings.word("obligation_payer", window.trade_date))
            taken[ObligationKey(window.starts_at, taker, product)] += mw
            passed[ObligationKey(window.starts_at, passer, product)] += mw
    return taken, passed


def _provided_by_quarters(caller: Caller, first: datetime, end: datetime) -> _Sums:
    """F4: an award counts for the SC that has its resource on its trade date."""
    awards = Award.objects.filter(starts_at__gte=first, starts_at__lt=end, service__in=RATE_OF, self_provided_mw__gt=0)
    if caller.sc_id:
        awards = awards.filter(resource__any=resources_ever_of(caller.sc_id))
    rows = reading.read(awards, "resource", "starts_at", "interval", "service", "self_provided_mw")
    master_file = read_master_file({resource_id for resource_id, *_ in rows}, ramps=False)
    provided: _Sums = Counter()
    for resource_id, hour, quarter, service, mw in rows:
        if sc_id := master_file.sc_of(resource_id, trade_date_of(hour)):
            provided[ObligationKey(hour, sc_id, RATE_OF[service])] += mw if quarter else mw * _QUARTERS_IN_HOUR
    return provided


def _lost_by_intervals(caller: Caller, first: datetime, end: datetime) -> _Sums:
    lines = rescissions_for(caller).filter(
        interval_start__gte=first, interval_start__lt=end, service__in=RATE_OF, self_provision_mw__gt=0
    )
    lost: _Sums = Counter()
    for sc_id, start, service, mw in lines.values_list("sc_id", "interval_start", "service", "self_provision_mw"):
        lost[ObligationKey(floor_to(start, HOUR), sc_id, RATE_OF[service])] += mw or 0
    return lost
