"""Steps that do the measured work, and check its results."""

import json
import time
from statistics import median
from typing import Any

from django.conf import settings
from django.db.models import F, Sum

from benchmarks import generators as g
from benchmarks import setup
from benchmarks.measure import check, measured
from compliance.models import Rescission
from config.tasks import run_due
from market.operations import clock
from market.rules.calendar import DAY, HOUR, pacific
from trades.models import Gate, SettlementLine, Trade

Result = dict[str, Any]


def batch(count: int, status: str) -> Result:
    client = setup.api_client(g.SCS[0])
    bodies = [path.read_bytes() for path in sorted(settings.INTERSC_HOME.glob("batch*"))]
    setup.warm_up(client, "trades", g.one_scs_batch(48), "application/json")
    with measured() as result:
        replies = [client.post("/api/v1/trades/", body, "application/json").content for body in bodies]
    statuses = [each.get("status") for reply in replies for each in json.loads(reply)["results"]]
    check(statuses == [status] * count and Trade.objects.filter(status=status).count() == count, f"all {status}")
    return result


def singles() -> Result:
    """One client's submissions to the gate that `full_gate` fills."""
    client, times = setup.api_client(g.SCS[0]), []
    for n in range(300):
        with measured() as result:
            reply = client.post(
                "/api/v1/trades/", g.one_scs_batch(1)[0] | {"hour": 8, "name": f"S{n}"}, "application/json"
            )
        check(reply.json()["accepted"] == 1, "accepted")
        times.append(result["seconds"])
    return result | {"seconds": median(times)}


def check_close(count: int) -> None:
    check(Trade.objects.filter(status__in=("VALID", "MODIFIED")).count() == count, "every trade is final")
    phys = Trade.objects.filter(product="PHY")
    check(
        not phys.exclude(adjusted_mw=F("phy_mw") + F("cpt_mw"), adjusted_mw__lte=F("mw")).exists(),
        "PHY + CPT = adjusted",
    )
    due = (
        phys.aggregate(mw=Sum("adjusted_mw"))["mw"] + Trade.objects.filter(product="APN").aggregate(mw=Sum("mw"))["mw"]
    )
    check(SettlementLine.objects.exclude(amount=None).aggregate(mw=Sum("mw"))["mw"] == due, "every MW is priced")
    check(SettlementLine.objects.filter(product="CPT").exists(), "some CPTs")


def close(count: int) -> Result:
    with measured() as result:
        run_due(g.ALL_OVER_AT)
    check_close(count)
    return result


def rescind(count: int) -> Result:
    with measured() as result:
        for name in ("awards.csv", "intervals.csv"):
            setup.load(settings.INTERSC_HOME / name)
        run_due(g.ALL_OVER_AT)
    derated = sum(g.is_derated(n, k) for n in range(count) for k in range(288))
    # 5 MW of non-spin at $3 for a twelfth of an hour.
    right = Rescission.objects.filter(service="NON_SPIN", undispatchable_mw=5_00, amount=1_25000)
    check(Rescission.objects.count() == right.count() == derated, "$1.25 for each derated interval")
    return result


def idle_tick() -> Result:
    """A tick at a pre-market cycle's time, when nothing has changed since the last cycle."""
    first_cycle = pacific(g.TRADE_DATE - DAY, 6)
    Gate.objects.filter(market="DAM").update(cycle_at=first_cycle, due_at=first_cycle)
    run_due(first_cycle)
    check(Trade.objects.filter(status="CONDITIONALLY_MODIFIED").exists(), "the first cycle cut some trades")
    with measured() as result:
        run_due(first_cycle + HOUR)
        clock.beat()
    check(result["writes"] == 1, "only the heartbeat is written")
    return result


def pages() -> dict[str, Result]:
    clock.set_clock(pacific(g.TRADE_DATE, 23), "benchmark")
    api, staff, day = setup.api_client(g.SCS[7]), setup.staff_client(), g.TRADE_DATE
    trade = Trade.objects.filter(product="PHY").latest("id")
    results = {}
    for name, client, url in (
        ("API trades", api, "/api/v1/trades/?page_size=50"),
        ("API trades of a day", api, f"/api/v1/trades/?trade_date={day}&page_size=50"),
        ("API trades awaiting me", api, "/api/v1/trades/?awaiting=me"),
        ("API settlements", api, "/api/v1/settlements/?page_size=50"),
        ("API statement of a day", api, f"/api/v1/statements/?trade_date={day}"),
        ("Admin trades", staff, "/admin/trades/trade/"),
        ("Admin trades of an SC", staff, f"/admin/trades/trade/?sc={g.SCS[7]}"),
        ("Admin settlement lines", staff, "/admin/trades/settlementline/"),
        ("Trade page", staff, f"/admin/trades/trade/{trade.id}/change/"),
        ("Home page", staff, "/admin/"),
    ):
        times = []
        for _ in range(15):
            with measured() as result:
                check(client.get(url).status_code == 200, f"{url} answers")
            times.append(result["seconds"])
        results[name] = result | {"seconds": median(times)}
    return results


def keep_submitting(stop_file: str) -> Result:
    """Submit to a gate of next week and read `me/`, up to twenty times a second, until the file appears."""
    client, times, reads = setup.api_client(g.SCS[0]), [], []
    client.get("/api/v1/me/")  # A process's first request imports every view, which is no wait for the database.
    while not (settings.INTERSC_HOME / stop_file).exists():
        terms = g.one_scs_batch(1)[0] | {"trade_date": str(g.TRADE_DATE + 5 * DAY), "name": f"S{len(times)}"}
        with measured() as result:
            check(client.post("/api/v1/trades/", terms, "application/json").json().get("accepted") == 1, "accepted")
        times.append(result["seconds"])
        with measured() as read:
            check(client.get("/api/v1/me/").status_code == 200, "me/ is served")
        reads.append(read["seconds"])
        time.sleep(0.05)
    return {"count": len(times), "longest": max(times), "longest_read": max(reads)}


def load_and_close() -> None:
    setup.load(settings.INTERSC_HOME / "intervals.csv")
    run_due(g.ALL_OVER_AT)
