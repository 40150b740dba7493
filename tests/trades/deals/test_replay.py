"""Deals in a replay: in order of time among trade rows, and at one instant after the opening and before those rows."""

from config.replay.simulation import Simulation
from market.files.sheets import Upload
from tests.support import DAY
from tests.trades.deals.helpers import AHEAD, sales
from trades.deal_reports import deal_results
from trades.models import Trade, TradeEvent

DEALS = "submitted_at,submitted_by,external_id,market,from_date,to_date,hours,product,from_sc,to_sc,location,mw"
TRADES = "submitted_at,submitted_by,market,trade_date,hour,product,from_sc,to_sc,location,mw"


def deal_row(at, name, mw, hours=8):
    return f"{at},ALFA,{name},DAM,{DAY},{DAY},{hours},APN,ALFA,BETA,NP15,{mw}"


def trade_row(at, mw):
    return f"{at},ALFA,DAM,{DAY},8,APN,ALFA,BETA,NP15,{mw}"


def replay(*files):
    simulation = Simulation(AHEAD)
    for number, lines in enumerate(files):
        simulation.add_file(Upload.from_bytes(f"{number}.csv", "\n".join(lines).encode()))
    simulation.run()


def submitted():
    return list(
        TradeEvent.objects.filter(rule="S2").exclude(kind="relabelled").order_by("id").values_list("mw", flat=True)
    )


def test_at_one_instant_windows_open_then_deals_go_and_then_trade_rows(cast):
    opening = "2026-07-08T00:00"
    replay([TRADES, trade_row(opening, 7)], [DEALS, deal_row(opening, "B", 2), deal_row("2026-07-01T09:00", "A", 1)])
    assert submitted() == [1_00, 3_00, 7_00]
    assert Trade.objects.get().status == "INVALID"


def test_a_trade_row_goes_before_a_later_deal(cast):
    replay([DEALS, deal_row("2026-07-09T09:00:01", "A", 1)], [TRADES, trade_row("2026-07-09T09:00:00", 7)])
    assert submitted() == [7_00]


def test_rows_of_one_time_and_submitter_are_one_deal_in_whichever_files(cast):
    at = "2026-07-01T09:00"
    replay([DEALS, deal_row(at, "A", 1), deal_row("", "B", 1), deal_row(at, "C", 0)], [DEALS, deal_row(at, "A", 2, 9)])
    assert sales() == {(DAY, 8): 1_00, (DAY, 9): 2_00}
    results = [(row["external_id"], row["reason"], bool(row["submitted_at"])) for row in deal_results().records]
    assert results == [("B", "bad_field", False), ("A", "", True), ("C", "bad_quantity", True)]
