"""L10: a published line names its trade, and a changed line says what moved."""

from billing import documents, reports
from market.operations import access
from tests.api.client import Api, pick
from tests.billing import world
from tests.support import EARLY, NP15, apn, send, tick


def _two_sales():
    """ALFA sells 50 MW to BETA and 20 MW to GAMA, in one hour and at one hub."""
    world.price(40)
    ids = []
    for buyer, mw in (("BETA", 50), ("GAMA", 20)):
        send("ALFA", apn(to_sc=buyer, mw=mw, external_id=f"A-{buyer}"))
        (outcome,) = send(buyer, apn(to_sc=buyer, mw=mw, external_id="B-1" if buyer == "BETA" else ""))
        ids.append(str(outcome.trade.id))
    tick(world.NINTH)
    return ids


def _rows(sc_id, part):
    api = Api(access.issue_sc_token(sc_id, "test", EARLY))
    return api.rows(f"billing/statements/{world.latest(sc_id).id}/{part}/")


def test_l10_each_sc_sees_the_trade_and_only_its_own_external_id(cast):
    to_beta, to_gama = _two_sales()
    named = {sc_id: set(pick(_rows(sc_id, "lines"), "trade_id", "external_id")) for sc_id in ("ALFA", "BETA", "GAMA")}
    assert named == {
        "ALFA": {(to_beta, "A-BETA"), (to_gama, "A-GAMA")},
        "BETA": {(to_beta, "B-1")},
        "GAMA": {(to_gama, "")},
    }


def test_l4_changed_lines_show_the_old_and_new_price_and_can_be_told_apart(cast):
    _two_sales()
    world.price(-5, now=world.NINTH + world.HOUR)
    world.publish(world.NINTH + 2 * world.HOUR)
    assert set(pick(_rows("ALFA", "changes"), "external_id", "old_mw", "new_mw", "old_price", "new_price")) == {
        ("A-BETA", "50.00", "50.00", "40.00000", "-5.00000"),
        ("A-GAMA", "20.00", "20.00", "40.00000", "-5.00000"),
    }
    _, changed, _ = documents.statement_document(world.latest()).parts
    assert set(pick(changed.report.records, "about", "moved")) == {
        (f"Hour 8, APN at {NP15}, ALFA pays BETA (A-BETA)", "50.00 MW, $40.00000 to -$5.00000"),
        (f"Hour 8, APN at {NP15}, ALFA pays GAMA (A-GAMA)", "20.00 MW, $40.00000 to -$5.00000"),
    }


def test_l4_a_withdrawn_rescission_line_has_no_new_mw_and_no_trade(cast):
    world.published()
    world.online("Y", now=world.NINTH + world.HOUR)
    world.publish(world.NINTH + 2 * world.HOUR)
    (change,) = world.changes(world.latest())
    assert (change["trade_id"], reports.what_moved(change)) == (None, "20.00 MW to none, $12.00000 to none")
