"""L9."""

import pytest
from django.apps import apps
from django.db import transaction

from billing.operations import disputes
from compliance.operations import exemptions
from market.db import private
from market.models import Price
from market.operations.dry_runs.previews import preview
from market.rules.errors import RuleError
from tests.billing import world as w
from tests.support import DAY, at, load, tick
from trades.operations.corrections import rerun

pytestmark = pytest.mark.usefixtures("cast")


def moves(found):
    return [(move.sc_id, move.before, move.after) for move in found.moves]


def everything():
    return {model: list(model.objects.order_by("pk").values_list()) for model in apps.get_models()}


@pytest.mark.parametrize("dates", [(), (w.DATE, w.DATE)])
def test_l9_a_load_shows_its_dollars_and_the_statements_that_it_outdates_and_stores_nothing(dates):
    w.published()
    before = everything()
    found = preview(lambda: w.price(4000, now=w.NINTH), w.NINTH, *dates)
    assert moves(found) == [("ALFA", 2040_00, 200_040_00), ("BETA", -2000_00, -200_000_00)]
    assert [each.id for each in found.outdated] == [w.latest("ALFA").id, w.latest("BETA").id]
    assert found.result.changes[0].corrected == 1
    assert f"    {DAY} ALFA: $2,040.00 to $200,040.00, net $198,000.00" in found.sentences()
    assert everything() == before


def test_l9_a_rerun_that_changes_no_quantity_still_shows_its_money():
    w.sold_from_the_unit()
    w.price(35, "OTHER_NODE")
    w.schedule(50)
    tick(w.OVER)
    moved = (
        "resource_id,sc_id,kind,pnode,pmin_mw,pmax_mw,effective_date\nUNIT,ALFA,GENERATOR,OTHER_NODE,0,200,2026-07-01"
    )
    found = preview(lambda: load(moved, w.OVER), w.OVER)
    assert found.flagged == [f"DAM {DAY} hour 8"]
    assert [(move.sc_id, move.net, move.net_of_reruns) for move in found.moves] == [
        ("ALFA", 0, 250_00),
        ("GAMA", 0, -250_00),
    ]
    load(moved, w.OVER)
    found = preview(lambda: rerun(w.GATE, "The node moved.", "staff", w.OVER), w.OVER, w.DATE, w.DATE)
    assert (moves(found), found.flagged) == ([("ALFA", 1500_00, 1750_00), ("GAMA", -1500_00, -1750_00)], [])


def test_l9_an_exemption_and_a_setting_show_their_dollars():
    w.published()
    period = at(f"{DAY}T07:00"), at(f"{DAY}T07:05")
    found = preview(lambda: exemptions.grant_exemption("UNIT", "", *period, "Ours.", "staff", w.NINTH), w.NINTH)
    assert moves(found) == [("ALFA", 2040_00, 2020_00)]
    assert [each.sc_id for each in found.outdated] == ["ALFA"]
    found = preview(lambda: w.setting("rtm_prices", "RTD", w.NINTH), w.NINTH)
    assert found.sentences() == ["No money would move."]


def test_l9_work_that_was_due_already_is_no_part_of_the_change():
    w.published()
    w.price(41, now=w.NINTH)
    found = preview(lambda: w.online("Y", now=w.NINTH), w.NINTH)
    assert moves(found) == [("ALFA", 2090_00, 2070_00)]
    assert [each.sc_id for each in found.outdated] == ["ALFA"]


def test_l9_putting_a_price_back_outdates_nothing():
    w.published()
    w.price(41, now=w.NINTH)
    tick(w.NINTH)
    found = preview(lambda: w.price(40, now=w.NINTH), w.NINTH)
    assert (len(found.moves), found.outdated) == (2, [])


def test_l9_a_refusal_passes_through_and_leaves_the_connection_as_it_was():
    w.sold_at_the_hub()
    with pytest.raises(RuleError):
        preview(lambda: (w.price(1), w.setting("rtm_prices", "NEVER")), w.OVER)
    assert (Price.objects.get().price, private.is_private()) == (40_00000, False)


def test_l9_a_copy_holds_only_the_dates_asked_for_and_outlasts_a_savepoint():
    w.price(40)
    w.price(50, day="2026-07-16")

    def change():
        with transaction.atomic():
            Price.objects.update(price=0)
            transaction.set_rollback(True)
        return Price.objects.update(price=1)

    assert preview(change, w.OVER, w.DATE, w.DATE).result == 1
    assert sorted(Price.objects.values_list("price", flat=True)) == [40_00000, 50_00000]


@pytest.fixture
def flagged_already():
    """A rerun would move 30 MW from $30 at the unit to $40 at the hub."""
    w.sold_from_the_unit()
    w.schedule(50)
    w.award()
    w.online("N", "Y", "Y")
    tick(w.NINTH)
    w.schedule(20, now=w.NINTH)


def test_l9_a_change_is_not_blamed_for_a_gate_that_was_flagged_before_it(flagged_already):
    found = preview(lambda: w.online("Y", now=w.NINTH), w.NINTH)
    assert [(move.sc_id, move.net, move.net_of_reruns) for move in found.moves] == [("ALFA", -20_00, 0)]
    assert found.flagged == w.load_as_staff("sc_id,name\nNEW,New Energy", w.NINTH).flagged == []


def test_l9_a_gate_that_is_flagged_again_is_named_with_all_that_its_rerun_would_move(flagged_already):
    again = f"market,trade_date,hour,resource_id,schedule_mw\nDAM,{DAY},8,UNIT,10"
    found = w.load_as_staff(again, w.NINTH, dry_run=True).preview
    assert [(move.sc_id, move.net_of_reruns) for move in found.moves] == [("ALFA", 400_00), ("GAMA", -400_00)]
    assert found.flagged == w.load_as_staff(again, w.NINTH).flagged == [f"DAM {DAY} hour 8"]


def test_l9_the_summary_leads_with_where_the_money_ends_up():
    w.sold_from_the_unit()
    w.schedule(50)
    tick(w.NINTH)
    # 50 MW at $130 are $6,500. With the rerun, 20 MW at $130 and 30 MW at $40 are $3,800.
    found = preview(lambda: (w.price(130, "UNIT_NODE", w.NINTH), w.schedule(20, w.NINTH)), w.NINTH)
    assert found.summary().startswith(
        "1 gate would wait for a rerun (P7). In all, with the reruns: SCs would be charged $2,300.00 more"
    )
    row = f"    {DAY} ALFA: $1,500.00 to $6,500.00, net $5,000.00; with the reruns $3,800.00, net $2,300.00 in all"
    assert row in found.sentences()


def test_l9_lines_that_would_lose_their_price_are_warned_of():
    w.sold_from_the_unit()
    w.schedule(50)
    tick(w.NINTH)
    moved = "resource_id,sc_id,kind,pnode,pmin_mw,pmax_mw\nUNIT,ALFA,GENERATOR,NO_SUCH_NODE,0,200"
    assert "more lines of 2 SCs unpriced" in preview(lambda: load(moved, w.NINTH), w.NINTH).summary()


def test_l7_l9_a_change_to_lines_that_were_awarded_is_warned_of():
    w.published()
    disputes.award(w.dispute(), 15_00, "Fair.", "staff", w.NINTH)
    tick(w.NINTH)
    assert "for which ALFA was awarded $15.00" in preview(lambda: w.online("Y", now=w.NINTH), w.NINTH).summary()
    assert "awarded" not in preview(lambda: w.price(41, now=w.NINTH), w.NINTH).summary()


def billing_from(value):
    content = f"name,value,effective_date\nbilling_from,{value},2026-09-01"
    return w.load_as_staff(content, w.NINTH, dry_run=True).preview


def test_l2_l9_moving_billing_from_back_shows_the_history_that_it_would_bill():
    w.setting("billing_from", "2026-07-16")
    w.sold_at_the_hub()
    tick(w.NINTH)
    found = billing_from("2026-07-01")
    assert moves(found) == [("ALFA", 0, 2000_00), ("BETA", 0, -2000_00)]
    assert f"from 2026-07-01 to {DAY} would be billed" in found.summary()
    assert moves(billing_from("2026-07-17")) == []


def test_l2_l9_moving_billing_from_on_shows_what_would_never_be_billed():
    w.published()
    w.price(41, now=w.NINTH)
    found = billing_from("2026-07-16")
    assert moves(found) == [("ALFA", 2090_00, 2040_00), ("BETA", -2050_00, -2000_00)]
    assert "before 2026-07-16 would get no more runs" in found.summary()
