"""An SC's waiting work is counted by what it expands to."""

import asyncio
import json
import time

import pytest

from config.server.front.expansion import Expansion
from config.server.front.request_queue import RequestQueue, TooManyWaitingError
from market.operations.deadlines.receipts import OpenReceipts
from tests.files.saving import as_xlsx

CSV, JSON = b"text/csv", b"application/json"
WIDE = "market,trade_date," + ",".join(f"Hour Ending {hour}" for hour in range(1, 25))


def text(header, row, count):
    return f"{header}\n".encode() + f"{row}\n".encode() * count


def objects(count, **fields):
    return json.dumps([{"market": "DAM"} | fields] * count).encode()


# Each has the least and the most that it may count as.
CASES = {
    "one trade": ("trades/", JSON, objects(1, hour=8), 1, 1),
    "a day": ("trades/", JSON, objects(1, hours="ALL"), 25, 25),
    "JSON hours": ("trades/", JSON, objects(400, hours="ALL"), 10_000, 10_000),
    "JSON hour": ("trades/", JSON, objects(9600, hour=8, hours=None), 9600, 10_000),
    "CSV hour": ("trades/", CSV, text("market,Hour Ending,mw", "DAM,8,1", 9600), 9600, 9601),
    "CSV hours": ("bids/", CSV, text("market,hours,mw", "RTM,ALL,1", 2083), 49_992, 50_000),
    "CSV with both": ("bids/file/", CSV, text("market,hour,hours", "RTM,,ALL", 100), 2500, 2525),
    "wide": ("trades/", CSV, text(WIDE, "DAM,2026-07-15" + ",1" * 24, 100), 2400, 2525),
    "UTF-16": ("bids/", CSV, text("market,hours", "RTM,ALL", 100).decode().encode("utf-16"), 2500, 2525),
    "old line ends": ("bids/", CSV, text("market,hours", "RTM,ALL", 100).replace(b"\n", b"\r"), 2500, 2525),
    "workbook": ("trades/", b"multipart/form-data", b"--part\r\n\r\n" + as_xlsx([["market"]]), 50_000, 50_000),
    "deals": ("deals/", JSON, objects(100, hours="ALL"), 100 * 7 * 24, 20_000),
    "a deal's cancellation": ("deals/7/cancel/", JSON, b"", 7 * 24, 200),
    "copy": ("bids/copy/", JSON, b"{}", 50_000, 50_000),
    "cancel a day": ("trades/cancel/", JSON, b'{"trade_date": "2026-07-15"}', 50_000, 50_000),
    "cancel an hour": ("trades/cancel/", JSON, b'{"hour": 8}', 2000, 2000),
    "cancel by id": ("trades/cancel/", JSON, b'{"ids": ["1"]}', 1, 1),
    "cancel one": ("trades/7/cancel/", JSON, b"", 0, 1),
    "evidence": ("use-limits/", b"multipart/form-data", b"PK\x03\x04", 0, 0),
}


@pytest.mark.parametrize("case", CASES)
def test_a_request_counts_as_at_least_what_it_can_expand_to(case):
    route, content_type, body, least, most = CASES[case]
    expansion = Expansion(f"/api/v1/{route}".encode(), content_type)
    for start in range(0, len(body), 1 << 18):
        expansion.add(body[start : start + (1 << 18)])
    assert least <= expansion.rows <= most


def refused_of(count, size, rows):
    """How many of one SC's requests get 429, when all arrive before any is answered."""

    async def all_at_once():
        receipts = OpenReceipts()
        queue = RequestQueue(receipts, 1)

        async def wait():
            async with queue.take(receipts.stamp(time.time()), "ALFA", size, rows):
                await asyncio.Event().wait()

        tasks = [asyncio.create_task(wait()) for _ in range(count)]
        await asyncio.sleep(0)
        return sum(task.done() and isinstance(task.exception(), TooManyWaitingError) for task in tasks)

    return asyncio.run(all_at_once())


def test_an_sc_may_have_half_a_million_rows_waiting():
    assert refused_of(12, size=80_000, rows=50_000) == 2
    assert refused_of(12, size=80, rows=50_000) == 2
    assert refused_of(14, size=2_000_000, rows=9600) == 0
    assert refused_of(501, size=200, rows=25) == 1
