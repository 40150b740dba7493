from tests.support import agree, load, phy, tick
from trades.models import Trade


def test_p4_p5_a_trade_is_cut_to_the_bid_and_what_is_not_scheduled_becomes_a_cpt(cast):
    trade_id = agree(phy(mw="100"))
    load("market,trade_date,hour,resource_id,bid_mw\nDAM,2026-07-15,8,UNIT,80")
    load("market,trade_date,hour,resource_id,schedule_mw\nDAM,2026-07-15,8,UNIT,50")
    tick("2026-07-14T11:00")
    trade = Trade.objects.get(pk=trade_id)
    assert (trade.status, trade.adjusted_mw, trade.phy_mw, trade.cpt_mw) == ("MODIFIED", 80_00, 50_00, 30_00)
