"""L9."""

import pytest
from django.apps import apps
from django.db import transaction

from compliance.operations import claims
from market.db import private
from market.models import Price
from market.operations.previews import preview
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
    found = preview(lambda: claims.grant_exemption("UNIT", "", *period, "Ours.", "staff", w.NINTH), w.NINTH)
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
