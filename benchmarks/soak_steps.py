"""T4 on real processes: closes of trades and of bids, with processes killed before and after each."""

import json
import os
import signal
import time
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count
from random import Random
from typing import NamedTuple

from benchmarks.deadline_steps import DAY, SENDERS, issue_tokens, phys_body, sleep_until
from benchmarks.measure import check
from benchmarks.sending import Sent, Service, count_down_to, serving
from bidding.models import Bid, BidGate
from bidding.rules import windows as bid_windows
from config.importers import IMPORTERS
from market.files.sheets import Upload
from market.operations import clock
from market.operations.loads.loading import load_file
from market.rules.calendar import DAM, RTM
from trades.models import Gate, GateRun, TradeEvent
from trades.operations import store
from trades.rules.windows import NEXT_HOUR, Window, find_window, window_of

_SC_IDS = SENDERS[:6]
_UNITS_EACH = 40
# The kernel notes a byte's arrival in its own ticks, of 10 ms at most.
_TICK_SECONDS = 0.01
_HANDED_OVER = "A web process died under"


def _units_of(sc_id: str) -> list[str]:
    return [f"{sc_id}_U{number}" for number in range(_UNITS_EACH)]


def _register_units() -> None:
    rows = "".join(f"{unit},{sc_id},GENERATOR,0,1000\n" for sc_id in _SC_IDS for unit in _units_of(sc_id))
    file = Upload.from_bytes("units.csv", f"resource_id,sc_id,kind,pmin_mw,pmax_mw\n{rows}".encode())
    load_file(file, IMPORTERS, "benchmark", clock.now())


def _bids_body(window: bid_windows.Window, units: Sequence[str], mw: int) -> bytes:
    terms = {"market": window.market, "trade_date": str(window.trade_date), "component": "SELF_SCHEDULE", "mw": mw}
    return json.dumps([terms | {"resource_id": unit, "hour": hour} for unit in units for hour in window.hours]).encode()


def _clean_mws(window: bid_windows.Window) -> dict[str, int]:
    clean = Bid.objects.filter(gate=window.id, status="CLEAN")
    return {bid.resource_id: bid.processed.support()[window.hours[0]] // 100 for bid in clean}


class _Request(NamedTuple):
    names: list[str]
    """Of its PHYs, or of the units that it bids for."""
    number: int
    sent: Sent


class _TradeGate:
    def __init__(self, window: Window) -> None:
        self.window = window

    def send(self, service: Service, token: str, sc_id: str, number: int, random: Random) -> _Request:
        names = [f"{sc_id}-{number}-{each}" for each in range(random.choice([1, 1, 1, 5, 100, 300]))]
        return _Request(names, number, service.post(token, phys_body(sc_id, self.window, names, [self.window.hour])))

    def is_open(self) -> bool:
        return Gate.objects.filter(id=self.window.id, stage="OPEN", has_trades=True).exists()

    def judge(self, timely: list[_Request], late: list[_Request]) -> None:
        trades = store.in_gate(self.window.id)
        expected = {name: "INVALID" for request in timely for name in request.names}
        check(dict(trades.values_list("name", "status")) == expected, "just the timely trades are in the close")
        submissions = TradeEvent.objects.filter(trade__in=trades, kind="submitted").count()
        closes = GateRun.objects.filter(gate=self.window.id, kind="close").count()
        check((submissions, closes) == (len(expected), bool(expected)), "no trade and no close is doubled")


class _BidGate:
    def __init__(self, trades: Window) -> None:
        window = bid_windows.find_window(RTM, trades.trade_date, trades.hour)
        assert window
        self.window = window

    def send(self, service: Service, token: str, sc_id: str, number: int, random: Random) -> _Request:
        """Its number is its MW."""
        units = random.sample(_units_of(sc_id), random.choice([1, 1, 5, _UNITS_EACH]))
        return _Request(units, number, service.post(token, _bids_body(self.window, units, number), "bids/"))

    def is_open(self) -> bool:
        return BidGate.objects.filter(id=self.window.id, closed_at=None).exists()

    def judge(self, timely: list[_Request], late: list[_Request]) -> None:
        latest = {unit: request.number for request in timely for unit in request.names}
        check(_clean_mws(self.window) == latest, "each unit closed on its last timely bid")
        stored = Bid.objects.filter(market=RTM, trade_date=self.window.trade_date, hour=self.window.hour).count()
        check(stored == sum(len(request.names) for request in timely + late), "no bid or refusal is doubled")


_AnyGate = _TradeGate | _BidGate


def _keep_sending(service: Service, token: str, sc_id: str, gate: _AnyGate, until: float, seed: str) -> list[_Request]:
    random, numbers, requests = Random(seed), count(1), []
    while time.time() < until:
        requests.append(gate.send(service, token, sc_id, next(numbers), random))
        time.sleep(random.uniform(0, 0.05))
    return requests


def _judge(gate: _AnyGate, close: float, requests: list[_Request], counts: Counter[str]) -> None:
    timely, late = [], []
    for request in requests:
        sent = request.sent
        check(sent.status == 200, f"every request is answered: one got {sent.status}")
        if {result["reason"] for result in sent.results} == {"window_closed"}:
            late.append(request)
            early_by = close - sent.finished_at
            check(early_by < _TICK_SECONDS, f"none sent in time is called late: one was, by {early_by:.3f} s")
        else:
            timely.append(request)
            check({result["outcome"] for result in sent.results} == {"accepted"}, "a request is accepted or late")
            check(sent.began_at < close + _TICK_SECONDS, "none sent after the close is accepted")
    gate.judge(timely, late)
    counts["accepted"] += len(timely)
    counts["answered after the close"] += sum(request.sent.answered_at > close for request in timely)
    counts["late"] += len(late)


def _kill_at(instant: float, pids: Sequence[int]) -> int:
    """How many were still there to kill."""
    sleep_until(instant)
    killed = 0
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
            killed += 1
    return killed


def _web_workers(service: Service) -> list[int]:
    """Both, once they are back from the last kill."""
    while len(pids := service.descendants("gunicorn", with_own_children=False)) != 2:
        time.sleep(0.05)
    return pids


def _wait_for_close(gate: _AnyGate, close: float) -> None:
    while gate.is_open():
        check(time.time() < close + 120, f"{gate.window} closes")
        time.sleep(0.05)


def soak(closes: int, seed: int, kill_share: float) -> dict[str, int]:
    """Each hour's real-time bids and then its trades, closed by the cluster while six SCs send.

    One web worker is killed before each close, and the other after it. At a share of the closes, any process of the
    web server or the cluster takes the first one's place.
    """
    tokens, random, counts = issue_tokens(), Random(seed), Counter[str]()
    _register_units()
    first = find_window(RTM, DAY, 1)
    assert first
    with serving() as service, ThreadPoolExecutor(len(_SC_IDS)) as pool:
        for number in range(closes):
            window = window_of(first.id + number // 2 * NEXT_HOUR)
            gate = _TradeGate(window) if number % 2 else _BidGate(window)
            before, after = random.sample(_web_workers(service), 2)
            if random.random() < kill_share:
                before = random.choice(service.descendants(random.choice(["gunicorn", "qcluster"])) or [before])
            close = count_down_to(gate.window.closes_at, 0.6)
            sending = [
                pool.submit(_keep_sending, service, tokens[sc_id], sc_id, gate, close + 0.2, f"{seed} {number} {sc_id}")
                for sc_id in _SC_IDS
            ]
            counts["kills"] += _kill_at(close - random.uniform(0, 0.4), [before])
            counts["kills"] += _kill_at(close + random.uniform(0, 0.2), [after])
            requests = [request for each in sending for request in each.result()]
            _wait_for_close(gate, close)
            _judge(gate, close, requests, counts)
            counts["closes"] += 1
        counts["finished on another worker"] = service.times_logged(_HANDED_OVER)
    return dict(counts)


def killed_backlog(requests: int) -> int:
    """Whole-day bids arrive over the last 4 s, and the workers die while their backlog drains.

    Returns how many were finished on another.
    """
    tokens, window = issue_tokens(), bid_windows.find_window(DAM, DAY, None)
    assert window
    _register_units()
    sent_by = [(sc_id, _units_of(sc_id)[number]) for number in range(_UNITS_EACH) for sc_id in _SC_IDS][:requests]
    with serving() as service, ThreadPoolExecutor(requests) as pool:

        def send_at(instant: float, sc_id: str, unit: str) -> Sent:
            sleep_until(instant)
            return service.post(tokens[sc_id], _bids_body(window, [unit], 50), "bids/")

        workers = _web_workers(service)
        close = count_down_to(window.closes_at, 5)
        sending = [
            pool.submit(send_at, close - 4 + 3.5 * number / requests, *sender) for number, sender in enumerate(sent_by)
        ]
        sleep_until(close - 1)
        for pid in workers:  # So that even a quick machine has a backlog.
            os.kill(pid, signal.SIGSTOP)
        _kill_at(close + 1, workers)
        answers = [each.result() for each in sending]
        while len(_clean_mws(window)) < requests:
            check(time.time() < close + 120, "every unit closes on its bid")
            time.sleep(0.2)
        check(all(0 < sent.finished_at < close for sent in answers), "every bid was sent before the close")
        outcomes = Counter(result["outcome"] for sent in answers for result in sent.results)
        check(outcomes == {"accepted": requests}, f"every bid is accepted: {outcomes}")
        check(Bid.objects.filter(trade_date=DAY).count() == requests, "no bid is doubled")
        return service.times_logged(_HANDED_OVER)
