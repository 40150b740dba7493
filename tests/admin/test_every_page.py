"""Every registered table and action, on the demo's market, so that a new one cannot be missed."""

import csv
import io
import re
from html import unescape

import pytest
from django.contrib import admin
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils.html import escape
from openpyxl import load_workbook

from billing.models import BaseObligation
from compliance.models import Rescission, Verification
from compliance.operations.exemptions import grant_exemption
from config.demo.build import build
from config.desk import home
from config.desk.reports import REPORTS
from market import registry
from market.admin.base import DeskAdmin, ReadOnlyAdmin
from market.admin.filters import list_url, row_url
from market.admin.parts import ADMINISTRATOR
from market.models import AuditEntry, Clock, Coordinator, Webhook
from market.operations import clock
from market.operations.access import ANALYSE, ANALYST, OPERATE, OPERATOR
from tests.admin.conftest import signed_in
from tests.support import at
from trades.models import Gate, SettlementLine, Trade

# The day after the 25-hour day, so that "yesterday" is that day.
NOW = at("2026-11-02T09:30")
DESK = {model: page for model, page in admin.site._registry.items() if isinstance(page, DeskAdmin)}
MODELS = sorted(DESK, key=lambda model: model._meta.label)
ACTIONS = [(model, kind) for model in MODELS for kind in DESK[model].desk_actions]


@pytest.fixture(scope="module", autouse=True)
def _demo(django_db_setup, django_db_blocker, tmp_path_factory):
    with django_db_blocker.unblock(), transaction.atomic():
        build(tmp_path_factory.mktemp("demo"), NOW)
        clock.set_clock(NOW, "test")
        Webhook.objects.create(sc_id="NORTH", url="http://127.0.0.1/unused", secret="not-for-auditors", active=False)
        grant_exemption("RIDGE_CC", "", at("2026-10-01T00:00"), at("2026-10-02T00:00"), "A line was out.", "test", NOW)
        yield
        transaction.set_rollback(True)


def action_url(model, kind):
    start = (
        row_url(model, model._default_manager.first().pk).removesuffix("change/") if kind.on_row else list_url(model)
    )
    return f"{start}do/{kind.slug}/"


def test_the_demo_shows_everything(db):
    yesterday = Gate.objects.filter(trade_date="2026-11-01", has_trades=True)
    assert (yesterday.count(), set(yesterday.values_list("stage", "unpriced"))) == (50, {("FINAL", 0)})
    assert {"MATCHED", "UNMATCHED"} <= set(Trade.objects.filter(gate__stage="OPEN").values_list("status", flat=True))
    assert Trade.objects.filter(name="RESALE_1", cpt_mw__gt=0).exists()
    for category in ("undispatchable", "unavailable", "undelivered"):
        assert Rescission.objects.filter(**{f"{category}_mw__gt": 0}).exists()
    assert {"PASSED", "FAILED", "VOID"} <= set(Verification.objects.values_list("verdict", flat=True))


@pytest.mark.parametrize("model", MODELS)
def test_an_auditor_reads_each_list_in_a_few_queries_and_opens_its_rows(auditor, model):
    with CaptureQueriesContext(connection) as queries:
        assert auditor.get(list_url(model)).status_code == 200
    # PHYs' outlooks, and net obligations, are read for the whole page at once.
    assert len(queries) <= {Trade: 15, BaseObligation: 16}.get(model, 13)
    for row in model._default_manager.all()[:3]:
        response = auditor.get(row_url(model, row.pk), follow=True)
        assert response.status_code == 200
        assert "/do/" not in response.text
        assert "not-for-auditors" not in response.text


@pytest.mark.parametrize("model", MODELS)
def test_odd_addresses_cause_no_error(auditor, model, monkeypatch):
    names = [getattr(each, "parameter_name", None) or f"{each}__exact" for each in DESK[model].list_filter]
    names += [each.last_parameter_name for each in DESK[model].list_filter if hasattr(each, "last_parameter_name")]
    monkeypatch.setattr(DESK[model], "list_per_page", 2)
    for name in (*names, "q", "p"):
        for value in ("9" * 19, "\u00b2'<"):
            assert auditor.get(list_url(model), {name: value}).status_code in (200, 302)
    for pk in ("9" * 19, "9" * 40, "\u00b2", "0"):
        assert auditor.get(row_url(model, pk)).status_code == 404


def test_a_filter_cannot_search_a_field_that_the_page_keeps_back(auditor):
    assert auditor.get(list_url(Webhook), {"secret__startswith": "not"}).status_code == 400


@pytest.mark.parametrize("model", MODELS)
def test_not_even_a_superuser_deletes_a_row_or_edits_a_result(admin_client, model):
    if isinstance(DESK[model], ReadOnlyAdmin):
        assert admin_client.post(f"{list_url(model)}add/").status_code == 403
    for row in model._default_manager.all()[:1]:
        assert (
            admin_client.post(row_url(model, row.pk).replace("/change/", "/delete/"), {"post": "yes"}).status_code
            == 403
        )
        if isinstance(DESK[model], ReadOnlyAdmin):
            assert admin_client.post(row_url(model, row.pk)).status_code == 403


@pytest.mark.parametrize(("model", "kind"), ACTIONS)
def test_an_action_asks_first_and_is_refused_to_other_roles(operator, analyst, auditor, model, kind):
    url, entries = action_url(model, kind), AuditEntry.objects.count()
    allowed, other = {OPERATE: (operator, analyst), ANALYSE: (analyst, operator)}[kind.permission]
    assert re.search('value="(Confirm|Show the dollars)"', allowed.get(url).text)
    for client in (other, auditor):
        assert (client.get(url).status_code, client.post(url, {"reason": "x"}).status_code) == (403, 403)
    assert AuditEntry.objects.count() == entries


@pytest.mark.parametrize("path", ["", "upload/", "upload/template/bids.csv", "reports/", "clock/", "trades/trade/"])
def test_custom_pages_need_a_login_and_a_role(db, path):
    assert Client().get(f"/admin/{path}").url.startswith("/admin/login/")
    assert signed_in("newcomer").get(f"/admin/{path}").status_code == 403


def test_each_figure_of_the_home_page_links_to_that_many_rows(auditor):
    page = auditor.get("/admin/", {"day": "2026-11-01"})
    assert [cell.gate.hour for cell in page.context["days"][0].strips[0].cells][:4] == [1, 2, 25, 3]
    assert len(page.context["attention"]) >= 6
    for alert in page.context["attention"]:
        listed = auditor.get(alert.url)
        assert listed.status_code == 200, alert.label
        if "cl" in listed.context:
            assert listed.context["cl"].result_count == alert.number, alert.label
    for label, figure, detail, url in auditor.get("/admin/").context["days"][1].tiles[:3]:
        count = re.search(r"(\d+)( trades?)?$", detail if label == "Unmatched" else figure)[1]
        assert auditor.get(url).context["cl"].result_count == int(count) > 0, label


def test_the_home_page_reports_overdue_results_a_late_close_and_a_stale_tick(auditor):
    waiting = Gate.objects.filter(market="DAM", trade_date="2026-11-02", hour=8)
    waiting.update(stage="CLOSED", results_at=None)
    Trade.objects.filter(gate=waiting.get(), name="HYDRO_1").update(status="CONDITIONALLY_VALID")
    clock.set_clock(at("2026-11-02T11:30"), "test")
    Clock.objects.update(last_tick_at=at("2020-01-01T00:00"))
    alerts = auditor.get("/admin/").context["attention"]
    found = {alert.label.split(":")[0]: alert.number for alert in alerts}
    assert list(found)[:3] == ["Stale tick", "Gates with overdue results", "Gates whose close has not run"]
    # Tomorrow's 24 day-ahead gates, and real-time hours 12 and 13, which closed at 10:15 and 11:15.
    assert (found["Gates with overdue results"], found["Gates whose close has not run"]) == (1, 26)
    assert found["Stale tick"]


def test_the_days_on_the_home_page_add_up_to_its_trades_at_risk(auditor):
    page = auditor.get("/admin/").context
    (alert,) = [alert for alert in page["attention"] if alert.label.startswith("Trades at risk")]
    tiles = [day.tiles[2] for day in page["days"]] + page["other_days"]
    assert len(tiles) == 3
    assert sum(int(tile.figure.split()[0]) for tile in tiles) == alert.number
    assert page["first_steps"] == []


@pytest.mark.parametrize("name", REPORTS)
def test_a_report_has_the_same_rows_as_csv_and_as_xlsx(auditor, name):
    def fetch(form):
        query = {"report": name, "first": "2026-09-01", "last": "2026-11-04", "format": form}
        return b"".join(auditor.get("/admin/reports/", query).streaming_content)

    rows = list(csv.reader(io.StringIO(fetch("csv").decode())))
    sheet = list(load_workbook(io.BytesIO(fetch("xlsx"))).active.values)
    assert len(sheet) == len(rows) > 1
    assert list(sheet[0]) == rows[0]


def test_a_report_for_one_sc_holds_only_its_lines(auditor):
    query = {"report": "settlements", "first": "2026-11-01", "last": "2026-11-01", "format": "csv", "sc": "MESA"}
    rows = list(csv.DictReader(io.StringIO(b"".join(auditor.get("/admin/reports/", query).streaming_content).decode())))
    assert 0 < len(rows) < SettlementLine.objects.count()
    assert all("MESA" in (row["payer"], row["payee"]) for row in rows)


def test_each_bar_of_a_day_opens_its_explanation(auditor):
    line = Rescission.objects.get(resource_id="BORDER_TIE", interval_start=at("2026-11-01T18:00"))
    day = auditor.get(row_url(type(line.day), line.day_id)).text
    assert f'<a href="{row_url(Rescission, line.id)}" class="interval"' in day
    assert "15 MW of spin was undispatchable" in unescape(auditor.get(row_url(Rescission, line.id)).text)


def test_pages_say_that_this_is_a_sandbox_and_fetch_nothing_from_outside(auditor):
    for url in ("/", "/admin/", "/nowhere", list_url(Coordinator)):
        text = auditor.get(url).text
        assert "Sandbox" in text
        assert not re.search(r'(src|href)="(https?:)?//', text)


def test_every_alert_says_who_acts_and_how_and_links_to_a_page_that_they_can_open(auditor):
    alerts = [*home._service_alerts(is_ticking=False), *registry.ALERTS.items()]
    for alert in alerts:
        assert alert.role in (OPERATOR, ANALYST, ADMINISTRATOR), alert.label
        assert alert.action, alert.label
        assert auditor.get(alert.url).status_code == 200, alert.label
    shown = auditor.get("/admin/")
    assert all(escape(f"{alert.role}: {alert.action}") in shown.text for alert in shown.context["attention"])
