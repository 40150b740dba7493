"""Seeded inputs: a market of 200 SCs and 1,500 resources, its trades, and a day of intervals."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from random import Random
from typing import Any

from market.files.exports import csv_blocks
from market.rules.calendar import DAY, INTERVAL, MARKETS, QUARTER, hours_of, iso, pacific

TRADE_DATE = date(2026, 7, 15)
OPEN_AT, ALL_OVER_AT = pacific(TRADE_DATE - DAY, 1), pacific(TRADE_DATE + DAY, 1)
HOURS = hours_of(TRADE_DATE)
SCS = [f"SC{n:03}" for n in range(200)]
UNITS = [f"UNIT{n:04}" for n in range(1500)]
PLACES = [f"TH_{zone}_GEN-APND" for zone in ("NP15", "SP15", "ZP26")] + [
    f"DLAP_{u}-APND" for u in ("PGAE", "SCE", "SDGE", "VEA")
]
CHAIN = 5
Trade = dict[str, Any]


def as_csv(columns: str, rows: Iterable[Sequence[object]]) -> Iterator[str]:
    return csv_blocks(columns.split(), rows)


def coordinators() -> Iterator[str]:
    return as_csv("sc_id name", ((sc_id, f"Coordinator {sc_id}") for sc_id in SCS))


def resources(count: int = len(UNITS)) -> Iterator[str]:
    rows = (
        (
            f"UNIT{n:04}",
            SCS[n % len(SCS)],
            "GENERATOR",
            f"NODE{n:04}",
            PLACES[n % 3],
            20,
            400,
            5,
            "SPIN NON_SPIN REG_UP",
        )
        for n in range(count)
    )
    return as_csv("resource_id sc_id kind pnode hub pmin_mw pmax_mw ramp_mw_per_min certified", rows)


def hourly_mw(column: str, low: int, high: int, units: int = len(UNITS)) -> Iterator[str]:
    random = Random(column)
    some = UNITS[:units]
    rows = ((m, TRADE_DATE, h, unit, random.randint(low, high)) for m in MARKETS for h in HOURS for unit in some)
    return as_csv(f"market trade_date hour resource_id {column}", rows)


def prices(units: int = len(UNITS)) -> Iterator[str]:
    random = Random(1)
    rows = (
        (iso(start + n * QUARTER), node, series, "LMP", round(random.uniform(-10, 120), 5))
        for start in HOURS.values()
        for node in (*PLACES, *(f"NODE{n:04}" for n in range(units)))
        for series, n in (("DAM", 0), ("RTPD", 0), ("RTPD", 1), ("RTPD", 2), ("RTPD", 3))
    )
    return as_csv("INTERVALSTARTTIME_GMT NODE MARKET_RUN_ID LMP_TYPE MW", rows)


def _terms(market: str, hour: int, product: str, pair: Sequence[str], location: str, random: Random) -> Trade:
    when = {"market": market, "trade_date": str(TRADE_DATE), "hour": hour}
    return when | {
        "product": product,
        "from_sc": pair[0],
        "to_sc": pair[1],
        "location": location,
        "mw": f"{random.randint(100, 20000) / 100:.2f}",
    }


def gate_trades(market: str, hour: int, count: int, units: int = len(UNITS)) -> list[Trade]:
    """Half are PHYs in chains of five; the rest are APNs, each between its own pair and location."""
    random = Random(f"{market} {hour}")
    trades = []
    for chain in range(count // 2 // CHAIN):
        unit = random.randrange(units)
        holder, depends_on = unit % len(SCS), UNITS[unit]
        for link in range(CHAIN):
            buyer, name = (holder + random.randrange(1, len(SCS))) % len(SCS), f"C{chain}-{link}"
            trades.append(
                _terms(market, hour, "PHY", (SCS[holder], SCS[buyer]), UNITS[unit], random)
                | {"name": name, "depends_on": depends_on}
            )
            holder, depends_on = buyer, name
    pairs = [(one, other) for one in SCS for other in SCS if one < other]
    for n in random.sample(range(len(pairs) * len(PLACES)), count - len(trades)):
        trades.append(_terms(market, hour, "APN", pairs[n // len(PLACES)], PLACES[n % len(PLACES)], random))
    return trades


def day_trades(count: int, units: int = len(UNITS)) -> Iterator[list[Trade]]:
    gates = [(market, hour) for market in MARKETS for hour in HOURS]
    return (gate_trades(*gate, count // len(gates) + (n < count % len(gates)), units) for n, gate in enumerate(gates))


def one_scs_batch(count: int, prefix: str = "B") -> list[Trade]:
    """What the first SC sells in the day-ahead market: half PHYs from its unit, half APNs while they last."""
    random, trades = Random(2), []
    for n in range(count):
        hour, k = n % 24 + 1, n // 24
        pair = SCS[0], SCS[1 + k // 2 % (len(SCS) - 1)]
        if k % 2 and (place := k // 2 // (len(SCS) - 1)) < len(PLACES):
            trades.append(_terms("DAM", hour, "APN", pair, PLACES[place], random))
        else:
            trades.append(
                _terms("DAM", hour, "PHY", pair, UNITS[0], random) | {"name": f"{prefix}{k}", "depends_on": UNITS[0]}
            )
    return trades


def awards(count: int) -> Iterator[str]:
    services = (("SPIN", 20, 6), ("NON_SPIN", 10, 3), ("REG_UP", 10, 12))
    rows = (
        ("DAM", TRADE_DATE, hour, f"UNIT{n:04}", *each) for n in range(count) for hour in HOURS for each in services
    )
    return as_csv("market trade_date hour resource_id service mw price", rows)


def regions(count: int) -> Iterator[str]:
    """A third of the units have two. They are too fast to cost anything, but every ramp must allow for them."""
    rows = ((f"UNIT{n:04}", *region) for n in range(0, count, 3) for region in ((100, 120, 5), (220, 250, 8)))
    return as_csv("resource_id low_mw high_mw crossing_minutes", rows)


def outages(count: int) -> Iterator[str]:
    """The same third have two outages that overlap, and cover the day. They too leave enough."""
    terms = ((HOURS[1], HOURS[16], 380, None, None), (HOURS[12], HOURS[24] + 12 * INTERVAL, 390, 30, 4))
    rows = ((f"UNIT{n:04}", iso(start), iso(end), *rest) for n in range(0, count, 3) for start, end, *rest in terms)
    return as_csv("resource_id starts_at ends_at max_mw min_mw max_ramp_mw_per_min", rows)


def is_derated(resource: int, interval: int) -> bool:
    return (resource * 7 + interval) % 20 == 0


def intervals(count: int) -> Iterator[str]:
    """One interval in twenty is derated to 35 MW above its dispatch: 5 MW too little for its non-spin."""
    random, starts = Random(3), [iso(HOURS[1] + k * INTERVAL) for k in range(288)]

    def rows() -> Iterator[Sequence[object]]:
        for n in range(count):
            for k, start in enumerate(starts):
                dispatch = random.randint(5000, 30000)
                values = (dispatch, dispatch - random.randint(0, 200), dispatch - random.randint(0, 200))
                yield (
                    f"UNIT{n:04}",
                    start,
                    *(value / 100 for value in values),
                    (dispatch + 3500) / 100 if is_derated(n, k) else None,
                )

    return as_csv("resource_id interval_start dispatch_mw telemetry_mw meter_mw max_mw", rows())
