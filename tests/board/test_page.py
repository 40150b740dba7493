def test_the_page_runs_only_its_own_files(client):
    reply = client.get("/board/")
    policy = dict(part.split(" ", 1) for part in reply["Content-Security-Policy"].split("; "))
    assert set(policy.values()) == {"'none'", "'self'", "'script'"}
    assert (policy["default-src"], policy["form-action"], reply.cookies) == ("'none'", "'none'", {})
    assert client.get("/static/board/main.js")["Content-Type"].startswith("text/javascript")


def test_the_page_is_marked_only_in_a_sandbox(client, settings):
    assert "data-sandbox" in client.get("/board/").text
    settings.INTERSC_SANDBOX = False
    assert "data-sandbox" not in client.get("/board/").text


def test_the_landing_page_links_to_the_board(client, db):
    assert 'href="/board/"' in client.get("/").text
