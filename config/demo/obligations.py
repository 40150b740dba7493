"""The demo's base obligations, for the evenings in which its SCs trade them and provide for themselves."""

from datetime import datetime

from config.demo.market import as_csv
from market.rules.calendar import DAY, trade_date_of

_BASE_MW = {
    ("NORTH", "SPT"): 18,
    ("VALLEY", "SPT"): 40,
    ("COAST", "SPT"): 26,
    ("COAST", "UCT"): 35,
    ("HARBOR", "UCT"): 120,
    ("MESA", "RUT"): 6,
}


def demo_files(now: datetime) -> dict[str, str]:
    today = trade_date_of(now)
    rows = (
        (day, hour, sc_id, product, mw)
        for day in (today - DAY, today, today + DAY)
        for hour in range(17, 22)
        for (sc_id, product), mw in _BASE_MW.items()
    )
    return {"obligations": as_csv("trade_date hour sc_id product base_mw", rows)}
