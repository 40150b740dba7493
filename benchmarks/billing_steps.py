"""Steps of the statement benchmarks, which check their results."""

from typing import Any

from django.db.models import Sum
from django.db.models.functions import Length

from benchmarks import generators as g
from benchmarks import setup
from benchmarks.measure import check, measured
from billing.models import Run, Statement, StoredLines
from billing.operations import runs
from compliance.models import Rescission
from config.tasks import run_due
from market.operations.dry_runs.previews import preview
from market.rules.calendar import iso
from trades.models import SettlementLine

_TRADES_PER_RESOURCE = 200
_HUB, _HOUR = g.PLACES[0], 8


def settled_day(count: int) -> None:
    """100,000 trades come with 500 resources."""
    resources = count // _TRADES_PER_RESOURCE
    setup.load(setup.write("resources.csv", g.resources(max(resources, len(g.UNITS)))))
    setup.load(setup.write("awards.csv", g.awards(resources)))
    setup.load(setup.write("intervals.csv", g.intervals(resources)))
    setup.trading_day(count)
    run_due(g.ALL_OVER_AT)
    setup.analyse()


def _run() -> tuple[dict[str, Any], Run]:
    with measured() as result:
        run = runs.publish(g.TRADE_DATE, "A benchmark.", "benchmark", g.ALL_OVER_AT).run
    return result | StoredLines.objects.filter(statement__run=run).aggregate(bytes=Sum(Length("packed"))), run


def publish(count: int) -> dict[str, Any]:
    result, run = _run()
    totals = Statement.objects.aggregate(lines=Sum("line_count"), amount=Sum("current"))
    rescinded = Rescission.objects.count()
    check(run.published == len(g.SCS), "a statement for every SC")
    check(totals["lines"] == 2 * SettlementLine.objects.count() + rescinded >= 2 * count, "every line is on one")
    check(totals["amount"] == rescinded * 1_25, "trades cancel, which leaves $1.25 for each derated interval")
    return result


def _correct_price() -> None:
    row = (iso(g.HOURS[_HOUR]), _HUB, "DAM", "LMP", 999)
    setup.load(setup.write("correction.csv", g.as_csv("INTERVALSTARTTIME_GMT NODE MARKET_RUN_ID LMP_TYPE MW", [row])))


def preview_correction() -> dict[str, Any]:
    with measured() as result:
        found = preview(_correct_price, g.ALL_OVER_AT, g.TRADE_DATE, g.TRADE_DATE)
    check(found.outdated and found.moves and not sum(move.net for move in found.moves), "the moves cancel")
    return result


def recalculate() -> dict[str, Any]:
    _correct_price()
    run_due(g.ALL_OVER_AT)
    result, run = _run()
    changed = run.statements.aggregate(lines=Sum("changed_count"))["lines"]
    check(changed == 2 * SettlementLine.objects.filter(price=999_00000).count() > 0, "only the repriced lines changed")
    return result | {"lines": changed}
