"""Files of coordinators, resources and ramp rates."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import groupby
from typing import Any, NamedTuple

from market.files import columns, words
from market.files.layouts import Column, Layout, optional
from market.files.records import Record
from market.files.tables import Table
from market.imports.dated import EFFECTIVE_DATE, date_of, importer, stage_entries
from market.imports.records import unit_records
from market.models import Coordinator, RampVersion, ResourceVersion
from market.operations.access import OPERATE
from market.operations.loads.known import Known
from market.operations.loads.loading import Importer, Reading, from_records
from market.operations.loads.staging import Facts
from market.operations.masterfile.current_copy import CONFIGURATION_FIELDS
from market.operations.masterfile.versioned_kinds import VersionedKind
from market.rules import ranges, versions
from market.rules.amounts import FINE, brief
from market.rules.drafts import steps_of
from market.rules.master_file import INHERITED, Registered, Step
from market.rules.registration import MOST_RAMP_STEPS, staircase_faults
from market.rules.versions import Entry, Values
from market.signals import EditedRow

OWN = ("sc_id", "kind", "pnode", "hub")


def _unless_dated(column: Column) -> Column:
    """F2: a file with dates need only give what changes."""
    return replace(column, unless=("effective_date",))


def _rate(name: str, aliases: str, required: bool = False) -> Column:
    return columns.judged_by_f10(columns.rate(name, aliases, required=required))


_START_UP = columns.mw(
    "startup_minutes", "startup,startup time,startup min", required=False, default=0, within=ranges.START_UP_MINUTES
)


_RESOURCES_LAYOUT = Layout(
    versions.RESOURCES,
    [
        columns.RESOURCE,
        columns.CONFIGURATION,
        _unless_dated(Column("sc_id", words.identifier, columns.SC.aliases, default="", may_be_blank=True)),
        _unless_dated(
            Column("kind", words.resource_kind, "type,resource type,resource kind", default="", may_be_blank=True)
        ),
        optional("pnode", words.identifier, "node,pricing node,pnode id", default=""),
        optional("hub", words.identifier, "trading hub", default=""),
        _unless_dated(columns.mw("pmin_mw", "min gen")),
        _unless_dated(columns.mw("pmax_mw", "max gen", within=ranges.UPPER_LIMIT)),
        _rate("ramp_mw_per_min", "ramp,ramp rate,ramp mw min"),
        columns.judged_by_f10(_START_UP),
        columns.mw("reg_low_mw", "regulation low", required=False),
        columns.mw("reg_high_mw", "regulation high", required=False),
        columns.mw("reg2_low_mw", "second regulation low", required=False),
        columns.mw("reg2_high_mw", "second regulation high", required=False),
        _rate("reg_ramp_mw_per_min", "reg ramp,reg ramp rate,regulation ramp rate"),
        optional("certified", words.services, "certified services,certifications", default=""),
        columns.mw("spin_mw", "spin capacity", required=False, negative=False),
        columns.mw("non_spin_mw", "non spin capacity", required=False, negative=False),
        columns.mw("ra_capacity_mw", "resource adequacy", required=False, default=0, negative=False),
        optional("must_offer", words.flag, default=True),
        optional("rem", words.flag, "regulation energy management", default=False),
        optional("active", words.flag, default=True),
        EFFECTIVE_DATE,
    ],
)
_RAMP_LAYOUT = Layout(
    versions.RAMP_RATES,
    [
        columns.RESOURCE,
        columns.CONFIGURATION,
        replace(columns.mw("from_mw"), may_be_blank=True),
        replace(_rate("mw_per_min", "ramp,ramp rate,rate,mw min", required=True), may_be_blank=True),
        EFFECTIVE_DATE,
    ],
)
_FIELDS = (*INHERITED, *CONFIGURATION_FIELDS)


class Registration(NamedTuple):
    """One row that registers a resource or a configuration. Values that it lacks stay as they are stored."""

    table: Table
    line: int
    resource_id: str
    configuration: str
    values: dict[str, Any]
    effective_date: date | None = None


def _add_resource(row: Registration, known: Known) -> None:
    for name in ("sc_id", "kind"):
        if row.values.get(name) == "":
            row.table.fault(row.line, name, "is missing")
    known.kinds[row.resource_id] = row.values.get("kind") or known.kinds.get(row.resource_id, "")
    known.configurations.setdefault(row.resource_id, set()).add("")
    known.note_names(row.values, ["pnode"])


def _add_configuration(row: Registration, resource: Mapping[str, Any], known: Known) -> None:
    if row.resource_id not in known.kinds:
        row.table.fault(row.line, "configuration", f"{row.resource_id} needs a row of its own, with no configuration")
        return
    known.configurations[row.resource_id].add(row.configuration)
    given = [name for name in INHERITED if row.values.get(name) and name in resource]
    differing = [name for name in given if row.values[name] != resource[name]]
    if not row.values.get("must_offer", True) and resource.get("must_offer", True):
        differing.append("must_offer")
    if differing:
        row.table.findings.notice(
            f"{row.table.name}, row {row.line}: a configuration takes {', '.join(differing)} from its resource."
        )


def registration_entries(rows: Sequence[Registration], known: Known) -> list[tuple[Table, list[Entry]]]:
    """The rows as entries, by table. Their resources and configurations become known."""
    resources = {}
    for row in rows:
        if not row.configuration:
            _add_resource(row, known)
            resources[row.resource_id, row.effective_date] = row.values
    for row in rows:
        if row.configuration:
            _add_configuration(row, resources.get((row.resource_id, row.effective_date), {}), known)
    return [(table, [_entry(row) for row in its_rows]) for table, its_rows in groupby(rows, lambda row: row.table)]


def _entry(row: Registration) -> Entry:
    return Entry(versions.RESOURCES, row.resource_id, row.configuration, row.effective_date, row.values, row.line)


def register(rows: Sequence[Registration], reading: Reading) -> None:
    stage_entries("resources", lambda: registration_entries(rows, reading.known), reading)


def _registrations(table: Table, known: Known) -> Iterator[Registration]:
    given = [name for name in _FIELDS if table.has(name)]
    if not given:
        table.fault(table.header.line, "", "has no column of registered values, such as pmax_mw")
    for record in table.records(sc_id=known.sc, hub=known.hub):
        values = {name: getattr(record, name) for name in given}
        yield Registration(table, record.line, record.resource_id, record.configuration, values, date_of(table, record))


def _resource_entries(table: Table, known: Known) -> Iterator[Entry]:
    for _, entries in registration_entries(list(_registrations(table, known)), known):
        yield from entries


def _read_resources(tables: list[Table], reading: Reading) -> None:
    """The tables are read together, since a configuration may come before its resource."""
    register([row for table in tables for row in _registrations(table, reading.known)], reading)


def staircase_values(table: Table, steps: Iterable[tuple[int, Step]], column: str = "mw_per_min") -> Values:
    """A staircase's values, from each step with its row number."""
    firsts: dict[int, tuple[int, Step]] = {}
    for line, step in steps:
        first_line, first = firsts.setdefault(step.from_mw, (line, step))
        if first != step:
            rates = f"{brief(step.mw_per_min, FINE)} contradicts {brief(first.mw_per_min, FINE)}"
            table.fault(line, column, f"{rates} in row {first_line}, which has the same key")
    if len(firsts) > MOST_RAMP_STEPS:
        line, _ = list(firsts.values())[MOST_RAMP_STEPS]
        table.fault(line, column, f"is one of {len(firsts):,} steps of a staircase; the limit is {MOST_RAMP_STEPS}")
    return {"steps": [step._asdict() for step in sorted(step for _, step in firsts.values())]}


def _steps(table: Table, records: Sequence[Record]) -> Iterator[tuple[int, Step]]:
    """F2: in a file with dates, a lone row with neither value clears the staircase."""
    for record in records:
        blank = [name for name in Step._fields if getattr(record, name) is None]
        clears = table.has("effective_date") and len(records) == 1 and len(blank) == len(Step._fields)
        if not blank:
            yield record.line, Step(record.from_mw, record.mw_per_min)
        elif not clears:
            table.fault(record.line, blank[0], "is missing")


def _ramp_entries(table: Table, known: Known) -> Iterator[Entry]:
    staircases: dict[tuple[str, str, date | None], list[Record]] = {}
    for record in unit_records(table, known):
        staircases.setdefault((record.resource_id, record.configuration, date_of(table, record)), []).append(record)
    for (resource_id, configuration, effective_date), records in staircases.items():
        values = staircase_values(table, _steps(table, records))
        yield Entry(versions.RAMP_RATES, resource_id, configuration, effective_date, values, records[0].line)


def _ramp_faults(values: Values, unit: Registered) -> Iterator[str]:
    return staircase_faults(steps_of(values["steps"]), unit)


def _show_steps(field: str, steps: list[dict[str, int]]) -> str:
    return ", ".join(f"{brief(step.mw_per_min, FINE)} from {brief(step.from_mw)} MW" for step in steps_of(steps))


def _coordinators(table: Table, known: Known) -> Iterator[Record]:
    for record in table.records():
        known.coordinators.add(record.sc_id)
        yield record


RESOURCE_SUBJECT = VersionedKind(
    kind=versions.RESOURCES,
    title="Registered values",
    model=ResourceVersion,
    fields=_FIELDS,
    layout=_RESOURCES_LAYOUT,
    entries=_resource_entries,
)
RAMP_SUBJECT = VersionedKind(
    kind=versions.RAMP_RATES,
    title="Ramp staircase",
    model=RampVersion,
    fields=("steps",),
    layout=_RAMP_LAYOUT,
    entries=_ramp_entries,
    faults=_ramp_faults,
    show=_show_steps,
)

COORDINATORS = from_records(
    Layout("coordinators", [columns.SC, Column("name", words.text(200), "sc name,company")]),
    Facts(Coordinator, ("sc_id",), ("name",), watch=("sc_id",), touched_as=EditedRow),
    _coordinators,
    OPERATE,
)
RESOURCES = Importer([_RESOURCES_LAYOUT], _read_resources, OPERATE)
RAMP_RATES = importer(RAMP_SUBJECT, OPERATE, "ramp steps")
