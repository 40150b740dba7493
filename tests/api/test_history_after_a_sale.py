"""F4: what a trade's history tells a seller that no longer has the unit."""

from datetime import date

from tests.support import DAY, agree, phy, tick
from tests.trades.helpers import DAM_RESULTS, LATER, bid, gate, schedule
from tests.trades.test_reasons import sell_the_unit
from trades import reports
from trades.operations.corrections import rerun


def test_f4_a_backdated_sale_takes_the_units_figures_out_of_the_sellers_history(alfa):
    trade = agree(phy())
    bid(35)
    schedule(30)
    tick(DAM_RESULTS)
    day = date.fromisoformat(DAY)

    def figures_shown():
        ways = (
            alfa.rows(f"trades/{trade}/history/"),
            alfa.rows(f"trades/activity/?trade_date={DAY}"),
            list(reports.trade_activity(day, day, "ALFA").records),
        )
        return {sums in str(rows) for rows in ways for sums in ("bid is 35.00", "schedule is 30.00")}

    assert figures_shown() == {True}
    sell_the_unit("GAMA", LATER)
    assert figures_shown() == {False}
    assert "schedule is 30.00" in str(list(reports.trade_activity(day, day).records))
    rerun(gate().id, "The sale", "olga", LATER)
    assert figures_shown() == {False}
    sell_the_unit("ALFA", LATER)
    assert figures_shown() == {True}
