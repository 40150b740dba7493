"""L2-L4 and L6: when statements and invoices come, and what a new version shows."""

from datetime import date, timedelta

import pytest

from billing.models import BillingDay, Invoice, Run, Statement, StoredLines
from billing.operations import runs
from billing.rules import charges
from billing.rules.packing import unpack
from config.tasks import run_due
from market.rules.errors import RuleError
from tests.billing import world as w
from tests.support import agree, apn, at, load, tick
from trades.operations.corrections import rerun

pytestmark = pytest.mark.usefixtures("cast")
LATE = at("2026-11-07T10:00")


def run_times():
    return list(Run.objects.order_by("id").values_list("ran_at", flat=True))


def invoices(sc_id="ALFA"):
    return list(Invoice.objects.filter(sc=sc_id).order_by("invoice_date").values_list("number", "amount"))


def test_l2_runs_fall_at_five_on_the_ninth_and_the_seventieth_business_day():
    w.sold_at_the_hub()
    for now in (w.OVER, w.NINTH - w.SECOND, w.NINTH, w.NINTH):
        tick(now)
    w.price(41, now=w.NINTH + w.HOUR)
    for now in (w.NINTH + 48 * w.HOUR, w.SEVENTIETH - w.SECOND, w.SEVENTIETH, LATE):
        tick(now)
    assert run_times() == [w.NINTH, w.SEVENTIETH]
    assert [each.current for each in w.versions()] == [2000_00, 2050_00]


def test_l2_the_timetable_is_a_setting_and_moves_dates_already_planned():
    w.sold_at_the_hub()
    tick(w.OVER)
    w.setting("statement_days", "1 2 3", w.OVER)
    times = [at(f"2026-07-{day}T17:00") for day in (16, 17, 18, 20)]
    for now in times:
        tick(now)
    assert run_times() == [times[0], times[1], times[3]]


def test_l2_a_staff_run_needs_a_reason_and_a_date_that_is_over_and_leaves_the_timetable():
    w.sold_at_the_hub()
    midnight = at("2026-07-16T00:00")
    with pytest.raises(RuleError, match="not over"):
        w.publish(midnight - w.SECOND)
    with pytest.raises(RuleError, match="reason"):
        runs.publish(w.DATE, " ", "staff", midnight)
    w.publish(midnight)
    tick(w.NINTH)
    assert run_times() == [midnight, w.NINTH]


@pytest.mark.parametrize("worked_out_at_once", [True, False])
def test_l2_after_the_last_run_a_change_queues_one_for_the_next_five_oclock(worked_out_at_once):
    w.sold_at_the_hub()
    tick(w.SEVENTIETH)
    w.price(41, now=LATE)
    saturday = at("2026-11-07T17:00")
    if worked_out_at_once:
        tick(saturday - w.SECOND)
    tick(saturday)
    tick(saturday + 48 * w.HOUR)
    assert run_times() == [w.SEVENTIETH, saturday]


@pytest.mark.parametrize("staff_run", [None, w.SEVENTIETH + w.HOUR], ids=["scheduled run", "staff's run"])
def test_l2_a_later_run_never_falls_due_before_an_earlier_one(staff_run):
    """A load is stamped when it starts, so one from just before 17:00 can be stored after that day's runs."""
    w.sold_at_the_hub()
    tick(w.SEVENTIETH)
    earlier = [w.SEVENTIETH]
    if staff_run:
        w.publish(staff_run)
        earlier.append(staff_run)
    w.price(41, now=w.SEVENTIETH - w.SECOND)
    next_day = at("2026-10-23T17:00")
    for now in (w.SEVENTIETH + 2 * w.HOUR, next_day - w.SECOND, next_day):
        tick(now)
    assert run_times() == [*earlier, next_day]
    assert w.latest().current == 2050_00


def test_l2_a_late_user_rate_alone_queues_a_run():
    w.award(self_provided_mw=10)
    w.online("N", "Y", "Y")
    tick(w.SEVENTIETH)
    w.rate(12, now=LATE, reason="It came late.")
    tick(LATE + 7 * w.HOUR)
    (change,) = w.changes(w.latest())
    assert (change["charge"], change["old_amount"], change["new_amount"]) == ("SELF_PROVISION", None, "10.00000")
    assert "rates.csv" in change["cause"]


def test_l2_a_load_that_changes_no_line_queues_nothing():
    w.sold_at_the_hub()
    tick(w.SEVENTIETH)
    w.price(99, "ELSEWHERE", now=LATE)
    tick(LATE)
    tick(LATE + 48 * w.HOUR)
    assert run_times() == [w.SEVENTIETH]


def test_l2_after_downtime_a_date_gets_one_run():
    w.sold_at_the_hub()
    tick(LATE)
    tick(LATE + 48 * w.HOUR)
    assert run_times() == [LATE]


def test_l2_a_date_whose_first_data_comes_late_waits_for_five_oclock():
    w.award(now=LATE)
    tick(LATE)
    w.online("N", "Y", "Y", now=LATE)
    tick(LATE + 7 * w.HOUR)
    assert run_times() == [LATE + 7 * w.HOUR]
    assert w.latest().complete


def test_l2_dates_before_billing_from_get_no_run_until_staff_move_it():
    w.setting("billing_from", "2026-07-16")
    w.sold_at_the_hub()
    tick(LATE)
    with pytest.raises(RuleError, match="billing_from"):
        w.publish(LATE)
    assert run_times() == []
    w.setting("billing_from", "2026-07-15", LATE)
    tick(LATE)
    assert run_times() == [LATE]


def test_l2_a_run_that_dies_leaves_nothing_and_is_tried_again(monkeypatch):
    w.sold_at_the_hub()
    with monkeypatch.context() as patched:
        patched.setattr(runs, "notify", lambda *arguments: 1 / 0)
        assert run_due(w.NINTH).failures
    assert [model.objects.count() for model in (Run, Statement, StoredLines)] == [0, 0, 0]
    tick(w.NINTH)
    assert len(w.versions()) == len(w.told("statement")) == 1


def test_l2_of_two_workers_on_one_date_only_one_publishes(monkeypatch):
    w.sold_at_the_hub()
    tick(w.OVER)

    def another_worker_runs(totals):
        monkeypatch.undo()
        runs.advance([w.DATE], w.NINTH)

    # This check falls between a run's reading and its writing.
    monkeypatch.setattr(charges, "check_balance", another_worker_runs)
    tick(w.NINTH)
    assert run_times() == [w.NINTH]
    assert len(w.versions()) == 1


def test_l3_only_an_sc_whose_lines_changed_gets_a_new_version_and_is_told():
    w.sold_at_the_hub()
    w.price(10, "TH_SP15_GEN-APND")
    agree(apn(location="SP15", to_sc="GAMA"))
    w.publish()
    assert w.publish() == []
    w.price(41, now=w.OVER)
    assert [(each.sc_id, each.version) for each in w.publish()] == [("ALFA", 2), ("BETA", 2)]
    assert w.charges() == {"TRADES_DAM": ("2500.00", "2550.00", "50.00")}
    item = w.told("statement", "BETA")[-1]
    assert (item["version"], item["previous"], item["current"], item["net"]) == (2, "-2000.00", "-2050.00", "-50.00")


def test_l3_changed_lines_that_cancel_out_still_make_a_version():
    w.award()
    w.online("N", "Y", "Y")
    w.publish()
    w.online("Y", "N", now=w.OVER)
    (statement,) = w.publish()
    assert statement.net == 0
    assert [(each["old_amount"], each["new_amount"]) for each in w.changes(statement)] == [
        ("20.00000", None),
        (None, "20.00000"),
    ]


def test_l4_a_line_keeps_its_arithmetic_and_a_recalculation_stores_only_what_changed():
    first = w.published()
    w.price(41, now=w.NINTH)
    second, _ = w.publish(w.NINTH)
    assert [line["explanation"] for line in w.lines(first)[:2]] == [
        "50.00 MW of APN at $40.00000, the day-ahead LMP at TH_NP15_GEN-APND: ALFA pays BETA $2,000.00.",
        "Shortfall of spin: 20.00 MW undispatchable. Charged: 20.00 MW \u00d7 $12.00000 \u00f7 12 = $20.00000 (R6).",
    ]
    assert [line["amount"] for line in w.lines(second)] == ["2050.00", "20.00000", "20.00000"]
    assert len(unpack(StoredLines.objects.get(statement=second).packed)) == 1
    assert w.changes(first) == []


def test_l4_each_changed_line_has_its_own_cause():
    w.published()
    for now, change in enumerate(
        (
            lambda now: w.price(41, now=now, reason="CAISO corrected it."),
            lambda now: w.online("Y", now=now, reason="The unit was on line."),
        )
    ):
        change(w.NINTH + now * w.HOUR)
        tick(w.NINTH + now * w.HOUR)
    assert BillingDay.objects.get().outdated == 2
    w.publish(w.NINTH + 2 * w.HOUR)
    trade, spin = w.changes(w.latest())
    assert (trade["old_amount"], trade["new_amount"], trade["net"]) == ("2000.00", "2050.00", "50.00")
    assert all(part in trade["cause"] for part in ("prices.csv", "17:00 PDT on 2026-07-28", "CAISO corrected it."))
    assert all(part in spin["cause"] for part in ("intervals.csv", "18:00 PDT on 2026-07-28", "The unit was on line."))
    assert "intervals.csv" not in trade["cause"]
    assert BillingDay.objects.get().outdated == 0


def test_l4_a_rerun_is_the_cause_of_a_cut_phy_and_of_its_new_cpt():
    w.sold_from_the_unit()
    w.schedule(50)
    w.publish()
    w.schedule(20, now=w.OVER)
    rerun(w.GATE, "The schedule was wrong.", "staff", w.OVER)
    w.publish()
    found = w.changes(w.latest())
    assert [(each["product"], each["old_amount"], each["new_amount"]) for each in found] == [
        ("PHY", "1500.00", "600.00"),
        ("CPT", None, "1200.00"),
    ]
    assert all("The schedule was wrong." in each["cause"] for each in found)


def test_l4_a_setting_is_a_cause():
    w.rate(7)
    agree(apn(market="RTM", product="SPT", location="", mw=10))
    w.publish()
    w.setting("obligation_payer", "FROM", w.OVER)
    w.publish()
    (change,) = w.changes(w.latest())
    assert (change["old_amount"], change["new_amount"]) == ("-70.00", "70.00")
    assert "obligation_payer" in change["cause"]


def test_l4_a_backdated_sale_moves_lines_to_the_buyers_statement():
    w.award()
    w.online("N", "Y", "Y")
    w.publish()
    load("resource_id,sc_id,kind,pmin_mw,pmax_mw,effective_date\nUNIT,BETA,GENERATOR,0,200,2026-07-01", w.OVER)
    w.publish()
    assert (w.owed("ALFA"), w.owed("BETA")) == ({"NO_PAY_SPIN": "0.00"}, {"NO_PAY_SPIN": "20.00"})
    assert "file.csv" in w.changes(w.latest())[0]["cause"]


def test_l4_between_distant_versions_a_line_has_every_cause_unless_it_came_back():
    w.sold_at_the_hub()
    w.publish()
    for value in (41, 42, 40):
        w.price(value, now=w.OVER, reason=f"Now {value}.")
        w.publish()
    _, _, third, fourth = w.versions()
    (change,) = w.changes(third, since=1)
    assert (change["net"], "Now 41." in change["cause"], "Now 42." in change["cause"]) == ("100.00", True, True)
    assert w.changes(fourth, since=1) == []


def test_l6_an_invoice_comes_at_midnight_on_the_first_and_a_correction_goes_on_a_later_one():
    w.published()
    first = at("2026-08-01T00:00")
    tick(first - w.SECOND)
    assert invoices() == []
    w.price(39, now=first)
    w.publish(first)
    for now in (first, first + w.HOUR):
        tick(now)
    assert (invoices(), invoices("BETA")) == ([("ALFA-0001", 2040_00)], [("BETA-0001", -2000_00)])
    for now in (at("2026-09-01T00:00"), at("2026-10-01T00:00")):
        tick(now)
    assert invoices() == [("ALFA-0001", 2040_00), ("ALFA-0002", -50_00)]
    assert [item["amount"] for item in w.told("invoice")] == ["2040.00", "-50.00"]
    assert invoices("NOSY") == []


def test_l6_after_downtime_the_runs_that_were_due_come_before_the_invoice():
    w.sold_at_the_hub()
    tick(at("2026-09-02T08:00"))
    assert list(Invoice.objects.filter(sc="ALFA").values_list("invoice_date", "amount")) == [
        (date(2026, 9, 1), 2000_00)
    ]


def test_l6_a_statement_that_misses_its_months_invoice_waits_for_the_next():
    w.published()
    august = at("2026-08-01T00:00")
    tick(august)
    w.price(41, now=august)
    w.publish(august - timedelta(milliseconds=1))  # The run began before midnight, and ended after the invoice.
    tick(august + w.HOUR)
    assert len(invoices()) == 1
    tick(at("2026-09-01T00:00"))
    assert invoices()[-1] == ("ALFA-0002", 50_00)


@pytest.mark.parametrize("by_staff", [True, False])
def test_l6_a_late_run_that_staff_bring_about_waits_for_the_next_first(by_staff):
    w.sold_at_the_hub()
    if by_staff:
        w.publish(LATE)
    else:
        w.setting("billing_from", "2026-08-01")
        tick(LATE)
        w.setting("billing_from", "NONE", LATE)
    tick(LATE)
    assert (len(w.versions()), invoices()) == (1, [])
    tick(at("2026-12-01T00:00"))
    assert invoices() == [("ALFA-0001", 2000_00)]
