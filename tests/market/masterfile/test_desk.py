"""Versions and change requests on the desk."""

import pytest

from market.admin.filters import list_url, row_url
from market.models import ChangeRequest, Configuration, Coordinator, Resource, Setting, Webhook
from tests.admin.conftest import set_clock
from tests.compliance import world
from tests.market.masterfile.helpers import on, put, steps_on, whole
from tests.market.masterfile.test_change_requests import ask
from tests.support import tick


def action_url(model, pk, slug):
    return row_url(model, pk).removesuffix("change/") + f"do/{slug}/"


def send(client, page, **typed):
    """Sends the form as a browser would: with what the page showed, and what was typed over it."""
    shown = {field.name: field.value() for field in page.context["form"] if field.value() not in (None, False)}
    hidden = {name: page.context[name] for name in ("ticket", "previewed", "dollars")}
    return client.post(page.request["PATH_INFO"], shown | hidden | typed)


def rescind_15_dollars():
    """At 195 MW there is room for 5 of its 20 MW of spin, and each lost MW costs $1."""
    put(world.award())
    put(*world.quarter(mw=195))
    tick(world.LATER)
    set_clock("2026-07-16T09:00")


def test_a_version_asks_for_its_date_and_shows_its_dollars_first(early, operator):
    rescind_15_dollars()
    page = operator.get(action_url(Resource, "UNIT", "version"))
    assert "Today: 200." in page.text
    page = send(operator, page, pmax_mw="196", reason="Derated.")
    assert "Give a date or tick the box" in page.text
    page = send(operator, page, effective_date="2026-07-15")
    assert "SCs would be charged $4.00 more" in page.text
    assert "It touches 1 worked-out day." in page.text
    assert on("2026-07-15", "pmax_mw") == 200_00
    assert send(operator, page).status_code == 302
    assert [on(day, "pmax_mw") for day in ("2026-07-14", "2026-07-15")] == [200_00, 196_00]
    assert "PMax (MW): 200 \u2192 <strong>196</strong>" in operator.get(row_url(Resource, "UNIT")).text


def test_f2_the_form_states_what_is_typed_even_if_that_is_todays_value(early, operator):
    put({"effective_date": "2026-07-01", "pmin_mw": 10, "pmax_mw": 150})
    page = operator.get(action_url(Resource, "UNIT", "version"))
    typed = {"pmax_mw": "150", "pnode": "None", "steps": "3 from 50 MW, 2 from 10"}
    send(operator, send(operator, page, from_the_beginning="on", reason="A typo.", **typed))
    assert on("2026-06-30", "pmin_mw", "pmax_mw", "pnode") == (0, 150_00, "")
    assert steps_on("2026-06-30") == [(10_00, 2_00000), (50_00, 3_00000)]


def test_f2_the_form_names_the_version_that_ends_a_change(early, operator):
    put({"effective_date": "2026-08-03", "pmax_mw": 200})
    page = operator.get(action_url(Resource, "UNIT", "version"))
    page = send(operator, page, effective_date="2026-08-01", pmax_mw="150", reason="Derated.")
    assert "pmax_mw returns to 200 on 2026-08-03" in page.text


@pytest.mark.parametrize(("colleagues", "then"), [({"pmin_mw": 20}, (20_00, 150_00)), ({"pmax_mw": 170}, (0, 170_00))])
def test_l9_a_form_does_not_replace_what_a_colleague_changed_since_its_preview(early, operator, colleagues, then):
    page = operator.get(action_url(Resource, "UNIT", "version"))
    page = send(operator, page, effective_date="2026-08-01", pmax_mw="150", reason="Derated.")
    put({"effective_date": "2026-08-01"} | colleagues)
    send(operator, page)
    assert on("2026-08-01", "pmin_mw", "pmax_mw") == then


def test_a_configuration_has_its_own_form_and_no_row_is_edited_in_place(early, operator, auditor):
    put(whole(configuration="A"))
    pk = Configuration.objects.get(name="A").pk
    page = operator.get(action_url(Configuration, pk, "version"))
    assert "sc_id" not in page.context["form"].fields
    assert "is below PMin" in send(operator, page, effective_date="2026-08-01", pmin_mw="201", reason="x").text
    assert "Fill in at least one value" in send(operator, page, effective_date="2026-08-01", reason="x").text
    send(operator, send(operator, page, effective_date="2026-08-01", active="N", reason="Retired."))
    assert [on(day, "pmax_mw", configuration="A") for day in ("2026-07-31", "2026-08-01")] == [200_00, None]
    assert operator.post(row_url(Configuration, pk), {"pmax_mw": "5"}).status_code == 403
    assert auditor.get(action_url(Configuration, pk, "version")).status_code == 403


def test_a_new_resource_can_begin_on_a_date(early, operator):
    values = {"resource_id": "new", "sc": "BETA", "kind": "LOAD", "pmin_mw": "0", "pmax_mw": "5", "reason": "x"}
    operator.post(f"{list_url(Resource)}add/", values | {"effective_date": "2026-08-01"})
    assert [on(day, "sc_id", resource_id="NEW") for day in ("2026-07-31", "2026-08-01")] == [None, "BETA"]
    assert "NEW is unknown today" in operator.get(row_url(Resource, "NEW")).text


def test_f9_the_queue_shows_old_beside_new_and_operators_decide(alfa, operator, analyst):
    request_id = ask(alfa, explanation="<b>New blades</b>")
    put({"effective_date": "2026-07-20", "pmax_mw": 205})
    page = operator.get(row_url(ChangeRequest, request_id))
    (row,) = page.context["sections"][-1].context["rows"]
    assert [cell["value"] for cell in row] == ["UNIT", "PMax (MW)", "205", "210"]
    assert "<b>New blades" not in page.text
    assert analyst.get(action_url(ChangeRequest, request_id, "approve")).status_code == 403
    send(operator, operator.get(action_url(ChangeRequest, request_id, "approve")), reason="Tested.")
    assert on("2026-07-21", "pmax_mw") == 210_00
    request_id = ask(alfa)
    send(operator, operator.get(action_url(ChangeRequest, request_id, "decline")), reason="Twice.")
    assert ChangeRequest.objects.get(pk=request_id).status == "DECLINED"


def test_f9_a_request_is_overdue_after_eleven_business_days(alfa, operator):
    ask(alfa)
    for time, expected in (("2026-07-29T23:59", False), ("2026-07-30T00:00", True)):
        set_clock(time)
        alerts = [alert.label for alert in operator.get("/admin/").context["attention"]]
        assert ("Overdue change requests" in alerts) is expected
        assert len(operator.get(list_url(ChangeRequest, state="overdue")).context["cl"].result_list) == expected


def test_l9_a_setting_shows_its_dollars_first(early, analyst):
    put(world.award())
    put(*world.quarter(dispatch_mw=70, spin_dispatch_mw=20, meter_mw=69))  # 1 of 20 MW is undelivered: $1.
    tick(world.LATER)
    set_clock("2026-07-16T09:00")
    page = analyst.get(f"{list_url(Setting)}do/compliance/")
    page = send(analyst, page, name="undelivered_tolerance", value="10%", effective_date="2026-07-15", reason="Tariff.")
    assert "credited $1.00 more" in page.text
    assert not Setting.objects.exists()
    send(analyst, page)
    assert Setting.objects.get().value == "0.1"


def test_an_scs_page_links_what_is_its_own_and_nothing_of_others(alfa, beta, auditor):
    Webhook.objects.create(sc_id="ALFA", url="http://127.0.0.1/unused", secret="hush-hush")
    text = auditor.get(row_url(Coordinator, "ALFA")).text
    lists = [f"/admin/{each}/?sc=ALFA" for each in ("trades/trade", "billing/statement", "billing/invoice")]
    for url in [row_url(Resource, "UNIT"), row_url(Webhook, Webhook.objects.get().pk), *lists]:
        assert f'href="{url}"' in text
    assert (alfa.token[:8] in text, beta.token[:8] in text, "hush-hush" in text) == (True, False, False)
