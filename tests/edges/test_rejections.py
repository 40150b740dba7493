import pytest

from tests.support import apn, phy, send


@pytest.mark.parametrize(
    ("sc_id", "trade", "reason", "words"),
    [
        ("ALFA", apn(to_sc="BETTA"), "unknown_sc", ["BETTA is not", "mean BETA"]),
        ("ALFA", apn(hour=25), "unknown_hour", ["no hour 25"]),
        ("ALFA", apn(mw="1.005"), "bad_quantity", ["1.005", "two decimals"]),
        ("ALFA", apn(location="NP155"), "bad_location", ["NP155 is not", "mean NP15"]),
        ("BETA", phy(from_sc="BETA", to_sc="GAMA"), "not_unit_owner", ["BETA is not the SC", "name of the PHY"]),
    ],
)
def test_s1_a_rejection_quotes_the_value_and_says_how_to_mend_it(cast, sc_id, trade, reason, words):
    (outcome,) = send(sc_id, trade)
    assert outcome.reason == reason
    assert [each for each in words if each not in outcome.message] == []
