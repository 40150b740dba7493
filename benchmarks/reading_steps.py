"""Long exports, beside another's short requests, on real processes."""

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date

from benchmarks.deadline_steps import DAY, SENDERS, issue_tokens, phys_body
from benchmarks.measure import check
from benchmarks.sending import Service, count_down_to, serving
from market.rules.calendar import DAM
from trades.rules.windows import find_window

_GATES = "gates/?from_date=2000-01-01&to_date={}&format={}"
_EXPORTS = {"csv": _GATES.format("2099-12-31", "csv"), "xlsx": _GATES.format("2000-12-31", "xlsx")}


def _lines(service: Service, token: str, path: str, until: float = float("inf")) -> int:
    """How many a read has given by its end, or by that time."""
    lines = 0
    with service.connection() as http:
        http.request("GET", f"/api/v1/{path}", headers={"Authorization": f"Bearer {token}"})
        reply = http.getresponse()
        check(reply.status == 200, f"{path} is served")
        while time.time() < until and (block := reply.read1()):
            lines += block.count(b"\n")
    return lines


def long_reads(form: str, exporters: int, exports: int, seconds: float) -> dict[str, float]:
    """Each exporter asks for all its exports at once."""
    tokens, window = issue_tokens(), find_window(DAM, DAY, 1)
    assert window
    other, *others = SENDERS
    reads: list[float] = []
    trades: list[float] = []
    with serving() as service, ThreadPoolExecutor(exporters * exports) as pool:
        count_down_to(window.closes_at, 3600)
        hours = 24 * (date(2001, 1, 1) - date(2000, 1, 1)).days
        whole = _lines(service, tokens[other], _GATES.format("2000-12-31", "csv"))
        check(whole == 1 + 2 * hours, f"a year has a gate for each market and hour: {whole}")
        for number in range(8):  # Each worker's first request is slow.
            service.post(tokens[other], phys_body(other, window, [f"WARM{number}"], [1]))
        until = time.time() + seconds
        exporting = [
            pool.submit(_lines, service, tokens[sc_id], _EXPORTS[form], until) for sc_id in others[:exporters] * exports
        ]
        while (started := time.time()) < until:
            _lines(service, tokens[other], "me/")
            reads.append(time.time() - started)
            sent = service.post(tokens[other], phys_body(other, window, [f"T{len(trades)}"], [1]))
            check([result["outcome"] for result in sent.results] == ["accepted"], "the single trade is accepted")
            trades.append(sent.answered_at - sent.began_at)
            time.sleep(0.2)
        rows = [each.result() for each in exporting]
    check(all(rows) if form == "csv" else any(rows), "the exports got on")  # A workbook comes only once it is whole.
    return {"read": max(reads), "trade": max(trades), "rounds": len(reads)}
