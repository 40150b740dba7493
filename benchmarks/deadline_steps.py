"""T4 on real processes: the last seconds before a close."""

import json
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from typing import Any

from benchmarks.measure import check
from benchmarks.sending import Sent, count_down_to, serving
from config.importers import IMPORTERS
from market.files.sheets import Upload
from market.operations import access, clock
from market.operations.loads.loading import load_file
from market.rules.calendar import DAM
from trades.models import Gate, Trade
from trades.rules.windows import Window, find_window

DAY = date(2031, 3, 4)
SENDERS = [f"RUSH{number}" for number in range(14)]
_BUYER = "RUSH_BUYER"


def issue_tokens() -> dict[str, str]:
    scs = [*SENDERS, _BUYER]
    files = {
        "coordinators.csv": "sc_id,name\n" + "".join(f"{sc_id},{sc_id}\n" for sc_id in scs),
        "resources.csv": f"resource_id,sc_id,kind,pmin_mw,pmax_mw\nRUSH_UNIT,{_BUYER},GENERATOR,0,100\n",
    }
    for name, text in files.items():
        load_file(Upload.from_bytes(name, text.encode()), IMPORTERS, "benchmark", clock.now())
    return {sc_id: access.issue_sc_token(sc_id, "benchmark", clock.now()) for sc_id in scs}


def phys_body(seller: str, window: Window, names: list[str], hours: list[int], buyer: str = _BUYER) -> bytes:
    terms = {"market": window.market, "trade_date": str(window.trade_date), "product": "PHY", "mw": "1"}
    terms |= {"from_sc": seller, "to_sc": buyer, "location": "RUSH_UNIT", "depends_on": "ELSEWHERE"}
    return json.dumps([terms | {"name": name, "hour": hour} for name in names for hour in hours]).encode()


def sleep_until(instant: float) -> None:
    time.sleep(max(0, instant - time.time()))


def _tick() -> None:
    subprocess.run([sys.executable, "-m", "config", "tick"], check=True, stdout=subprocess.DEVNULL)


def last_seconds(batches: int, trades_each_hour: int, senders: int) -> dict[str, Any]:
    """Whole-day batches arrive over the 4 s before the day-ahead close, and `intersc tick` starts at the close."""
    tokens, window = issue_tokens(), find_window(DAM, DAY, 1)
    assert window
    hours = list(range(1, 25))
    sellers = [SENDERS[number % senders] for number in range(batches)]
    bodies = [
        phys_body(seller, window, [f"B{number}-{each}" for each in range(trades_each_hour)], hours)
        for number, seller in enumerate(sellers)
    ]
    with serving() as service, ThreadPoolExecutor(batches + 3) as pool:

        def send_at(instant: float, sc_id: str, body: bytes) -> Sent:
            sleep_until(instant)
            return service.post(tokens[sc_id], body)

        close = count_down_to(window.closes_at, 5)
        sending = [
            pool.submit(send_at, close - 4.5 + 3.5 * number / batches, seller, body)
            for number, (seller, body) in enumerate(zip(sellers, bodies, strict=True))
        ]
        single = pool.submit(send_at, close - 0.5, _BUYER, phys_body(_BUYER, window, ["SINGLE"], [8], SENDERS[-1]))
        late = pool.submit(send_at, close + 0.05, _BUYER, phys_body(_BUYER, window, ["LATE"], [8], SENDERS[-1]))
        sleep_until(close)
        _tick()
        closed_after = time.time() - close
        check(not Gate.objects.filter(stage="OPEN", has_trades=True, trade_date=DAY), "tick closed every gate")
    timely = [each.result() for each in (*sending, single)]
    check(all(0 < sent.finished_at < close for sent in timely), "every batch was sent before the close")
    outcomes = Counter(result["outcome"] for sent in timely for result in sent.results)
    check(outcomes == {"accepted": batches * trades_each_hour * 24 + 1}, f"every timely trade is accepted: {outcomes}")
    check([result["reason"] for result in late.result().results] == ["window_closed"], "the late trade is late")
    in_close = Trade.objects.filter(gate__trade_date=DAY, status="INVALID").count()
    check(in_close == outcomes["accepted"], "every accepted trade is in the close")
    return {
        "single": single.result().answered_at - single.result().began_at,
        "last_batch": max(sent.answered_at - sent.began_at for sent in timely),
        "closed_after": closed_after,
    }
