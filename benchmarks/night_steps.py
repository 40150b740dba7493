"""Steps of the benchmarks of exports and polls."""

from datetime import timedelta
from statistics import median
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.db import transaction
from django.db.models import Max, Min
from django.test import Client

from benchmarks import generators as g
from benchmarks import setup
from benchmarks.measure import check, measured
from compliance.models import Certification, ResourceDay, Verification
from compliance.operations.due import mark_due
from compliance.operations.saving import save_fields
from market.operations import access, clock
from market.rules.calendar import DAY, HOUR, iso, pacific
from trades.models import Gate, SettlementLine, Trade, TradeEvent
from trades.operations.gates import locked
from trades.operations.inputs import mark_for_repricing

Result = dict[str, Any]

_LISTS: dict[str, Any] = {
    "trades/": Trade,
    "rescissions/days/": ResourceDay,
    "verifications/": Verification,
    "certifications/": Certification,
}


def export(report: str, days: int) -> Result:
    out = settings.INTERSC_HOME / "export.csv"
    period = ("--from-date", str(g.TRADE_DATE - (days - 1) * DAY), "--to-date", str(g.TRADE_DATE))
    with measured() as result, (settings.INTERSC_HOME / "export.log").open("w") as log:
        call_command("export", report, *period, "--out", out, stdout=log)
    with out.open() as file:
        rows = sum(1 for _ in file) - 1
    stored = (Trade if report == "trade_status" else SettlementLine).objects.count()
    check(rows * 10 == stored * days, "a row for each that is stored")
    return result | {"rows": rows}


def history(trade_days: int, compliance_days: int, units: int) -> None:
    """Written straight to the tables: each unit has a resource-day and a verdict on each day."""
    setup.earlier_days(trade_days - 1)
    owners = {unit: g.SCS[n % len(g.SCS)] for n, unit in enumerate(g.UNITS[:units])}
    with transaction.atomic():
        for day in (g.TRADE_DATE - n * DAY for n in range(compliance_days)):
            at = pacific(day, 10)
            ResourceDay.objects.bulk_create(
                ResourceDay(resource_id=unit, sc_id=sc_id, trade_date=day, version=1, changed_at=at)
                for unit, sc_id in owners.items()
            )
            test = {"kind": "TEST", "service": "SPIN", "state": "JUDGED", "issued_at": at, "ends_at": at + HOUR}
            Verification.objects.bulk_create(
                Verification(resource_id=unit, sc_id=sc_id, verdict="PASSED", changed_at=at, **test)
                for unit, sc_id in owners.items()
            )
    setup.analyse()


@transaction.atomic
def _change_the_first_and_the_last() -> None:
    gates = Gate.objects.filter(has_trades=True).aggregate(Min("id"), Max("id"))
    with locked(gates.values()) as of_id:
        for gate in of_id.values():
            mark_for_repricing(gate, "A benchmark.")
    for model, dated_by in ((ResourceDay, "trade_date"), (Verification, "issued_at")):
        in_order = model.objects.order_by(dated_by)
        mark_due(model.objects.filter(pk__in=[in_order[0].pk, in_order.reverse()[0].pk]), "A benchmark.")
    save_fields(list(Certification.objects.order_by("id")[:2]), ())


def polls() -> dict[str, Result]:
    """Staff's, since they have every row to search. The medians of 15."""
    since = g.ALL_OVER_AT + DAY
    check(not TradeEvent.objects.filter(stored_at__gte=since).exists(), "the history is older")
    clock.set_clock(since + timedelta(seconds=1), "benchmark")
    _change_the_first_and_the_last()
    client = Client(headers={"Authorization": f"Bearer {access.issue_staff_token('ops', 'benchmark', since)}"})
    results = {}
    for path, model in _LISTS.items():
        url, times = f"/api/v1/{path}?changed_since={iso(since)}&page_size=1000", []
        for _ in range(15):
            with measured() as result:
                page = client.get(url).json()
            times.append(result["seconds"])
        check(page["results"] and page["next"] is None, f"{path} gives the changes alone")
        results[path] = result | {"seconds": median(times), "stored": model.objects.count()}
    return results
