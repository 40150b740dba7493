"""Reference costs as files."""

from collections.abc import Iterator
from datetime import date
from functools import partial

from costs.models import CostTerms
from costs.queries import use_counts
from costs.queries.figures import Listed, Selection, days_with_indices, each_resource
from costs.queries.use_limits import limits_of
from costs.rules import report
from market.files.exports import Record, Report
from market.rules.terms import plural
from market.rules.versions import BEGINNING, FOREVER

_NAME = "reference_costs"


def file_record_with_arithmetic(row: Listed) -> Record:
    record = report.file_record(row.place.trade_date, row.place.market, row.place.resource_id, row.figure)
    return record | report.explanations(row.figure)


def with_arithmetic(first_date: date, last_date: date, sc_id: str | None) -> Report:
    rows = Selection(first_date, last_date, sc_id=sc_id).figures()
    return Report(_NAME, report.EXPLAINED_COLUMNS, map(file_record_with_arithmetic, rows))


def _replay_records() -> Iterator[Record]:
    for trade_date, market in days_with_indices():
        for costs in each_resource(trade_date, market, None):
            yield from map(partial(report.file_record, trade_date, market, costs.resource_id), costs.figures)


def use_limits(first_date: date = BEGINNING, last_date: date = FOREVER, sc_id: str | None = None) -> Report:
    records = use_counts.report_records(limits_of(sc_id).approved(), first_date, last_date, sc_id)
    return Report("use_limits", use_counts.REPORT_COLUMNS, records)


def replay_reports() -> list[Report]:
    """Programs of release 2 count on one report here, so the replay itself adds `use_limits`."""
    return [Report(_NAME, report.COLUMNS, _replay_records())]


def replay_summary() -> Iterator[str]:
    if resources := CostTerms.objects.filter(configuration="").values("resource_id").distinct().count():
        days = len({trade_date for trade_date, _ in days_with_indices()})
        yield f"{'Reference costs':<18}{resources:>9,}  resources with cost terms; indices for {plural(days, 'date')}"
