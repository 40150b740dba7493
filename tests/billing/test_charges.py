"""L1 and L5: what a statement adds up, and what it says is missing."""

from contextlib import suppress
from dataclasses import replace
from unittest.mock import Mock

import pytest

from billing.models import Run, Statement
from billing.operations import drafts, runs, upstream
from billing.rules.charges import UnbalancedError
from compliance.operations import exemptions, penalties
from market.db.locks import NotYetError
from tests.billing import world as w
from tests.support import DAY, EARLY, agree, apn, at, load, send, tick
from trades.operations.corrections import rerun

pytestmark = pytest.mark.usefixtures("cast")


def test_l1_trades_are_plus_for_the_payer_and_minus_for_the_payee():
    w.sold_at_the_hub()
    w.sold_from_the_unit()
    w.schedule(20)
    w.publish()
    # The PHY is 20 MW at $30, and its CPT 30 MW at $40.
    assert w.owed("GAMA") == {"TRADES_DAM": "-1800.00"}
    assert w.owed("BETA") == {"TRADES_DAM": "-2000.00"}
    assert w.owed("ALFA") == {"TRADES_DAM": "3800.00"}
    assert not w.versions("NOSY")


def test_l1_each_market_and_obligation_has_its_own_charge():
    quarters = [f"{DAY}T14:{minute:02}:00Z,TH_NP15_GEN-APND,RTPD,LMP,-10" for minute in (0, 15, 30, 45)]
    load("\n".join(["INTERVALSTARTTIME_GMT,NODE,MARKET_RUN_ID,LMP_TYPE,MW", *quarters]))
    agree(apn(market="RTM"))
    for product, rate in (("SPT", 7), ("UCT", 2)):
        w.rate(rate, product)
        agree(apn(market="RTM", product=product, location="", mw=10))
    w.publish()
    assert w.owed() == {"TRADES_RTM": "-500.00", "OBLIGATION_SPT": "-70.00", "OBLIGATION_UCT": "-20.00"}


def test_l1_a_charge_is_rounded_once_over_all_its_lines():
    w.award(mw=1, price="0.06")
    w.online("N", "N", "N")
    (statement,) = w.publish()
    assert [line["amount"] for line in w.lines(statement)] == ["0.00500"] * 3
    assert w.owed() == {"NO_PAY_SPIN": "0.02"}


@pytest.mark.parametrize(
    ("service", "product", "rate", "amount"),
    [
        ("SPIN", "SPT", "7", "5.83"),
        ("REG_UP", "RUT", "0.006", "0.01"),
        ("REG_DOWN", "RDT", "-0.006", "-0.01"),
    ],
)
def test_l1_lost_self_provision_is_bought_at_the_services_user_rate(service, product, rate, amount):
    w.rate(999, "NST")
    w.rate(rate, product)
    w.award(service, mw=0, self_provided_mw=10)
    w.online("N", "Y", "Y")
    w.publish()
    assert w.owed()["SELF_PROVISION"] == amount


def test_l1_ruc_has_no_self_provision_to_buy():
    header = "market,trade_date,hour,resource_id,service,mw,price,self_provided_mw"
    load(f"{header}\nDAM,{DAY},8,UNIT,RUC,10,12,0")
    rows = [f"UNIT,{DAY}T07:{5 * n:02}:00,0,0,0,{200 if n else 0}" for n in range(12)]
    load("\n".join(["resource_id,interval_start,dispatch_mw,telemetry_mw,meter_mw,max_mw", *rows]))
    w.publish()
    assert (w.owed(), w.pending()) == ({"NO_PAY_RUC": "10.00"}, [])


def test_l1_penalty_shares_count_on_the_date_that_it_was_incurred():
    later = at("2026-07-20T10:00")
    penalty = penalties.record_penalty("W-1", w.DATE, 1000_00, "Late reserve.", "staff", later)
    penalties.assign_share(penalty.pk, "BETA", 600_00, "Its unit tripped.", "staff", later)
    penalties.assign_share(penalty.pk, "BETA", -100_00, "Less than we thought.", "staff", later)
    tick(w.NINTH)
    assert w.owed("BETA") == {"PENALTY": "500.00"}
    assert not w.versions("ALFA")


def test_l1_unpriced_and_missing_lines_alone_make_no_charge():
    agree(apn())
    w.award()
    assert [(each.charges.count(), each.current) for each in w.publish()] == [(0, 0), (0, 0)]


def test_l1_an_exempt_line_adds_nothing():
    w.award(self_provided_mw=10)
    w.rate(12)
    w.online("N", "N", "Y")
    exemptions.grant_exemption("UNIT", "SPIN", at(f"{DAY}T07:00"), at(f"{DAY}T07:05"), "Our fault.", "staff", w.OVER)
    w.publish()
    assert w.owed() == {"NO_PAY_SPIN": "20.00", "SELF_PROVISION": "10.00"}


def test_l1_a_charge_that_had_a_line_stays_at_zero():
    w.award()
    w.online("N", "Y", "Y")
    w.publish()
    w.online("Y", now=w.OVER)
    w.publish()
    assert w.charges() == {"NO_PAY_SPIN": ("20.00", "0.00", "-20.00")}
    assert w.lines(w.latest()) == []


def test_l5_only_the_parties_to_a_waiting_phy_are_incomplete():
    w.sold_from_the_unit()
    agree(apn())
    agree(apn(from_sc="GAMA"))
    w.publish()
    assert w.pending("ALFA") == w.pending("GAMA") == [("RESULTS", f"DAM {DAY} hour 8", 1)]
    assert (w.latest("ALFA").complete, w.latest("BETA").complete) == (False, True)
    w.schedule(50, now=w.OVER)
    assert [each.sc_id for each in w.publish()] == ["ALFA", "GAMA"]
    assert w.latest("ALFA").complete


def test_l5_a_flagged_gate_is_pending_until_its_rerun_even_if_no_line_changes():
    w.sold_from_the_unit()
    w.schedule(60)
    w.publish()
    w.schedule(70, now=w.OVER)
    w.publish()
    assert w.pending("GAMA") == [("RERUN", f"DAM {DAY} hour 8", 1)]
    rerun(w.GATE, "Corrected.", "staff", w.OVER)
    w.publish()
    assert [(each.complete, each.changed_count) for each in w.versions("GAMA")] == [(True, 0), (False, 0), (True, 0)]


def test_l5_names_unpriced_lines_and_intervals_without_data():
    w.sold_at_the_hub()
    agree(apn(location="SP15", to_sc="GAMA"))
    w.award(self_provided_mw=10)
    w.online("N")
    w.publish()
    assert w.pending() == [
        ("UNPRICED", f"DAM {DAY} hour 8", 1),
        ("MISSING_DATA", "UNIT", 2),
        ("UNPRICED", "The self-provision of UNIT", 1),
    ]
    assert w.owed() == {"TRADES_DAM": "2000.00", "NO_PAY_SPIN": "20.00"}
    assert w.latest("BETA").complete


def test_l5_a_trade_that_never_matched_waits_for_nothing():
    w.sold_from_the_unit()
    agree(apn())
    send("BETA", apn(product="PHY", from_sc="BETA", to_sc="NOSY", location="UNIT", name="B", depends_on="A"), now=EARLY)
    w.schedule(60)
    tick(w.OVER)
    w.schedule(70, now=w.OVER)
    w.publish()
    assert w.latest("BETA").complete


def test_l5_a_run_that_does_not_balance_is_not_published(monkeypatch):
    w.sold_at_the_hub()
    read_lines = drafts.read_lines
    monkeypatch.setattr(drafts, "read_lines", lambda *_: {"ALFA": read_lines(w.DATE)["ALFA"]})
    with pytest.raises(UnbalancedError, match=r"TRADES_DAM sums to \$2,000.00"):
        w.publish()
    assert not Run.objects.exists()
    assert not Statement.objects.exists()


def test_l1_the_long_day_has_both_its_one_oclock_hours_and_none_of_its_neighbours():
    hours = [("2026-10-31", 24), ("2026-11-01", 2), ("2026-11-01", 25), ("2026-11-01", 24), ("2026-11-02", 1)]
    awards = [f"DAM,{day},{hour},UNIT,SPIN,1,0,1" for day, hour in hours]
    load("\n".join(["market,trade_date,hour,resource_id,service,mw,price,self_provided_mw", *awards]))
    rates = [f"{day},{hour},SPT,{12 * 10**n / 10}" for n, (day, hour) in enumerate(hours)]
    load("\n".join(["trade_date,hour,product,rate", *rates]))
    starts = ("11-01T06:55", "11-01T08:00", "11-01T09:00", "11-02T07:55", "11-02T08:00")
    intervals = [f"UNIT,2026-{start}:00Z,0,0,0,N" for start in starts]
    load("\n".join(["resource_id,interval_start,dispatch_mw,telemetry_mw,meter_mw,online", *intervals]))
    tick(at("2026-11-20T00:00"))
    totals = Statement.objects.order_by("trade_date").values_list("current", flat=True)
    assert list(totals) == [10, 111_00, 1000_00]


@pytest.mark.parametrize("error", [ZeroDivisionError(), NotYetError("Busy.", wait=lambda: None)])
def test_l5_a_run_names_work_that_fails_but_waits_for_work_that_is_only_busy(monkeypatch, error):
    w.sold_at_the_hub()
    tick(w.OVER)
    w.price(41, now=w.OVER)
    monkeypatch.setattr(upstream, "GATES", replace(upstream.GATES, run=Mock(side_effect=error)))
    with suppress(NotYetError):
        runs.advance([w.DATE], w.NINTH)
    if isinstance(error, NotYetError):
        assert not Run.objects.exists()
    else:
        assert w.pending() == [("RECALCULATION", f"DAM {DAY} hour 8", 1)]


def test_l5_a_statement_that_waited_for_failing_work_is_completed_once_it_succeeds(monkeypatch):
    w.published()
    w.schedule(50, now=w.SEVENTIETH - w.HOUR)  # It changes no line.
    with monkeypatch.context() as patched:
        patched.setattr(upstream, "_RESCISSION", replace(upstream._RESCISSION, run=Mock(side_effect=OSError)))
        runs.advance([w.DATE], w.SEVENTIETH)
    assert w.pending() == [("RECALCULATION", "UNIT", 1)]
    tick(w.SEVENTIETH + w.HOUR)
    tick(w.SEVENTIETH + 24 * w.HOUR)
    assert w.latest().complete
