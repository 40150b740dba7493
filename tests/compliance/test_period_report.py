"""C17."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from compliance import reports
from compliance.operations import planning, voiding
from compliance.operations.exemptions import grant_exemption
from compliance.rules.shares import CATEGORIES, shares
from market.operations.access import AUDITOR
from tests.admin.conftest import signed_in
from tests.compliance.world import DAY, LATER, SPIN_KEY, award, interval, put, unit, verify
from tests.support import at, tick

JULY = date(2026, 7, 1), date(2026, 7, 31)


def report(sc_id=None, period=JULY):
    return {(row["sc_id"], row["service"]): row for row in reports.compliance(*period, sc_id).records}


def said(row):
    """Its figures, less those that are 0."""
    figures = {name: value for name, value in row.items() if name not in ("sc_id", "resource_id", "service", "steps")}
    return {name: str(value) for name, value in figures.items() if Decimal(value or 0)}


@given(st.integers(0, 10**9), st.lists(st.integers(0, 10**5), min_size=3, max_size=3).filter(any))
def test_c17_shares_add_up_and_are_each_within_a_unit_of_their_proportion(amount, mws):
    parts = shares(amount, dict(zip(CATEGORIES, mws, strict=True)))
    assert sum(parts.values()) == amount
    assert all(abs(part * sum(mws) - amount * mw) < sum(mws) for part, mw in zip(parts.values(), mws, strict=True))


def test_c17_a_lines_dollars_go_to_its_categories_by_mw_and_exemptions_stand_apart(market):
    put(award(mw=10, self_provided_mw=10))
    # At 07:00, 12 MW are undispatchable and 6 unavailable. Only 10 are paid for, so it costs $10.
    put(interval("07:00", max_mw=58, meter_mw=56), interval("07:05", max_mw=64))
    grant_exemption("UNIT", "", at(f"{DAY}T07:05"), at(f"{DAY}T07:10"), "A line was out.", "staff", LATER)
    tick(LATER)
    assert said(report()["ALFA", "SPIN"]) == {
        "undispatchable_mwh": "1.00",
        "undispatchable_amount": "6.66667",
        "unavailable_mwh": "0.50",
        "unavailable_amount": "3.33333",
        "amount": "10.00000",
        "exempt_mwh": "0.50",
        "exempt_amount": "6.00000",
        "missing_lines": "1",
    }
    put(interval("07:00"), now=LATER)
    tick(LATER)
    assert report()["ALFA", "SPIN"]["amount"] == "0.00000"


def test_c17_ruc_that_resource_adequacy_waives_takes_none_of_the_dollars(market):
    put(unit(ra_capacity_mw=50))
    put(award(service="RUC", mw=30))
    put(interval("07:00", max_mw=18, dispatch_mw=18, meter_mw=12), interval("07:05"), interval("07:10"))
    tick(LATER)
    assert said(report()["ALFA", "RUC"]) == {
        "undelivered_mwh": "0.50",
        "undelivered_amount": "6.00000",
        "amount": "6.00000",
        "ra_waived_mwh": "1.00",
    }


def test_c17_verdicts_steps_awards_and_accuracy_go_to_the_sc_of_their_dates(market):
    put(unit(sc_id="NOSY", effective_date="2026-07-15"))
    verify("2026-06-30T23:30", 20)
    verify("2026-07-13T10:00", 0)
    voiding.void(verify("2026-07-14T08:00", 0).pk, "A mistake.", "staff", at("2026-07-14T09:00"))
    verify("2026-07-14T10:00", 0, kind="AUDIT")
    put(award(), award(service="NON_SPIN"))
    put(*(interval(time) for time in ("07:00", "07:05", "07:10")))
    signal = {"06:00:00": (50, 50), "06:00:30": (60, 57), "06:01:00": (54, 55)}
    samples = ({"time": f"{DAY}T{time}", "set_point_mw": asked, "mw": mw} for time, (asked, mw) in signal.items())
    put(*(sample | {"resource_id": "UNIT", "base_mw": 50} for sample in samples))
    tick(LATER)
    planning.plan_test(SPIN_KEY, 20_00, at("2026-07-20T10:00"), "staff", LATER)
    assert {key: said(row) for key, row in report().items()} == {
        ("ALFA", "SPIN"): {"tests_failed": "1", "tests_void": "1", "audits_failed": "1"},
        ("NOSY", "NON_SPIN"): {},
        ("NOSY", "REG_UP"): {"accuracy": "0.71429", "mileage_mw": "16.00"},
        ("NOSY", "SPIN"): {"awards_while_suspended": "1"},
    }
    warned, suspended = report("ALFA")["ALFA", "SPIN"]["steps"].split(" | ")
    assert ("WARNED (failed)" in warned, "SUSPENDED (failed_again)" in suspended) == (True, True)
    assert list(report("ALFA")) == [("ALFA", "SPIN")]


def test_c17_the_long_day_has_25_hours_and_the_page_agrees_with_the_lines(market):
    put(*(award(market="DAM", interval="", trade_date="2026-11-01", hour=hour, price="7.01") for hour in range(1, 26)))
    starts = [at("2026-11-01T00:00") + timedelta(minutes=5 * n) for n in range(300)]
    put(*(interval(interval_start=start.isoformat(), online="N") for start in starts))
    tick("2026-11-02T09:00")
    day = date(2026, 11, 1)
    row = report(period=(day, day))["ALFA", "SPIN"]
    assert (row["undispatchable_mwh"], row["amount"]) == ("500.00", "3504.99900")  # 300 lines of $11.68333
    page = signed_in("auditor", AUDITOR).get("/admin/compliance-report/", {"first": day, "last": day, "sc": "ALFA"})
    assert page.text.count("3,505.00") == 5


@pytest.mark.parametrize("query", [{"first": "2026-07-02", "last": "2026-07-01"}, {"first": "x"}], ids=str)
def test_c17_the_page_says_what_is_wrong_with_a_period_and_needs_a_role(market, query):
    page = signed_in("auditor", AUDITOR).get("/admin/compliance-report/", query)
    assert page.context["form"].errors
    assert not page.context["sections"]
    assert signed_in("newcomer").get("/admin/compliance-report/").status_code == 403
