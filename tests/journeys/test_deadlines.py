"""T4 on real processes: in time is in, whatever the load."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.api.client import pick
from tests.journeys.server import DEADLINE, Site, eventually
from tests.support import apn, phy

pytestmark = pytest.mark.processes
PROJECT = Path(__file__).parents[2]


def benchmark_step(site, name, *arguments):
    """Such a step checks its own results, and fails if one is wrong."""
    command = [sys.executable, "-m", "benchmarks.step", name, json.dumps(arguments)]
    environment = site.env | {"DJANGO_SETTINGS_MODULE": "config.settings"}
    done = subprocess.run(command, env=environment, cwd=PROJECT, capture_output=True, text=True, timeout=2 * DEADLINE)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_t4_a_short_soak_with_kills_calls_nothing_timely_late_and_loses_nothing(template, tmp_path):
    with Site(tmp_path, template) as site:
        counts = benchmark_step(site, "soak_steps.soak", 4, 1, 0.5)
    assert (counts["closes"], counts["kills"] > 4, counts["accepted"] > 0) == (4, True, True)


@contextmanager
def frozen(pids):
    for pid in pids:
        os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        for pid in pids:
            os.kill(pid, signal.SIGCONT)


def web_workers(server):
    server.request(None, "GET", "/healthz")
    return eventually(lambda: (pids := server.workers("gunicorn"))[1:] and pids, "both web processes")


def post(server, who, body, path="trades/", pause=0.02, **headers):
    """Sends it, and returns a function that reads the reply."""
    connection = server.connection().thing
    headers |= {"Authorization": f"Bearer {server.site.tokens[who]}", "Content-Type": "application/json"}
    connection.request("POST", f"/api/v1/{path}", json.dumps(body).encode(), headers)
    time.sleep(pause)  # Longer than a tick of the kernel's clock, so the order of sending is the order of receipt.

    def reply():
        response = connection.getresponse()
        content = json.load(response)
        connection.close()
        return content if response.status == 200 else response.status

    return reply


def close_in(server, day, seconds):
    """Returns a function that waits for the day-ahead close."""
    server.site.set_clock(f"{day[1]}T10:59:{60 - seconds:05.2f}")
    closes_at = time.time() + seconds
    return lambda: time.sleep(max(0, closes_at - time.time()))


def statuses(server, day):
    return sorted(pick(server.rows("ALFA", f"trades/?trade_date={day[0]}"), "status"))


def test_t4_a_request_that_waits_past_the_close_for_a_thread_is_in_it_and_tick_waits_for_it(server, day):
    trade = apn(trade_date=day[0])
    server.submit("ALFA", trade)
    with ThreadPoolExecutor() as pool, frozen(web_workers(server)):
        wait_for_close = close_in(server, day, 1)
        timely = post(server, "BETA", trade)
        wait_for_close()
        late = post(server, "BETA", trade | {"hour": 9}, **{"Intersc-Received-At": str(time.time() - 60)})
        ticking = pool.submit(server.site.run, "tick")
        time.sleep(2)
        assert not ticking.done()
    assert (pick(timely()["results"], "status"), pick(late()["results"], "reason")) == (["MATCHED"], ["window_closed"])
    ticking.result()
    assert statuses(server, day) == ["VALID"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux says when a socket's bytes arrived")
def test_t4_a_request_counts_from_its_arrival_even_if_serve_is_too_busy_to_read_it(server, day):
    trade = apn(trade_date=day[0])
    server.submit("ALFA", trade)
    with frozen([server.process.pid]):
        wait_for_close = close_in(server, day, 0.5)
        timely = post(server, "BETA", trade)
        wait_for_close()
        time.sleep(0.1)
    assert pick(timely()["results"], "status") == ["MATCHED"]


def test_t4_a_client_that_stalls_in_mid_body_holds_no_close(server, day):
    server.submit("ALFA", apn(trade_date=day[0]))
    with socket.create_connection(("127.0.0.1", server.port), DEADLINE) as stalled:
        head = f"Host: localhost\r\nAuthorization: Bearer {server.site.tokens['BETA']}\r\nContent-Length: 99\r\n"
        stalled.sendall(f"POST /api/v1/trades/ HTTP/1.1\r\n{head}\r\n[".encode())
        close_in(server, day, 0.3)
        eventually(lambda: statuses(server, day) == ["INVALID"], "the close")
        stalled.setblocking(False)
        with pytest.raises(BlockingIOError):  # It has not been given up on yet.
            stalled.recv(1)


def test_t4_an_sc_may_have_only_so_much_waiting_and_others_go_ahead_of_it(server, day):
    batch = [phy(trade_date=day[0], name=f"N{n}") for n in range(40)]
    with frozen(web_workers(server)):
        waiting = [post(server, "ALFA", batch) for _ in range(50)]
        assert post(server, "ALFA", batch)() == 429
        single = post(server, "BETA", phy(trade_date=day[0], name="N0", mw=1))
    assert single()["accepted"] == 1
    versions = [reply()["results"][0]["version"] for reply in waiting]
    assert versions[25:] == [2] * 25  # BETA's side did not wait for ALFA's line.


def test_t4_two_servers_keep_an_scs_order_and_a_dead_one_holds_no_close(server, day):
    trade = apn(trade_date=day[0])
    other = server.site.serve("--only", "web")
    try:
        with frozen(web_workers(other)):
            first = post(other, "ALFA", trade)
            second = post(server, "ALFA", {"trade_date": day[0]}, "trades/cancel/")
            assert pick(server.submit("BETA", trade | {"hour": 9}), "outcome") == ["accepted"]
        assert (first()["accepted"], pick(second()["results"], "status")) == (1, ["CANCELLED"])
        for pid in other.workers("gunicorn"):
            os.kill(pid, signal.SIGSTOP)
        close_in(server, day, 0.5)
        post(other, "BETA", trade)
    finally:
        other.kill()
    killed_at = time.monotonic()
    eventually(lambda: statuses(server, day) == ["CANCELLED", "INVALID"], "the close")
    assert time.monotonic() - killed_at < 25  # So it was seen to be dead, and not just found silent.


def test_t4_hundreds_of_requests_that_arrive_together_are_all_answered(server, day):
    with frozen([server.process.pid]):
        waiting = [post(server, "GAMA", [], pause=0) for _ in range(450)]
    assert [reply()["accepted"] for reply in waiting] == [0] * 450
