"""What staff do all day: read the home page, search, add up, and look after users."""

from datetime import date

import pytest
from django.contrib.auth.models import Group, User
from django_q.models import Failure
from knox.models import AuthToken

from compliance.operations.exemptions import grant_exemption
from market.admin import listing
from market.admin.filters import list_url, row_url
from market.models import AuditEntry, Bid
from market.operations import clock
from market.operations.access import AUDITOR, OPERATOR
from tests.admin.conftest import set_clock
from tests.factories import StaffFactory
from tests.support import EARLY, NP15, agree, apn, at, load, phy, send, tick
from tests.trades.helpers import LATER, gate, lines, prices, state
from trades.models import Gate, Trade
from trades.operations.corrections import declare_hasp_failure
from trades.rules.windows import find_window


def test_an_empty_installation_shows_the_steps_to_a_working_market(operator):
    def done():
        return [step.title for step in operator.get("/admin/").context["first_steps"] if step.is_done]

    assert done() == ["Add staff"]
    load("sc_id,name\nALFA,Alfa")
    assert done() == ["Add staff", "Add the SCs"]


@pytest.mark.parametrize(("time", "trade_date"), [("10:59", "2026-07-15"), ("11:00", "2026-07-16")])
def test_the_home_page_always_has_the_next_day_ahead_close(auditor, time, trade_date):
    set_clock(f"2026-07-14T{time}")
    assert f"Trades close for DAM {trade_date}" in auditor.get("/admin/").text


def test_cluster_errors_can_be_dismissed(operator):
    now = clock.wall_time()
    Failure.objects.create(id="1", name="x", func="config.tasks.run", started=now, stopped=now, success=False)
    assert "Cluster errors, last 24 hours: <b>1" in operator.get("/admin/").text
    operator.post(f"{list_url(Failure)}do/dismiss/")
    assert "Cluster errors, last 24 hours: <b>" not in operator.get("/admin/").text


@pytest.fixture
def book(cast):
    agree(phy(name="RIVER-2026-A", mw="10"))
    agree(phy(name="RIVER-2027-B", mw="20", to_sc="GAMA", trade_date="2026-07-16"))
    agree(apn(mw="40", trade_date="2026-07-17", external_id="Book-77/x"))


def listed(client, **query):
    return sorted(trade.mw // 100 for trade in client.get(list_url(Trade), query).context["cl"].result_list)


@pytest.mark.parametrize(
    ("words", "mws"),
    [
        ("iver", [10, 20]),
        ("river gam", [20]),
        ("2027", [20]),
        ("4652", []),  # The start of each gate's id
        ("np15", [40]),
        ("book-77", [40]),
        ("beta apn", [40]),
        ("unit", [10, 20]),
        ("%", []),
    ],
)
def test_search_finds_parts_of_words_and_needs_every_word(auditor, book, words, mws):
    assert listed(auditor, q=words) == mws


@pytest.mark.parametrize(
    ("query", "mws"),
    [
        ({"day": "2026-07-16"}, [20]),
        ({"day": "2026-07-16", "to": ""}, [20]),
        ({"day": "", "to": "2026-07-16"}, [20]),
        ({"day": "2026-07-16", "to": "2026-07-17"}, [20, 40]),
        ({"day": "2026-07-17", "to": "2026-07-16"}, []),
    ],
)
def test_a_list_takes_a_date_or_a_range_that_includes_both_ends(auditor, book, query, mws):
    assert listed(auditor, **query) == mws


def test_a_range_of_hours_ends_at_pacific_midnight_and_shows_hours_one_way(auditor, cast):
    rows = [f"DAM,2026-07-{day},{hour},UNIT,5" for day, hour in ((14, 24), (15, 1), (16, 24), (17, 1))]
    load("\n".join(["market,trade_date,hour,resource_id,bid_mw", *rows]))
    page = auditor.get(list_url(Bid), {"day": "2026-07-15", "to": "2026-07-16"})
    assert page.context["cl"].result_count == 2
    assert "2026-07-15 hour 1<" in page.text
    assert "2026-07-16 hour 24<" in page.text


def test_a_list_adds_up_its_rows_and_a_long_one_only_when_asked(auditor, book, monkeypatch):
    assert auditor.get(list_url(Trade), {"q": "river"}).context["totals"][0] == ("traded (MW)", "30.00")
    monkeypatch.setattr(listing, "MOST_COUNTED", 1)
    long_list = auditor.get(list_url(Trade)).context
    assert "totals" not in long_list
    assert auditor.get(list_url(Trade) + long_list["totals_url"]).context["totals"][0] == ("traded (MW)", "70.00")


def test_the_audit_list_filters_by_the_trade_date_concerned(auditor, book):
    declare_hasp_failure(find_window("RTM", date(2026, 7, 15), 8).id, "No solution.", "olga", EARLY)
    grant_exemption("UNIT", "", at("2026-07-01T00:00"), at("2026-07-04T00:00"), "An outage.", "olga", EARLY)

    def actions(**query):
        return [entry.action for entry in auditor.get(list_url(AuditEntry), query).context["cl"].result_list]

    assert actions(day="2026-07-15") == ["declared a HASP failure"]
    assert actions(day="2026-07-03") == ["granted an exemption"]
    assert actions(day="2026-07-04", to="2026-07-14") == []
    assert len(actions(recorded="2026-07-14")) == 2


def test_p7_a_lost_side_is_reentered_after_its_dollars_are_shown(operator, cast):
    (lone,) = send("ALFA", apn())
    prices(NP15, 30)
    tick(LATER)
    set_clock("2026-07-16T12:00")
    url = row_url(Gate, gate().id).replace("change/", "do/reenter/")
    form = apn() | {"submitted_by": "beta", "action": "SUBMIT", "reason": "Lost in the restore."}
    preview = operator.post(url, form)
    assert "charged $1,500.00 more" in preview.text
    assert state(lone.trade.id) == ("INVALID", "awaiting_counterparty")
    operator.post(url, form | {"previewed": preview.context["previewed"]})
    assert (state(lone.trade.id), lines("payer", "amount")) == (("VALID", ""), [("ALFA", 1500_00)])


def test_a_token_is_issued_with_its_terms_and_listed_with_them(operator, cast):
    terms = {"sc": "ALFA", "label": "Back office", "read_only": "on", "expires_at": "2099-01-01 12:00"}
    operator.post(f"{list_url(AuthToken)}do/issue/", terms)
    listed = operator.get(list_url(AuthToken), {"q": "office"}).text
    assert [words for words in ("Back office", "Read only", "2099-01-01 12:00 PST") if words not in listed] == []


def test_a_workbook_for_one_sc_has_its_id_in_its_name(auditor, book):
    query = {"report": "trade_status", "first": "2026-07-15", "last": "2026-07-16", "format": "xlsx", "sc": "GAMA"}
    disposition = auditor.get("/admin/reports/", query)["Content-Disposition"]
    assert disposition == 'attachment; filename="trade_status_GAMA_2026-07-15_2026-07-16.xlsx"'


def test_changes_to_users_and_roles_leave_audit_entries_without_the_password(admin_client):
    password = {"password1": "a long enough secret", "password2": "a long enough secret", "usable_password": "true"}
    olga = StaffFactory(username="olga", roles=[AUDITOR])
    edit = {"username": "olga", "is_active": "on", "groups": [Group.objects.get(name=OPERATOR).pk]}
    admin_client.post(f"{list_url(User)}add/", {"username": "ivan"} | password)
    admin_client.post(row_url(User, olga.pk), edit)
    admin_client.post(row_url(User, olga.pk).replace("change/", "password/"), password)
    admin_client.post(list_url(User), {"action": "delete_selected", "_selected_action": [olga.pk], "post": "yes"})
    admin_client.post(f"{list_url(Group)}add/", {"name": "Night shift"})
    assert list(AuditEntry.objects.filter(actor="admin").order_by("id").values_list("action", "subject")) == [
        ("added a user", "ivan: Username: blank to ivan"),
        ("changed a user", "olga: Staff status: yes to no; Groups: added Market operator, removed Auditor"),
        ("set the password of a user", "olga"),
        ("deleted a user", "olga"),
        ("added a role", "Night shift: Name: blank to Night shift"),
    ]
