"""`intersc serve` as a web server, and as a supervisor."""

import json
import os
import re
import signal
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.api.client import pick
from tests.journeys.server import DEADLINE, FORM, Site, eventually, form_with_file
from tests.market.feed.receiver import receiving
from tests.support import apn

pytestmark = pytest.mark.processes
TOO_MUCH = b" " * 21 * 2**20


def send_and_stop(server, body, **headers):
    """Sends these very bytes, and no more."""
    with server.connection() as connection:
        connection.putrequest("POST", "/api/v1/trades/")
        for name, value in {"Authorization": f"Bearer {server.site.tokens['ALFA']}", **headers}.items():
            connection.putheader(name.replace("_", "-"), value)
        connection.endheaders(body)
        connection.sock.shutdown(socket.SHUT_WR)
        reply = connection.getresponse()
        return reply.status, json.load(reply)["message"]


def test_token_prints_only_the_token(template):
    assert all(re.fullmatch("[0-9a-f]{64}", token) for token in template.tokens.values())


def test_the_checks_for_deployment_find_nothing(template):
    assert "no issues" in template.run("check", "--deploy", INTERSC_HTTPS="1", INTERSC_SANDBOX="")


def test_the_first_requests_for_the_schema_may_come_at_once(server):
    with ThreadPoolExecutor(4) as pool:
        replies = list(pool.map(lambda _: server.request(None, "GET", "/api/schema/?format=json"), range(4)))
    assert replies == [(200, replies[0][1])] * 4


def test_the_docs_page_needs_no_token_and_nothing_from_outside(server):
    status, page = server.request(None, "GET", "/api/docs/")
    links = re.findall(r'(?:src|href)="([^"]+)"', page.decode())
    assert (status, {link.split("/")[1] for link in links}) == (200, {"static"})
    assert {server.request(None, "GET", link)[0] for link in links} == {200}


def test_health_shows_that_the_cluster_ticks(server):
    eventually(lambda: not server.request(None, "GET", "/healthz")[1]["tick_is_stale"], "a tick")
    status, health = server.request(None, "GET", "/healthz")
    assert (status, health["status"], type(health["last_tick_age_seconds"])) == (200, "ok", int)


def test_a_client_that_sends_too_much_can_read_why(server):
    for body in (TOO_MUCH, iter([TOO_MUCH] * 2)):
        status, refusal = server.request("ALFA", "POST", "trades/", body, Connection="close")
        assert (status, refusal["reason"]) == (413, "too_large")
    assert server.request(None, "POST", "trades/", TOO_MUCH)[0] == 401
    assert send_and_stop(server, b"", Content_Length=10**12)[0] == 413


def test_a_chunked_body_is_read_and_staff_have_their_own_limit(server, day):
    body = json.dumps(apn(trade_date=day[0])).encode()
    assert server.request("ALFA", "POST", "trades/", iter([body[:9], body[9:]]))[1]["accepted"] == 1
    form = form_with_file(b"sc_id,name\n" + b",%s\n" % (b"x" * 90) * 250_000)
    assert len(form) > len(TOO_MUCH)
    status, refusal = server.request("staff", "POST", "imports/", iter([form]), FORM)
    assert (status, refusal["details"][0]["column"]) == (400, "sc_id")


def test_a_body_that_breaks_off_submits_nothing(server, day):
    file = f"market,trade_date,hour,product,from_sc,to_sc,location,mw\nDAM,{day[0]},8,APN,ALFA,BETA,NP15,5".encode()
    form = form_with_file(file).removesuffix(b"\r\n--part--")
    for body, headers in (
        (file, {"Content_Type": "text/csv", "Content_Length": len(file) + 1}),
        (form, {"Content_Type": FORM, "Content_Length": len(form) + 11}),
        (b"%x\r\n%s\r\n" % (len(file), file), {"Content_Type": "text/csv", "Transfer_Encoding": "chunked"}),
        (b"zz\r\n", {"Content_Type": "text/csv", "Transfer_Encoding": "chunked"}),
    ):
        assert send_and_stop(server, body, **headers)[0] == 400
    assert server.rows("ALFA", f"trades/?trade_date={day[0]}") == []


@pytest.mark.parametrize("parameter", ["charset=hex", "charset=utf-16", "charset=idna", "a*=nonsense'x'%ff"])
def test_a_strange_content_type_does_not_change_how_the_address_is_read(server, parameter):
    status, reply = server.request("ALFA", "POST", "trades/?dry_run=%74rue", [], f"application/json; {parameter}")
    assert (status, reply["dry_run"]) == (200, True)


def test_a_body_is_read_in_the_charset_that_it_declares(server, day):
    body = json.dumps(apn(trade_date=day[0], external_id="Café"), ensure_ascii=False).encode("latin-1")
    status, reply = server.request("ALFA", "POST", "trades/?dry_run=true", body, 'application/json; Charset="latin1"')
    assert (status, pick(reply["results"], "external_id")) == (200, ["Café"])


def test_a_host_that_is_not_listed_is_told_what_to_set(server):
    status, refusal = server.request("ALFA", "GET", "trades/", Host="market.test")
    assert (status, "INTERSC_HOSTS" in refusal["message"]) == (400, True)


def test_the_cluster_delivers_webhooks(server, day):
    past = len(server.rows("GAMA", "notifications/"))
    with receiving() as receiver:
        columns = "sc_id, url, secret, active, delivered_through, failures, last_error"
        server.site.sql(
            f"INSERT INTO market_webhook ({columns}) VALUES ('GAMA', '{receiver.url}', 's', true, {past}, 0, '')"
        )
        try:
            trade_id = server.submit("ALFA", apn(trade_date=day[0], to_sc="GAMA"))[0]["id"]
            eventually(lambda: any(trade_id.encode() in each.body for each in receiver.requests), "the webhook")
        finally:
            server.site.sql("DELETE FROM market_webhook")
    assert receiver.requests[0].message == server.rows("GAMA", f"notifications/?after={past}")[0]


def test_a_dead_web_process_is_logged_in_utc(server):
    os.kill(server.workers("gunicorn")[-1], signal.SIGKILL)
    eventually(lambda: re.search(r"^\S+Z ERROR gunicorn.error: .*SIGKILL", server.log, re.MULTILINE), "its line")


def test_a_port_that_is_taken_is_a_plain_error(server):
    command = ["intersc", "serve", "--port", str(server.port)]
    done = subprocess.run(command, env=server.site.env, capture_output=True, text=True, timeout=DEADLINE)
    assert (done.returncode, done.stderr.count("\n"), "--port" in done.stderr) == (1, 1, True)


def test_it_restarts_what_dies_and_on_sigterm_finishes_its_requests_and_leaves_nothing(template, tmp_path):
    with Site(tmp_path, template) as site:
        site.set_clock("2026-07-14T05:00")
        server = site.serve()
        server.submit("ALFA", apn())
        server.wait_for_cluster()
        old = server.processes()
        (web,) = (each.pid for each in old if each.parent == server.process.pid and "gunicorn" in each.command)
        for pid in (web, server.workers("qcluster")[-1]):
            os.kill(pid, signal.SIGKILL)
        eventually(lambda: not set(old) & set(server.processes()) and server.log.count("again") == 2, "new processes")
        site.set_clock("2026-07-14T11:01")
        eventually(lambda: pick(server.rows("ALFA", "trades/"), "status") == ["INVALID"], "the close")
        server.wait_for_cluster()

        with socket.create_connection(("127.0.0.1", server.port), DEADLINE) as client, client.makefile("rb") as reply:
            headers = f"Host: localhost\r\nAuthorization: Bearer {site.tokens['ALFA']}\r\nExpect: 100-continue\r\n"
            headers += "Content-Type: application/json\r\nContent-Length: 2\r\n"
            client.sendall(f"POST /api/v1/trades/ HTTP/1.1\r\n{headers}\r\n".encode())
            assert b"100" in reply.readline() + reply.readline()
            server.process.terminate()
            client.sendall(b"[]")
            assert b"200" in reply.readline()
        assert server.process.wait(DEADLINE) == 0
        eventually(lambda: not server.processes(), "every process to end")
        assert "Traceback" not in server.log


def test_serve_imports_nothing_from_its_folder_and_exits_if_a_child_cannot_start(template, tmp_path):
    with Site(tmp_path / "home", template) as site:
        for name in ("config", "trades"):
            (site.home / f"{name}.py").write_text("raise SystemExit('A stray file was run.')")
        server = site.serve("--only", "web")
        assert (server.request(None, "GET", "/healthz")[0], "stray" in server.log) == (200, False)
        server.kill()
        (tmp_path / "gunicorn.py").write_text("raise SystemExit('A broken installation.')")
        said = site.refusal("serve", "--port", "0", "--only", "web", PYTHONPATH=str(tmp_path))
        assert (said.count("A broken installation."), "web server cannot start" in said) == (3, True)


def test_closes_are_logged_in_utc_and_metrics_count_every_web_process(server, day):
    def posts():
        status, text = server.request("staff", "GET", "/metrics")
        assert (status, b"intersc_late_closes " in text) == (200, True)
        found = re.search(rb'intersc_requests_total{method="POST",status="200"} (\d+)', text)
        return int(found[1]) if found else 0

    before = posts()
    for hour in range(1, 7):
        server.submit("ALFA", apn(trade_date=day[0], hour=hour))
    assert (posts(), server.request("ALFA", "GET", "/metrics")[0]) == (before + 6, 403)
    server.site.set_clock(f"{day[1]}T11:00")
    line = rf"^{time.strftime('%Y-%m-%d', time.gmtime())}T[0-9:.]+Z INFO .* Closed DAM {day[0]} hour 6, .* 1 unmatched"
    eventually(lambda: re.search(line, server.log, re.MULTILINE), "the close's line in the log")


def test_stopping_with_an_idle_connection_open_logs_no_error(template, tmp_path):
    with Site(tmp_path / "site", copy_of=template) as site:
        server = site.serve()
        with server.connection() as idle:
            idle.request("GET", "/healthz")
            idle.getresponse().read()
            server.process.terminate()
            assert server.process.wait(DEADLINE) == 0
        assert not re.search("Traceback|Event loop|Task was destroyed", server.log), server.log


def test_head_and_a_blank_line_between_requests_are_taken_quietly(server):
    request = b"%s /healthz HTTP/1.1\r\nHost: localhost\r\n%s\r\n"
    with socket.create_connection(("127.0.0.1", server.port), DEADLINE) as client, client.makefile("rb") as replies:
        client.sendall(request % (b"HEAD", b"") + b"\r\n" + request % (b"GET", b"Connection: close\r\n"))
        said = replies.read()
    assert (said.count(b"HTTP/1.1 200"), said.count(b'"status"'), "HEAD" in server.log) == (2, 1, False)


def test_the_series_of_refused_requests_exist_before_the_first_refusal(server):
    text = server.request("staff", "GET", "/metrics")[1].decode()
    assert all(f'intersc_requests_total{{method="POST",status="{status}"}}' in text for status in (0, 429, 500, 503))
