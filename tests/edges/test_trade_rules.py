from dataclasses import replace

import pytest

from trades.rules import identity
from trades.rules.book import Book
from trades.rules.chains import Chains
from trades.rules.matching import explain_match, near_miss
from trades.rules.physical import explain_physical, pre_market
from trades.rules.settlement import Line, explain_line, payer_and_payee
from trades.rules.state import Side, TradeState
from trades.rules.validation import Reference

GATE = 1000
ROOT = TradeState(1, GATE, "PHY", "A", from_sc="ALFA", to_sc="BETA", location="UNIT", depends_on="UNIT", mw=100_00)
RESALE = replace(ROOT, id=2, name="B", from_sc="BETA", to_sc="GAMA", depends_on="A", mw=60_00)


def side(sc_id, **changes):
    terms = {"from_sc": "ALFA", "to_sc": "BETA", "mw": 50_00, "location": "UNIT", "depends_on": "UNIT"} | changes
    return Side(sc_id, external_id="", submitted_at="", **terms)


def submitted(*sides):
    """The book, the one PHY that these sides name, and the last side's step."""
    book = Book([])
    for each in sides:
        trade, step = book.submit("key", GATE, "PHY", "A", each)
    return book, trade, step


def test_s2_s3_each_change_is_one_more_version_and_says_what_it_was():
    book, trade, step = submitted(side("ALFA"))
    assert (trade.version, step.message.startswith("ALFA submitted 50.00 MW.")) == (1, True)
    _, step = book.submit("key", GATE, "PHY", "A", side("ALFA", mw=40_00))
    assert (trade.version, step.message.startswith("ALFA replaced its side with 40.00 MW.")) == (2, True)
    book.cancel("key", "ALFA")
    assert (trade.version, trade.status) == (3, "CANCELLED")


def test_s1_a_name_in_use_tells_the_sc_with_whom():
    book, _, _ = submitted(side("ALFA"))
    rejection = book.submit("another key", GATE, "PHY", "A", side("ALFA", to_sc="GAMA"))
    assert (rejection.reason, "with BETA" in rejection.message) == ("name_in_use", True)


def test_s1_a_batch_of_typos_gets_suggestions_only_for_the_first_of_them():
    reference = Reference(active_scs=(), locations={}, active_locations=(), units={})
    hints = [reference.suggest("ALFFA", ["ALFA", "BETA"]) for _ in range(200)]
    assert "ALFA" in hints[0]
    assert hints[98] == hints[0]
    assert set(hints[100:]) == {""}


@pytest.mark.parametrize("buyer_first", [True, False])
def test_m1_s4_the_seller_gives_depends_on_whoever_submits_first(buyer_first):
    sides = [side("ALFA"), side("BETA", depends_on="")]
    _, trade, _ = submitted(*(reversed(sides) if buyer_first else sides))
    assert (trade.status, trade.depends_on) == ("MATCHED", "UNIT")


def test_m2_sides_that_differ_in_depends_on_are_shown_by_it():
    _, trade, _ = submitted(side("ALFA"), side("BETA", depends_on="EARLIER"))
    assert explain_match(trade, "ALFA") == "BETA submitted depends_on EARLIER; you submitted depends_on UNIT."


@pytest.mark.parametrize(
    ("status", "reader", "sentence"),
    [
        ("UNMATCHED", "ALFA", "Waiting for BETA to submit the same terms."),
        ("UNMATCHED", "BETA", "ALFA submitted 50.00 MW; you have no live side."),
        ("INVALID", "ALFA", "BETA had no live side at close."),
        ("INVALID", "BETA", "You had no live side at close."),
    ],
)
def test_m2_m3_a_lone_side_names_the_sc_that_is_missing(status, reader, sentence):
    _, trade, _ = submitted(side("ALFA"))
    assert explain_match(replace(trade, status=status), reader) == sentence


def test_another_product_is_a_near_miss_only_in_the_same_hour():
    theirs = replace(ROOT, product="APN", name="", location="HUB", depends_on="")
    assert near_miss(ROOT, theirs) == "product"
    assert near_miss(ROOT, replace(theirs, gate_id=GATE + 2)) == ""


@pytest.mark.parametrize(("closing", "status"), [(False, "CONDITIONALLY_INVALID"), (True, "INVALID")])
def test_m3_p1_a_phy_without_a_parent_is_invalid_for_good_only_at_close(closing, status):
    assert pre_market(Chains([RESALE]), {"UNIT": 100_00}, closing)[RESALE.id].status == status


def test_p4_a_cut_passes_down_to_a_resale():
    results = pre_market(Chains([ROOT, RESALE]), {"UNIT": 45_00}, closing=False)
    assert (results[ROOT.id].adjusted_mw, results[RESALE.id].adjusted_mw) == (45_00, 45_00)


@pytest.mark.parametrize(
    ("trade", "rule", "words"),
    [
        (replace(RESALE, reason="circular_dependency"), "P1", "leads back to this trade"),
        (replace(RESALE, reason="no_valid_parent"), "P1", "leads to no chain"),
        (replace(ROOT, adjusted_mw=100_00), "P4", "All 100.00 MW are supported by the bid of UNIT"),
        (replace(RESALE, adjusted_mw=45_00), "P4", "Cut from 60.00 to 45.00 MW, its share of A"),
        (replace(ROOT, adjusted_mw=80_00, phy_mw=80_00, cpt_mw=0), "P5", "all of it physical"),
        (replace(ROOT, adjusted_mw=80_00, phy_mw=50_00, cpt_mw=30_00), "P5", "schedule of UNIT is 50.00 MW, so 30.00"),
    ],
)
def test_p1_p4_p5_a_result_is_explained_by_its_own_rule(trade, rule, words):
    found_rule, sentence = explain_physical(trade)
    assert found_rule == rule
    assert words in sentence


@pytest.mark.parametrize(
    ("product", "setting", "payer"), [("SPT", "TO", "BETA"), ("SPT", "FROM", "ALFA"), ("APN", "TO", "ALFA")]
)
def test_v1_v3_the_setting_moves_the_payer_of_obligations_only(product, setting, payer):
    found_payer, found_payee = payer_and_payee(replace(ROOT, product=product), setting)
    assert (found_payer, {found_payer, found_payee}) == (payer, {"ALFA", "BETA"})


PRICED = Line("CPT", "HUB", payer="ALFA", payee="BETA", mw=30_00, basis="DAM", price=40_00000, amount=1200_00)
UNPRICED = PRICED._replace(price=None, amount=None)
OBLIGATION = PRICED._replace(product="SPT", location="", basis="USER_RATE")


@pytest.mark.parametrize(
    ("line", "rule", "words"),
    [
        (PRICED, "V1", "30.00 MW of CPT at $40.00000, the day-ahead LMP at HUB: ALFA pays BETA $1,200.00."),
        (OBLIGATION, "V3", "30.00 MW of SPT at $40.00000, the user rate: ALFA pays BETA $1,200.00."),
        (UNPRICED, "V5", "waits for the day-ahead LMP at HUB"),
        (UNPRICED._replace(location=""), "V5", "has no trading hub"),
        (UNPRICED._replace(location="", product="PHY"), "V5", "has no node"),
        (OBLIGATION._replace(price=None, amount=None), "V5", "waits for the user rate"),
    ],
)
def test_v1_v3_v5_a_line_shows_its_arithmetic_or_what_it_waits_for(line, rule, words):
    found_rule, sentence = explain_line(line)
    assert found_rule == rule
    assert words in sentence


def test_the_ids_of_neighbouring_gates_meet_without_a_gap_or_an_overlap():
    _, last_trade = identity.trade_ids(GATE - 3, GATE)
    next_trade, _ = identity.trade_ids(GATE + 1)
    assert (identity.gate_of(last_trade), identity.gate_of(next_trade), next_trade - last_trade) == (GATE, GATE + 1, 1)
    _, last_line = identity.line_ids(GATE - 3, GATE)
    next_line, _ = identity.line_ids(GATE + 1)
    assert (last_line, next_line) == (identity.line_id(last_trade, "CPT"), identity.line_id(next_trade, "PHY"))
    assert next_line - last_line == 1
