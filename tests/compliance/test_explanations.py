import pytest

from compliance.rules.explanations import explain
from compliance.rules.shortfalls import Policy
from tests.compliance.cases import assess, held, registered

ALL = held("SPIN", 20), held("NON_SPIN", 10), held("REG_DOWN", 15), held("RUC", 30)


def test_r8_a_line_is_one_plain_sentence_and_its_money():
    found = explain(assess(*ALL, mw=60, max_mw=85)["NON_SPIN"])
    assert found.sentence == (
        "Derated to 85 MW at 60 MW of energy: 25 MW of room for 30 MW of reserve, "
        "so 5 MW of non-spin was undispatchable."
    )
    assert found.money == "Of the 10 MW paid for, 5 MW is charged: 5 x $12.00000 / 12 = $5.00000."
    assert found.rules == ["R1", "R6"]


@pytest.mark.parametrize(
    ("service", "case", "rule", "cause"),
    [
        ("SPIN", {"mw": 84}, "R1", "PMax of 100 MW at 84 MW of energy: 16 MW of room for 20 MW of spin, so 4 MW"),
        ("NON_SPIN", {"mw": 84}, "R1", "16 MW of room for 30 MW of reserve, spin first, so 10 MW"),
        ("SPIN", {"kind": "STORAGE", "stored_mwh": 30}, "R1", "Limited to 60 MW by 30 MWh in store"),
        ("SPIN", {"online": False, "max_mw": 0}, "R1", "Off line, so 20 MW"),
        ("NON_SPIN", {"online": False, "unit": registered(startup=15)}, "R1", "15-minute start-up, it could add 0 MW"),
        ("SPIN", {"unit": registered(ramp=1), "max_mw": 65}, "R1", "add 10 MW in 10 minutes, against 20 MW owed"),
        ("SPIN", {"unit": registered(ramp=1), "spin_dispatch_mw": 6}, "R1", "14 MW not yet dispatched, so 4 MW"),
        ("NON_SPIN", {"unit": registered(ramp=2.2)}, "R1", "of which spin takes 20 MW, against 10 MW owed, so 8 MW"),
        ("SPIN", {"kind": "IMPORT", "tagged_spin_mw": 5}, "R1", "E-tagged for 5 MW of a 20 MW obligation"),
        ("SPIN", {"kind": "DYNAMIC_IMPORT", "tagged_spin_mw": 15, "mw": 90}, "R1", "10 MW of room"),
        ("SPIN", {"notices": [("SPIN", 7)], "mw": 84}, "C7", "reported that 7 MW was unavailable"),
        ("SPIN", {"notices": [("SPIN", 2)], "mw": 84}, "R1", "16 MW of room"),
        ("SPIN", {"meter_mw": 86}, "R2", "used up 16 of its 30 MW of idle reserve, non-spin first, so 6 MW of spin"),
        ("SPIN", {"meter_mw": 90, "regulation_mw": 4}, "R2", "Metered at 86 MW net of regulation"),
        ("SPIN", {"spin_dispatch_mw": 10, "meter_mw": 47}, "R3", "40 MW of energy, it was metered at 47 MW and"),
        ("SPIN", {"spin_dispatch_mw": 10, "meter_mw": 47, "policy": Policy(0, True)}, "R3", "available, so 13 MW"),
        ("REG_DOWN", {"on_agc": False}, "R4", "Off automatic generation control"),
        ("REG_DOWN", {"reg_low_mw": 45}, "R4", "low limit of 45 MW: 5 MW of room for 15 MW"),
        ("REG_DOWN", {"unit": registered(reg_ramp=1)}, "R4", "covers 10 of its 15 MW in 10 minutes"),
        ("RUC", {"schedule": 50}, "R5", "30 MW held for services: 20 MW of room above its RUC base of 50 MW"),
        ("RUC", {"unit": registered(ramp=0.2), "mw": 5}, "R5", "could reach 17 MW in 60 minutes"),
        ("SPIN", {"kind": "IMPORT"}, "R7", "tagged_spin_mw is blank"),
    ],
)
def test_r8_the_sentence_names_the_binding_cause(service, case, rule, cause):
    found = explain(assess(*ALL, **case)[service])
    assert cause in found.sentence
    assert found.rules[0] == rule


def test_r8_inputs_and_steps_lead_from_the_awards_to_the_charge():
    awards = held("SPIN", 10, price=6), held("SPIN", 20, price=9, market="RTM"), held("REG_UP", 40)
    found = explain(assess(*awards, unit=registered(reg_high=85), notices=[("REG_UP", 8)])["SPIN"])
    assert found.inputs["awards"].startswith("DAM 10 MW at $6.00000, RTM 20 MW at $9.00000")
    assert (found.inputs["registered_reg_high_mw"], found.inputs["notified_reg_up_mw"]) == ("85.00", "8.00")
    steps = {step["symbol"]: float(step["mw"]) for step in found.steps if step["symbol"] != "reach10"}
    expected = {"RU": 40, "reg_room": 35, "RUk": 32, "room": 18, "Sd": 18, "undispatchable": 12, "charged": 12}
    assert {symbol: steps[symbol] for symbol in expected} == expected
    assert found.money.endswith("12 x $8.00000 / 12 = $8.00000.")


@pytest.mark.parametrize(
    ("award", "words"),
    [
        (held("SPIN", 5, price=-1), "5 x $0 (the price is negative) / 12 = $0.00000."),
        (held("SPIN", 0, own=5), "Nothing is charged. Self-provision falls by 5 MW."),
        (held("RUC", 5, ra=5), "Nothing is charged. The 10 MW undispatchable is reported for resource adequacy"),
    ],
)
def test_r6_says_why_nothing_is_owed(award, words):
    assert words in explain(assess(award, mw=0, max_mw=0)[award.service]).money


@pytest.mark.parametrize(
    ("service", "case", "symbol", "words"),
    [
        ("REG_UP", {"kind": "STORAGE", "unit": registered(rem=True), "stored_mwh": 13}, "Pmax", "4 x stored_mwh"),
        ("REG_UP", {"kind": "STORAGE", "unit": registered(ramp=1)}, "reg_reach", "fastest rate"),
        ("RUC", {"meter_mw": 0, "policy": Policy(ruc_band=True)}, "undelivered", "3% of pmax_mw"),
        ("RUC", {"max_mw": 5, "ra": 10}, "charged", "ra_capacity_mw is above 0"),
    ],
)
def test_r8_a_step_shows_the_formula_that_was_used(service, case, symbol, words):
    steps = explain(assess(held(service, 20), **case)[service]).steps
    assert words in next(step["formula"] for step in steps if step["symbol"] == symbol)
