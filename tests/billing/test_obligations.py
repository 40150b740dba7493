"""V6: net obligations. All of it happens in hour 8 of DAY."""

from datetime import date

import pytest
from django.test import Client

from billing import obligation_reports
from billing.models import BaseObligation
from market.files.faults import RefusedFileError
from market.operations import access
from tests.api.client import Api, pick
from tests.billing import world
from tests.factories import StaffFactory
from tests.support import DAY, EARLY, agree, apn, load, send, tick

HEADER = "trade_date,hour,sc_id,product,base_mw\n"
FIGURES = ("base_mw", "taken_mw", "passed_mw", "provided_mw", "lost_mw", "net_mw", "amount")


def _api(sc_id):
    return Api(access.issue_sc_token(sc_id, "test", EARLY))


def _spin(from_sc, to_sc, mw):
    return apn(market="RTM", product="SPT", location="", from_sc=from_sc, to_sc=to_sc, mw=mw)


def _figures(sc_id):
    return pick(obligation_reports.obligations(sc_id=sc_id).records, *FIGURES)


@pytest.fixture
def traded(cast):
    """ALFA owes 40 MW and takes on 12 from BETA, which owes 7. Its offer of 3 MW to GAMA is not agreed."""
    load(f"{HEADER}{DAY},8,ALFA,SPT,40\n{DAY},8,BETA,SPT,7")
    agree(_spin("BETA", "ALFA", 12))
    send("ALFA", _spin("ALFA", "GAMA", 3))


def test_v6_matched_trades_count_before_close_and_valid_ones_after(traded):
    assert _figures("ALFA") == [("40.00", "12.00", "0.00", "0.00", "0.00", "52.00", None)]
    world.rate("2.505")
    tick(world.OVER)
    assert _figures(None) == [
        ("40.00", "12.00", "0.00", "0.00", "0.00", "52.00", "130.26"),
        ("7.00", "0.00", "12.00", "0.00", "0.00", "-5.00", "-12.53"),
    ]


def test_v6_self_provision_is_the_hours_mean_and_what_is_lost_comes_back(traded):
    # 10 MW for one quarter is 2.5 for the hour. One interval of it is 10 / 12.
    world.award(mw=0, self_provided_mw=10)
    world.online("N", "Y", "Y")
    tick(world.OVER)
    assert _figures("ALFA") == [("40.00", "12.00", "0.00", "2.50", "0.83", "50.33", None)]
    world.online("Y", now=world.OVER)
    tick(world.OVER)
    assert _figures("ALFA") == [("40.00", "12.00", "0.00", "2.50", "0.00", "49.50", None)]


def test_f4_self_provision_goes_with_a_backdated_sale(traded):
    world.award(mw=0, self_provided_mw=12)
    world.online("N", "Y", "Y")
    load(f"resource_id,sc_id,effective_date\nUNIT,BETA,{DAY}", world.OVER)
    tick(world.OVER)
    assert [row[3:6] for row in _figures(None)] == [("0.00", "0.00", "52.00"), ("3.00", "1.00", "-7.00")]


def test_v3_whoever_pays_takes_the_obligation_on(traded):
    world.setting("obligation_payer", "FROM")
    tick(world.OVER)
    assert [row[5] for row in _figures(None)] == ["28.00", "19.00"]
    assert _api("BETA").rows("daily-totals/")[0]["net_obligation_mw"]["SPT"] == "12.00"


def test_v6_positions_have_the_net_with_or_without_a_trade_or_a_base(traded):
    load(f"{HEADER}{DAY},8,ALFA,UCT,5")
    agree(apn())
    alfa = _api("ALFA")
    assert pick(alfa.rows("positions/?page_size=1"), "product", "taken_mw", "net_mw", "agreement") == [
        ("APN", None, None, "AGREED"),
        ("SPT", "12.00", "52.00", "AWAITING_COUNTERPARTY"),
        ("UCT", "0.00", "5.00", "AGREED"),
    ]
    assert pick(alfa.rows("positions/?counterparty=GAMA"), "product", "net_mw") == [("SPT", "52.00")]
    assert pick(_api("GAMA").rows("positions/"), "base_mw", "taken_mw", "net_mw") == [(None, "0.00", None)]
    assert pick(_api("BETA").rows("obligations/"), "sc_id", "net_mw") == [("BETA", "-5.00")]


def test_t1_the_long_days_hours_come_in_order_of_time(cast):
    load(HEADER + "".join(f"2026-11-01,{hour},ALFA,RUT,{hour}\n" for hour in (2, 3, 25)))
    report = obligation_reports.obligations(date(2026, 11, 1), date(2026, 11, 1))
    assert pick(report.records, "hour", "net_mw") == [(2, "2.00"), (25, "25.00"), (3, "3.00")]


@pytest.mark.parametrize(("row", "cause"), [("8,ALFE,SPT,1", "not a known"), ("8,ALFA,SPT,", "base_mw")])
def test_one_bad_row_refuses_the_file(cast, row, cause):
    with pytest.raises(RefusedFileError, match=cause):
        load(f"{HEADER}{DAY},9,ALFA,SPT,1\n{DAY},{row}")
    assert not BaseObligation.objects.exists()


def test_the_desk_lists_the_net_and_explains_it(traded):
    browser = Client()
    browser.force_login(StaffFactory(is_superuser=True), "django.contrib.auth.backends.ModelBackend")
    assert b"52.00" in browser.get("/admin/billing/baseobligation/?sc=ALFA").content
    page = browser.get(f"/admin/billing/baseobligation/{BaseObligation.objects.get(sc='BETA').pk}/change/")
    assert b"7 base + 0 taken on - 12 passed on" in page.content
