"""Files of use limits and of usage, from staff or from an SC."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from itertools import islice
from typing import Any

from costs.models import Usage, UseLimit, UseLimitChange
from costs.operations.use_plans import Revised, revise, store_revised
from costs.queries.use_limits import by_resource
from costs.rules import use_plans as rules
from costs.rules.use_plans import PlanRow, SentRow
from market.files import columns, numbers, times, words
from market.files.faults import MOST_FAULTS, Fault, Findings, RefusedFileError, TooLargeError, a_or_an
from market.files.json_rows import JsonRows
from market.files.layouts import Column, Layout, optional, squeeze
from market.files.reader import open_tables
from market.files.records import Record
from market.files.sheets import Upload
from market.files.tables import Table, Unreadable
from market.imports.dated import FileEntries
from market.imports.records import unit_records, with_starts_at
from market.imports.unused import naming_far_outside
from market.models import Load
from market.operations.access import OPERATE
from market.operations.loads.known import Known
from market.operations.loads.loading import Importer, Reading, from_records
from market.operations.loads.pending import Changes
from market.operations.loads.staging import Facts
from market.rules import ranges
from market.rules.amounts import MW

MOST_ROWS = 1000
"""In one registration."""
_KIND = "use_limits"
_CAISO_DOCUMENT = ("docname", "documentationname")

limitation = numbers.scaled(MW, below=10**9)
_LIMITATIONS = "above 0 and below 1,000,000,000; a dynamic one may be 0"
# The aliases are the two header rows of CAISO's Use_Limit_Plan tab.
_LAYOUT = Layout(
    _KIND,
    [
        columns.RESOURCE,
        columns.CONFIGURATION,
        Column("limit_type", words.one_of(rules.LIMIT_TYPES, START="STARTS"), "use limit type"),
        Column("granularity", words.one_of(rules.GRANULARITIES)),
        Column("start_date", times.calendar_date, "plan strt dt tm,plan str dt tm,effective start date"),
        Column("end_date", times.calendar_date, "plan end dt tm,effective end date"),
        Column("limitation", limitation, "limitation number", numeric=True, unit="MWh,h,1", limits=_LIMITATIONS),
        optional("dynamic", words.flag, default=False),
        Column("document", words.text(rules.LONGEST_DOCUMENT), ",".join(_CAISO_DOCUMENT)),
        replace(columns.SC, required=False, default=""),
    ],
    ignored="min_use_limit max_use_limit minimum_capacity* maximum_capacity*",
    hidden=("sc_id",),
)


def _sent_row(record: Record) -> SentRow:
    return SentRow(record.line, PlanRow._make(getattr(record, name) for name in PlanRow._fields), record.sc_id)


def _sent_rows(table: Table, records: Iterable[Record]) -> Iterator[SentRow]:
    """CAISO's tab has no `dynamic` column. Its document's name ends by saying "fixed" or "dynamic"."""
    title = table.header.row[table.header.positions["document"]]
    document_tells = not table.has("dynamic") and squeeze(str(title)).startswith(_CAISO_DOCUMENT)
    for record in records:
        if document_tells:
            record.dynamic = re.findall(r"\b(fixed|dynamic)\b", record.document.lower())[-1:] == ["dynamic"]
        yield _sent_row(record)


def _checked_plan(plan: list[SentRow], name: str, findings: Findings) -> list[SentRow]:
    if len(plan) > MOST_ROWS:
        raise TooLargeError(Fault(name, f"has more than the limit of {MOST_ROWS:,} rows"))
    findings.refuse_if_any()
    if not plan:
        raise RefusedFileError(Fault(name, "has no rows"))
    return plan


def plan_from_file(upload: Upload, findings: Findings) -> list[SentRow]:
    """An SC's rows. Any id is taken, so that reading them tells nothing of others' resources."""
    with open_tables(upload, [_LAYOUT], findings) as tables:
        rows = (sent for table in tables for sent in _sent_rows(table, table.records()))
        return _checked_plan(list(islice(rows, MOST_ROWS + 1)), upload.name, findings)


def plan_from_json(items: Sequence[Mapping[str, Any]], findings: Findings) -> list[SentRow]:
    reader = JsonRows(_LAYOUT.columns, findings)
    plan = []
    for line, item in enumerate(items[: MOST_ROWS + 1], 1):
        flag = {"dynamic": str(item["dynamic"])} if isinstance(item.get("dynamic"), bool) else {}
        record = reader.record({**item, **flag}, line)
        for name, value in vars(record).items():
            if isinstance(value, Unreadable):
                findings.fault(Fault("limits", value, line, name))
        plan.append(_sent_row(record))
    return _checked_plan(plan, "limits", findings)


def _note_displaced(corrected: Sequence[Revised], changes: Changes) -> None:
    """X5: whose limitations and end dates these rows correct. An SC's update is the work of no load."""
    limits = {stored.pk: stored for _, stored in corrected if stored}
    last_changes = {}
    for change in UseLimitChange.objects.filter(limit__any=limits).select_related("limit__load").order_by("id"):
        if not _puts_back(change, limits[change.limit_id].row):  # An attestation changes neither.
            last_changes[change.limit_id] = change
    for row, stored in corrected:
        assert stored
        last = last_changes.get(stored.pk)
        is_update = last and last.limit.load and last.recorded_at > last.limit.load.loaded_at
        load_id = None if is_update else stored.load_id
        changes.corrects_loads.add(load_id)
        if last and _puts_back(last, row):
            changes.reverts_loads.add(load_id)


def _puts_back(change: UseLimitChange, row: PlanRow) -> bool:
    return (change.limitation_before, change.end_date_before) == (row.limitation, row.end_date)


@dataclass
class _StagedPlan:
    """It is compared with the stored rows only under the inputs' lock."""

    table: Table
    plan: list[SentRow]
    _revised: list[Revised] = field(default_factory=list)

    def compare(self, now: datetime) -> Changes:
        self._revised, faults = revise(self.plan)
        for fault in faults:
            self.table.fault(fault.line, fault.column, f"{fault.reason}: {fault.cause}")
        self.table.findings.refuse_if_any()
        details = [f"{each.stored}: {each.differences}" for each in self._revised if each.differences]
        new = sum(each.stored is None for each in self._revised)
        unchanged = len(self._revised) - new - len(details)
        changes = Changes("use limits", new, corrected=len(details), unchanged=unchanged)
        changes.details = details[:MOST_FAULTS]
        changes.replaces = details
        _note_displaced([each for each in self._revised if each.differences], changes)
        return changes

    def store(self, load: Load) -> None:
        store_revised(self._revised, load)

    def discard(self) -> None:
        """Nothing is held in the database."""


def _read_limits(tables: list[Table], reading: Reading) -> None:
    for table in tables:
        # A row that is only repeated is no overlap.
        plan = {sent.row: sent for sent in _sent_rows(table, unit_records(table, reading.known))}
        reading.shared.setdefault(_KIND, []).extend(plan)
        reading.pending.append(_StagedPlan(table, list(plan.values())))


def _notice_opportunity_costs(terms: FileEntries, loading: Sequence[PlanRow]) -> None:
    given = [(entry, term) for entry in terms.entries for term in rules.OPPORTUNITY_COSTS if entry.values.get(term)]
    stored = UseLimit.objects.approved().filter(resource__any={entry.resource_id for entry, _ in given})
    limits = by_resource([*loading, *(limit.row for limit in stored)])
    for entry, term in given:
        lasting = [row for row in limits[entry.resource_id] if row.end_date >= (entry.effective_date or date.min)]
        if not any(rules.backs_opportunity_cost(row, entry.configuration, term) for row in lasting):
            needed = f"approved {rules.OPPORTUNITY_COSTS[term]} limit that is longer than a day"
            terms.table_of(entry).notice(f"{entry.key.unit} has {a_or_an(term)}, but no {needed} (U6).", entry.line)


def with_opportunity_notices(cost_terms: Importer) -> Importer:
    """U6: the importer of cost terms, which then also points out each opportunity cost that rests on no limit."""

    def read(tables: list[Table], reading: Reading) -> None:
        cost_terms.read(tables, reading)
        terms = reading.pending[-1]
        assert isinstance(terms, FileEntries)
        reading.once_all_is_read.append(lambda: _notice_opportunity_costs(terms, reading.shared.get(_KIND, ())))

    return replace(cost_terms, read=read)


def _usage(table: Table, known: Known) -> Iterator[Record]:
    is_told = False
    for record in naming_far_outside(table, with_starts_at(table, unit_records(table, known)), "mwh"):
        if (
            not is_told
            and record.mwh > 0
            and not record.configuration
            and any(known.configurations[record.resource_id])
        ):
            table.notice("an hour that names no configuration counts only for the whole resource.", record.line)
            is_told = True
        yield record


_MWH = columns.mw("mwh", within=ranges.HOURLY_MWH)
USE_LIMITS = Importer([_LAYOUT], _read_limits, OPERATE)
USAGE = from_records(
    Layout("usage", [columns.RESOURCE, columns.TRADE_DATE, columns.HOUR, columns.CONFIGURATION, _MWH]),
    Facts(Usage, key=("resource", "starts_at"), values=("configuration", "mwh"), watch=("resource",), span="starts_at"),
    _usage,
    OPERATE,
)
