"""T4 on real processes: the last seconds before a close, and a soak of many closes with processes killed."""

import json
import os
import signal
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import date
from random import Random
from typing import Any, NamedTuple

from benchmarks.measure import check
from benchmarks.sending import Sent, Service, count_down_to, serving
from config.importers import IMPORTERS
from market.files.sheets import Upload
from market.operations import access, clock
from market.operations.loads.loading import load_file
from market.rules.calendar import DAM, RTM
from trades.models import Gate, GateRun, Trade, TradeEvent
from trades.operations import store
from trades.rules.windows import NEXT_HOUR, Window, find_window, window_of

_DAY = date(2031, 3, 4)
_SENDERS = [f"RUSH{number}" for number in range(14)]
_BUYER = "RUSH_BUYER"
# The kernel notes a byte's arrival in its own ticks, of 10 ms at most.
_TICK_SECONDS = 0.01


def _tokens() -> dict[str, str]:
    scs = [*_SENDERS, _BUYER]
    files = {
        "coordinators.csv": "sc_id,name\n" + "".join(f"{sc_id},{sc_id}\n" for sc_id in scs),
        "resources.csv": f"resource_id,sc_id,kind,pmin_mw,pmax_mw\nRUSH_UNIT,{_BUYER},GENERATOR,0,100\n",
    }
    for name, text in files.items():
        load_file(Upload.from_bytes(name, text.encode()), IMPORTERS, "benchmark", clock.now())
    return {sc_id: access.issue_sc_token(sc_id, "benchmark", clock.now()) for sc_id in scs}


def _body(seller: str, window: Window, names: list[str], hours: list[int], buyer: str = _BUYER) -> bytes:
    terms = {"market": window.market, "trade_date": str(window.trade_date), "product": "PHY", "mw": "1"}
    terms |= {"from_sc": seller, "to_sc": buyer, "location": "RUSH_UNIT", "depends_on": "ELSEWHERE"}
    return json.dumps([terms | {"name": name, "hour": hour} for name in names for hour in hours]).encode()


def _sleep_until(instant: float) -> None:
    time.sleep(max(0, instant - time.time()))


def _tick() -> None:
    subprocess.run([sys.executable, "-m", "config", "tick"], check=True, stdout=subprocess.DEVNULL)


def last_seconds(batches: int, trades_each_hour: int, senders: int) -> dict[str, Any]:
    """Whole-day batches arrive over the 4 s before the day-ahead close, and `intersc tick` starts at the close."""
    tokens, window = _tokens(), find_window(DAM, _DAY, 1)
    assert window
    hours = list(range(1, 25))
    sellers = [_SENDERS[number % senders] for number in range(batches)]
    bodies = [
        _body(seller, window, [f"B{number}-{each}" for each in range(trades_each_hour)], hours)
        for number, seller in enumerate(sellers)
    ]
    with serving() as service, ThreadPoolExecutor(batches + 3) as pool:

        def send_at(instant: float, sc_id: str, body: bytes) -> Sent:
            _sleep_until(instant)
            return service.post(tokens[sc_id], body)

        close = count_down_to(window.closes_at, 5)
        sending = [
            pool.submit(send_at, close - 4.5 + 3.5 * number / batches, seller, body)
            for number, (seller, body) in enumerate(zip(sellers, bodies, strict=True))
        ]
        single = pool.submit(send_at, close - 0.5, _BUYER, _body(_BUYER, window, ["SINGLE"], [8], _SENDERS[-1]))
        late = pool.submit(send_at, close + 0.05, _BUYER, _body(_BUYER, window, ["LATE"], [8], _SENDERS[-1]))
        _sleep_until(close)
        _tick()
        closed_after = time.time() - close
        check(not Gate.objects.filter(stage="OPEN", has_trades=True, trade_date=_DAY), "tick closed every gate")
    timely = [each.result() for each in (*sending, single)]
    check(all(0 < sent.finished_at < close for sent in timely), "every batch was sent before the close")
    outcomes = Counter(result["outcome"] for sent in timely for result in sent.results)
    check(outcomes == {"accepted": batches * trades_each_hour * 24 + 1}, f"every timely trade is accepted: {outcomes}")
    check([result["reason"] for result in late.result().results] == ["window_closed"], "the late trade is late")
    in_close = Trade.objects.filter(gate__trade_date=_DAY, status="INVALID").count()
    check(in_close == outcomes["accepted"], "every accepted trade is in the close")
    return {
        "single": single.result().answered_at - single.result().began_at,
        "last_batch": max(sent.answered_at - sent.began_at for sent in timely),
        "closed_after": closed_after,
    }


class _Request(NamedTuple):
    names: list[str]
    sent: Sent


def _keep_sending(service: Service, token: str, sc_id: str, window: Window, until: float, seed: str) -> list[_Request]:
    random, requests = Random(seed), []
    while time.time() < until:
        names = [f"{sc_id}-{len(requests)}-{each}" for each in range(random.choice([1, 1, 1, 5, 100, 300]))]
        requests.append(_Request(names, service.post(token, _body(sc_id, window, names, [window.hour]))))
        time.sleep(random.uniform(0, 0.05))
    return requests


def _judge(window: Window, close: float, requests: list[_Request], counts: Counter[str]) -> None:
    stored = dict(store.in_gate(window.id).values_list("name", "status"))
    check(set(stored.values()) <= {"INVALID"}, f"every stored trade of {window.label} is in its close")
    submissions = TradeEvent.objects.filter(trade__in=store.in_gate(window.id), kind="submitted").count()
    closes = GateRun.objects.filter(gate=window.id, kind="close").count()
    check((submissions, closes) == (len(stored), bool(stored)), f"nothing of {window.label} is doubled")
    for names, sent in requests:
        kept = sum(name in stored for name in names)
        reasons = {result["reason"] for result in sent.results}
        if sent.status == 0:
            counts["cut off by a kill"] += 1
            check(kept in (0, len(names)), "a request that is cut off is stored whole or not at all")
        elif reasons == {"window_closed"}:
            counts["late"] += 1
            early_by = close - sent.finished_at
            check(early_by < _TICK_SECONDS, f"none sent in time is called late: one was, by {early_by:.3f} s")
            check(kept == 0, "nothing late is stored")
        else:
            counts["accepted"] += 1
            counts["answered after the close"] += sent.answered_at > close
            check(reasons == {"awaiting_counterparty"}, f"a request is accepted or late: {sent.status} {reasons}")
            check(sent.began_at < close + _TICK_SECONDS, "none sent after the close is accepted")
            check(kept == len(names), "nothing acknowledged is lost")


def soak(closes: int, seed: int, kill_share: float) -> dict[str, int]:
    """One real-time gate after another, each closed by the cluster while six SCs send."""
    tokens, random, counts = _tokens(), Random(seed), Counter[str]()
    first = find_window(RTM, _DAY, 1)
    assert first
    with serving() as service, ThreadPoolExecutor(6) as pool:
        for number in range(closes):
            window = window_of(first.id + number * NEXT_HOUR)
            close = count_down_to(window.closes_at, 0.6)
            sending = [
                pool.submit(
                    _keep_sending, service, tokens[sc_id], sc_id, window, close + 0.2, f"{seed} {number} {sc_id}"
                )
                for sc_id in _SENDERS[:6]
            ]
            if random.random() < kill_share:
                word = ("gunicorn", "qcluster")[counts["kills"] % 2]
                _sleep_until(close + random.uniform(-0.4, 0.5))
                with suppress(ProcessLookupError, IndexError):  # It may not be back from the last kill.
                    os.kill(random.choice(service.descendants(word)), signal.SIGKILL)
                    counts["kills"] += 1
            requests = [request for each in sending for request in each.result()]
            while Gate.objects.filter(id=window.id, stage="OPEN", has_trades=True).exists():
                check(time.time() < close + 120, f"{window.label} closes")
                time.sleep(0.05)
            _judge(window, close, requests, counts)
            counts["closes"] += 1
    return dict(counts)
