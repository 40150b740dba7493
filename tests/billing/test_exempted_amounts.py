"""L8: what an exemption is worth."""

import pytest

from billing.operations import disputed_lines, disputes
from config import legacy_disputes
from tests.billing import world as w
from tests.support import DAY, at, tick


@pytest.fixture
def self_provided(cast):
    """One interval costs $1 of No Pay, and 100 MW of self-provision at $120 an hour cost $1,000."""
    w.rate(120)
    w.award(mw=1, self_provided_mw=100)
    w.online("N", "Y", "Y")
    tick(w.NINTH)


def test_l8_an_exemption_counts_the_self_provision_that_goes_with_its_lines(self_provided):
    dispute = w.dispute(amount=1_00)
    (offered,) = disputed_lines.exemptable_lines(dispute)
    disputes.exempt(dispute, [offered.line.id], "Yes.", "staff", w.NINTH + w.HOUR)
    tick(w.NINTH + w.HOUR)
    assert (offered.credit, w.latest().net) == (1001_00000, -1001_00)
    assert w.told("statement_dispute")[0]["exempted_amount"] == "1001.00"


def test_l8_so_does_an_upheld_dispute_of_rescission(self_provided):
    dispute = legacy_disputes.open_dispute(
        "UNIT", "SPIN", at(f"{DAY}T07:00"), at(f"{DAY}T08:00"), "On line.", "ALFA", w.NINTH
    )
    legacy_disputes.decide_dispute(dispute, True, "Yes.", "staff", w.NINTH)
    assert w.told("dispute")[0]["exempted_amount"] == "1001.00"
