"""One SC's heavy requests, on a real `intersc serve`."""

import json
import re
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from django.db import connection

from benchmarks import generators as g
from benchmarks import setup
from benchmarks.measure import check
from benchmarks.sending import Service, count_down_to, serving
from bidding.models import BidGate
from bidding.rules.windows import find_window
from market.operations import clock
from market.operations.deadlines import receipts
from market.rules.calendar import DAM, DAY

_DAY = date(2031, 3, 4)
_UNKNOWN_UNITS = 2083
_OFFERS = "market,trade_date,hours,resource_id,component,mw\n"


class _Answer(NamedTuple):
    status: int
    content: bytes
    seconds: float


def _ask(service: Service, token: str, path: str, body: bytes | None = None, kind: str = "application/json") -> _Answer:
    began_at = time.time()
    with service.connection() as http:
        headers = {"Authorization": f"Bearer {token}", "Content-Type": kind}
        http.request("POST" if body else "GET", f"/api/v1/{path}", body, headers)
        reply = http.getresponse()
        return _Answer(reply.status, reply.read(), time.time() - began_at)


def _trades(seller: int, names: list[str], trade_date: date = _DAY, hours: str = "8") -> bytes:
    terms = {"market": DAM, "trade_date": str(trade_date), "product": "PHY", "mw": "1", "depends_on": "ELSEWHERE"}
    terms |= {"from_sc": g.SCS[seller], "to_sc": g.SCS[seller + 1], "location": g.UNITS[seller], "hours": hours}
    return json.dumps([terms | {"name": name} for name in names]).encode()


def _stored_bytes() -> int:
    sqlite = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
    with connection.cursor() as cursor:
        cursor.execute(sqlite if connection.vendor == "sqlite" else "SELECT pg_database_size(current_database())")
        return int(cursor.fetchone()[0])


def refused_bids(files: int) -> dict[str, Any]:
    """The files arrive a second before the day-ahead bid close, while another SC keeps trading and reading."""
    sender, other = setup.token(g.SCS[0]), setup.token(g.SCS[1])
    window = find_window(DAM, _DAY, None)
    assert window
    body = (_OFFERS + "".join(f"RTM,{_DAY},ALL,X{each},SELF_SCHEDULE,1\n" for each in range(_UNKNOWN_UNITS))).encode()
    trades, reads = [], []
    with serving() as service, ThreadPoolExecutor(files) as pool:
        count_down_to(window.closes_at, 600)
        bid = f"{_OFFERS}DAM,{_DAY},ALL,{g.UNITS[1]},SELF_SCHEDULE,0\n".encode()
        check(json.loads(_ask(service, other, "bids/", bid, "text/csv").content)["accepted"], "the gate has a bid")
        time.sleep(5)  # The cluster's start is not measured.
        before = _stored_bytes()
        close = count_down_to(window.closes_at, 1)
        sending = [pool.submit(_ask, service, sender, "bids/", body, "text/csv") for _ in range(files)]
        while not BidGate.objects.filter(id=window.id, closed_at__isnull=False).exists():
            check(time.time() < close + 300, "the gate closes")
            trades.append(_ask(service, other, "trades/", _trades(1, [f"T{len(trades)}"], _DAY + DAY)))
            reads.append(_ask(service, other, "me/"))
            time.sleep(0.2)
        closed_after = time.time() - close
    check(all(json.loads(each.content)["accepted"] == 1 for each in trades), "the other SC's trades are accepted")
    for each in sending:
        results = json.loads(each.result().content)["results"]
        refused = {result["id"] for result in results if result["reason"] == "not_resource_sc" and result["faults"]}
        check(len(refused) == _UNKNOWN_UNITS * 24, "each refused bid has its id and its faults")
    return {
        "closed_after": closed_after,
        "stored_mb": (_stored_bytes() - before) / files / 10**6,
        "trade": max(each.seconds for each in trades),
        "me": max(each.seconds for each in reads),
    }


def longest_delay() -> dict[str, Any]:
    """Twelve full requests of new trades arrive at once, just before a close."""
    token = setup.token(g.SCS[0])
    bodies = [_trades(0, [f"B{batch}-{each}" for each in range(2000)], hours="ALL") for batch in range(12)]
    window = find_window(DAM, _DAY, None)
    assert window
    with serving("--only=web") as service, ThreadPoolExecutor(len(bodies)) as pool:
        close = count_down_to(window.closes_at, 1)
        sending = [pool.submit(_ask, service, token, "trades/", body) for body in bodies]
        time.sleep(1)
        receipts.wait_until_settled(window.closes_at)
        held = time.time() - close
    statuses = Counter(each.result().status for each in sending)
    check(statuses == {200: 10, 429: 2}, f"ten are taken: {statuses}")
    return {"held": held, "taken": statuses[200], "refused": statuses[429]}


def _worker_mb(service: Service, figure: str) -> int:
    """Of the largest web process. `figure` is a line of its status in /proc."""
    time.sleep(1)  # It tidies up after it has answered.
    statuses = [Path(f"/proc/{pid}/status").read_text() for pid in service.descendants("gunicorn")]
    return max(int(re.findall(rf"{figure}:\s*(\d+)", status)[0]) for status in statuses) // 1024


def memory(kind: str, requests: int) -> dict[str, int]:
    token = setup.token(g.SCS[0])
    window = find_window(DAM, _DAY, None)
    assert window
    clock.set_clock(window.closes_at - DAY, "benchmark")
    too_long = {
        "long_list": lambda: _trades(0, [f"T{each}" for each in range(85_000)]),
        "numbers": lambda: b"[" + b"1.1," * 4_999_990 + b"1.1]",
    }
    body = too_long[kind]() if kind in too_long else b""
    names = (f"T{each}" for each in count())
    found = {}
    with serving("--only=web", "--web-workers=1") as service:
        for number in range(1, requests + 1):
            answer = _ask(service, token, "trades/", body or _trades(0, [next(names) for _ in range(10_000)]))
            if body:
                check(answer.status == 413 and b"50,000" in answer.content, "the list is refused for its length")
            else:
                check(json.loads(answer.content)["accepted"] == 10_000, "the batch is accepted")
            if number == 5:
                found["after_five"] = _worker_mb(service, "VmRSS")
        return found | {"after_all": _worker_mb(service, "VmRSS"), "peak": _worker_mb(service, "VmHWM")}
