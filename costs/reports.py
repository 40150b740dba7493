"""Reference costs as files."""

from collections.abc import Iterator
from datetime import date

from costs.models import CostTerms
from costs.queries.figures import Listed, Selection, days_with_indices
from costs.rules import report
from market.files.exports import Record, Report
from market.rules.terms import plural

_NAME = "reference_costs"


def explained_record(row: Listed) -> Record:
    return report.explained(row.place.trade_date, row.place.market, row.place.resource_id, row.figure)


def with_arithmetic(first_date: date, last_date: date, sc_id: str | None) -> Report:
    rows = Selection(first_date, last_date, sc_id=sc_id).figures()
    return Report(_NAME, report.EXPLAINED_COLUMNS, (report.for_a_file(explained_record(row)) for row in rows))


def _replay_records() -> Iterator[Record]:
    for trade_date, market in days_with_indices():
        for row in Selection(trade_date, trade_date, [market]).figures():
            yield report.for_a_file(report.record(trade_date, market, row.place.resource_id, row.figure))


def replay_reports() -> list[Report]:
    return [Report(_NAME, report.COLUMNS, _replay_records())]


def replay_summary() -> Iterator[str]:
    if resources := CostTerms.objects.filter(configuration="").values("resource_id").distinct().count():
        days = len({trade_date for trade_date, _ in days_with_indices()})
        yield f"{'Reference costs':<18}{resources:>9,}  resources with cost terms; indices for {plural(days, 'date')}"
