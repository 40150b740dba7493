"""The first steps, and the desk's pages for users and SCs."""

import re

from django.contrib.auth.models import User

from market.admin.filters import list_url, row_url
from market.models import Coordinator
from market.operations import access
from tests.admin.conftest import signed_in
from tests.support import EARLY


def superuser():
    client = signed_in("root")
    User.objects.filter(username="root").update(is_superuser=True)
    return client


def test_the_first_steps_stay_until_all_are_done_and_a_token_is_no_member_of_staff(cast):
    access.issue_sc_token("ALFA", "test", EARLY)
    access.issue_staff_token("script", "test", EARLY)
    steps = superuser().get("/admin/").context["first_steps"]
    assert [step.title for step in steps if not step.is_done] == [
        "Choose the parts",
        "Start the market clock",
        "Add staff",
        "Load prices",
    ]
    assert "1 of 4 have one" in steps[-1].how


def test_a_user_with_no_role_can_log_out(db):
    client = signed_in("nobody")
    page = client.get("/admin/")
    assert (page.status_code, 'action="/admin/logout/"' in page.text) == (403, True)
    client.post("/admin/logout/")
    assert client.get("/admin/").status_code == 302


def test_an_scs_user_can_be_edited_but_not_made_staff(cast):
    access.issue_sc_token("ALFA", "test", EARLY)
    url = row_url(User, User.objects.get(username="sc:ALFA").pk)
    assert superuser().post(url, {"email": "desk@example.com", "is_staff": "on"}).status_code == 302
    user = User.objects.get(username="sc:ALFA")
    assert (user.email, user.is_active, user.is_staff) == ("desk@example.com", False, False)


def test_the_message_after_saving_links_to_an_id_with_a_space(operator):
    def linked(page):
        (message,) = page.context["messages"]
        return operator.get(re.search('href="([^"]+)"', str(message))[1]).status_code

    values = {"sc_id": "NEW SC", "name": "New", "active": "on", "reason": "It joined."}
    assert linked(operator.post(f"{list_url(Coordinator)}add/", values, follow=True)) == 200
    assert linked(operator.post(row_url(Coordinator, "NEW SC"), values | {"name": "Newer"}, follow=True)) == 200
