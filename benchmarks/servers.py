"""Steps that start real servers, on loopback."""

import json
import os
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from http.client import HTTPConnection
from statistics import quantiles
from typing import Any

from django.db import connection

from benchmarks import generators as g
from benchmarks import setup, work
from benchmarks.measure import check
from benchmarks.sending import serving
from config.server.supervisor import Cluster
from market.operations import clock
from market.operations.due_work.queue import request_tick
from trades.models import Gate, Trade

CLIENTS = 16


def _rush(port: int, path: str, tokens: list[str], seconds: float, label: str) -> dict[str, Any]:
    """Pairs of clients send the two sides of new PHYs, all to one gate."""
    until = time.perf_counter() + seconds

    def client(number: int) -> list[tuple[float, bool]]:
        seller = number - number % 2
        terms = g.one_scs_batch(1)[0] | {"from_sc": g.SCS[seller], "to_sc": g.SCS[seller + 1]}
        terms |= {"location": g.UNITS[seller], "depends_on": g.UNITS[seller]}
        headers, results = {"Authorization": f"Bearer {tokens[number]}", "Content-Type": "application/json"}, []
        with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as http:
            while (start := time.perf_counter()) < until:
                http.request("POST", path, json.dumps(terms | {"name": f"{label}{len(results)}"}).encode(), headers)
                accepted = json.load(http.getresponse()).get("accepted") == 1
                results.append((time.perf_counter() - start, accepted))
        return results

    with ThreadPoolExecutor(CLIENTS) as pool:
        results = list(pool.map(client, range(CLIENTS)))
    times = quantiles([took for own in results for took, _ in own], n=100)
    check(all(accepted for own in results for _, accepted in own), "no errors")
    pairs = sum(min(len(results[n]), len(results[n + 1])) for n in range(0, CLIENTS, 2))
    return {"rate": sum(map(len, results)) / seconds, "p50": times[49], "p99": times[98], "pairs": pairs}


def rush(seconds: float) -> dict[str, Any]:
    tokens = [setup.token(sc_id) for sc_id in g.SCS[:CLIENTS]]
    with serving("--only=web") as service:
        _rush(service.port, "/api/v1/trades/", tokens, 4, "WARM")
        bare, real = (_rush(service.port, path, tokens, seconds, "T") for path in ("/bare/", "/api/v1/trades/"))
    check(Trade.objects.filter(name__startswith="T", status="MATCHED").count() == real["pairs"], "both sides match")
    return {"bare": bare, "real": real}


def clusters(how_many: int, trades: int) -> dict[str, Any]:
    """Close the day with clusters of one worker each, and note which connection ran each gate (PostgreSQL)."""
    connection.cursor().execute("ALTER TABLE trades_gaterun ADD COLUMN backend integer DEFAULT pg_backend_pid()")
    os.environ["INTERSC_WORKERS"] = "1"
    running = [Cluster() for _ in range(how_many)]
    with ExitStack() as stack:
        for cluster in running:
            cluster.start()
            stack.callback(cluster.kill)
        time.sleep(5)  # Their start-up is not measured.
        clock.set_clock(g.ALL_OVER_AT, "benchmark")
        start = time.perf_counter()
        request_tick()
        while Gate.objects.exclude(stage="FINAL").exists():
            check(time.perf_counter() - start < 600, "the day closes within ten minutes")
            time.sleep(0.1)
        took = time.perf_counter() - start
    work.check_close(trades)
    with connection.cursor() as cursor:
        cursor.execute("SELECT COUNT(*) FROM trades_gaterun WHERE kind = 'close' GROUP BY backend ORDER BY 1 DESC")
        return {"seconds": took, "gates": [gates for (gates,) in cursor.fetchall()]}
