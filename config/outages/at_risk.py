"""R12: what an outage puts at risk for the SC that reports it, on that SC's own dates."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime

from bidding.models import Bid
from bidding.rules.content import top
from bidding.rules.terms import CLEAN, IN_FORCE
from compliance.models import Outage, ResourceDay
from compliance.operations.days import read_days
from compliance.operations.outages import parts_within
from compliance.rules import outages as rules
from compliance.rules.forecast import AwardAtRisk, awards_at_risk
from market.files.exports import Record, figure
from market.operations.masterfile.reading import read_master_file
from market.rules.amounts import CENTS, PRICE, divide
from market.rules.calendar import HOUR, hours_of, trade_date_of, trading_hour
from market.rules.master_file import MasterFile
from trades.models import Gate, Trade
from trades.rules.terms import CONDITIONAL, MATCHED, PHY, SETTLED


def _when(starts_at: datetime) -> Record:
    trade_date, hour = trading_hour(starts_at)
    return {"trade_date": trade_date, "hour": hour}


def _dollars(amount: int) -> object:
    return figure(divide(amount, 10 ** (PRICE - CENTS)), CENTS)


def _awards(outage: Outage, sc_id: str, parts: Sequence[rules.Outage]) -> Iterator[AwardAtRisk]:
    dates = trade_date_of(outage.starts_at), trade_date_of(outage.ends_at)
    awarded = ResourceDay.objects.filter(resource=outage.resource_id, sc=sc_id, trade_date__range=dates)
    for trade_date in awarded.order_by("trade_date").values_list("trade_date", flat=True):
        yield from awards_at_risk(read_days({outage.resource_id: sc_id}, trade_date)[outage.resource_id], parts)


def _award_record(award: AwardAtRisk) -> Record:
    return _when(award.starts_at) | {
        "service": award.service,
        "schedule_mw": figure(award.schedule_mw),
        "obligation_mw": figure(award.obligation_mw),
        "at_risk_mw": figure(award.at_risk_mw),
        "intervals": award.intervals,
        "amount": _dollars(award.amount),
    }


def _bids(outage: Outage, sc_id: str, parts: Sequence[rules.Outage]) -> Iterator[Record]:
    """What we added to an active bid is about to be cut (B16), so only the SC's own rows of it are at risk."""
    dates = trade_date_of(outage.starts_at), trade_date_of(outage.ends_at)
    bids = Bid.objects.filter(resource_id=outage.resource_id, sc_id=sc_id, trade_date__range=dates, status__in=IN_FORCE)
    for bid in bids.order_by("gate_id"):
        starts = hours_of(bid.window.trade_date)
        content = bid.processed if bid.status == CLEAN else bid.submitted
        for offer in sorted(content.offers(), key=lambda offer: (starts[offer.hour], offer.configuration)):
            starts_at, mw = starts[offer.hour], top([offer])
            max_mw = rules.tightest(parts, starts_at, starts_at + HOUR, offer.configuration).max_mw
            if max_mw is not None and offer.has_energy and mw > max_mw:
                yield _when(starts_at) | {
                    "id": str(bid.id),
                    "market": bid.market,
                    "status": bid.status,
                    "configuration": offer.configuration,
                    "mw": figure(mw),
                    "at_risk_mw": figure(mw - max_mw),
                }


def _most_mw(outage: Outage, master_file: MasterFile, starts_at: datetime) -> int:
    """A PHY names no configuration, so it can stand on any that the outage leaves alone."""
    assert outage.max_mw is not None
    units = master_file.configurations(outage.resource_id, trade_date_of(starts_at))
    others = [unit.pmax_mw for unit in units if outage.configuration not in ("", unit.configuration)]
    return max(0, outage.max_mw, *others)


def _physical_mw(root: Trade) -> int:
    """As the latest run left it, or as agreed before any."""
    return next(mw for mw in (root.phy_mw, root.adjusted_mw, root.mw) if mw is not None)


def _phys(outage: Outage, sc_id: str, parts: Sequence[rules.Outage], master_file: MasterFile) -> Iterator[Record]:
    """A gate's matched roots share the unit, so their sum must fit in what day-ahead roots have left (P3)."""
    gates = Gate.objects.filter(starts_at__gt=outage.starts_at - HOUR, starts_at__lt=outage.ends_at)
    phys = Trade.objects.filter(gate__in=gates, name_key__isnull=False, product=PHY, location=outage.resource_id)
    by_gate = defaultdict(list)
    for root in phys.filter(from_sc=sc_id, depends_on=outage.resource_id, status__in=(MATCHED, *CONDITIONAL, *SETTLED)):
        by_gate[root.gate_id].append(root)
    taken: Counter[datetime] = Counter()
    for _, roots in sorted(by_gate.items()):  # An hour's day-ahead gate comes first.
        window = roots[0].window
        if not any(part.touches(window.starts_at, window.starts_at + HOUR, part.configuration) for part in parts):
            continue
        mw = sum(root.mw for root in roots)
        excess = mw - max(0, _most_mw(outage, master_file, window.starts_at) - taken[window.starts_at])
        taken[window.starts_at] += sum(map(_physical_mw, roots))
        if excess > 0:
            trades = [
                {"id": str(root.id), "name": root.name, "to_sc": root.to_sc, "mw": figure(root.mw)}
                for root in sorted(roots, key=lambda root: root.name)
            ]
            terms = {"market": window.market, "mw": figure(mw), "at_risk_mw": figure(excess), "trades": trades}
            yield _when(window.starts_at) | terms


def at_risk(outage: Outage, sc_id: str) -> Record:
    master_file = read_master_file([outage.resource_id], ramps=False)
    parts = list(parts_within(outage.plain, master_file.periods_of(sc_id, outage.resource_id)))
    awards = list(_awards(outage, sc_id, parts))
    caps_output = outage.max_mw is not None
    return {
        "amount": _dollars(sum(award.amount for award in awards)),
        "awards": [_award_record(award) for award in awards],
        "bids": list(_bids(outage, sc_id, parts)) if caps_output else [],
        "phys": list(_phys(outage, sc_id, parts, master_file)) if caps_output else [],
    }
