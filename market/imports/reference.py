"""Files of coordinators, resources and ramp rates."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from market.files import columns, words
from market.files.layouts import Column, Layout, optional
from market.files.tables import Table
from market.models import Configuration, Coordinator, RampStep, Resource
from market.operations.access import OPERATE
from market.operations.known import Known
from market.operations.loading import Importer, Reading, from_rows
from market.operations.staging import Facts
from market.rules.registration import registration_faults
from market.rules.terms import MOST_CONFIGURATIONS

OWN = ("sc_id", "kind", "pnode", "hub")
REGISTERED = (
    "pmin_mw",
    "pmax_mw",
    "ramp_mw_per_min",
    "startup_minutes",
    "reg_low_mw",
    "reg_high_mw",
    "reg_ramp_mw_per_min",
    "certified",
)
_BLANK = dict.fromkeys(REGISTERED) | dict.fromkeys((*OWN, "certified"), "") | {"startup_minutes": 0}

RESOURCE_FACTS = Facts(Resource, ("resource_id",), OWN, watch=("resource_id",))
CONFIGURATION_FACTS = Facts(Configuration, ("resource", "name"), REGISTERED, watch=("resource",))
RAMP_FACTS = Facts(
    RampStep,
    ("resource", "configuration", "from_mw"),
    ("mw_per_min",),
    watch=("resource",),
    scope=("resource", "configuration"),
)


class Registration(NamedTuple):
    """One row that registers a resource or a configuration. Values that it lacks stay as they are stored."""

    table: Table
    line: int
    resource_id: str
    configuration: str
    values: dict[str, Any]


def _with_stored_values(rows: Sequence[Registration], reading: Reading) -> list[Registration]:
    ids = {row.resource_id for row in rows}
    configurations = Configuration.objects.filter(resource__any=ids).values_list("resource_id", "name", *REGISTERED)
    stored = {row[:2]: dict(zip(REGISTERED, row[2:], strict=True)) for row in reading.stored(configurations)}
    for row in reading.stored(Resource.objects.filter(resource_id__any=ids).values_list("resource_id", *OWN)):
        stored.setdefault((row[0], ""), {}).update(zip(OWN, row[1:], strict=True))
    return [row._replace(values=_BLANK | stored.get(row[2:4], {}) | row.values) for row in rows]


def _check_configuration(row: Registration, own: dict[str, Any] | None, known: Known) -> None:
    if row.resource_id not in known.kinds:
        row.table.fault(row.line, "configuration", f"{row.resource_id} needs a row of its own, with no configuration")
        return
    names = known.configurations[row.resource_id]
    names.add(row.configuration)
    if len(names - {""}) > MOST_CONFIGURATIONS:
        row.table.fault(row.line, "configuration", f"{row.resource_id} has more than {MOST_CONFIGURATIONS}")
    if own and (differing := [name for name in OWN if row.values[name] not in ("", own[name])]):
        row.table.findings.notice(
            f"{row.table.name}, row {row.line}: a configuration takes {', '.join(differing)} from its resource."
        )


def register(rows: Sequence[Registration], reading: Reading) -> None:
    known, rows = reading.known, _with_stored_values(rows, reading)
    resources = [row for row in rows if not row.configuration]
    for row in resources:
        for name in ("sc_id", "kind"):
            if not row.values[name]:
                row.table.fault(row.line, name, "is missing")
        known.kinds[row.resource_id] = row.values["kind"]
        known.configurations.setdefault(row.resource_id, set()).add("")
    own = {row.resource_id: row.values for row in resources}
    for row in rows:
        for name, cause in registration_faults(row.values):
            row.table.fault(row.line, name, cause)
        if row.configuration:
            _check_configuration(row, own.get(row.resource_id), known)
    for row in rows:
        if row.configuration and len(known.configurations.get(row.resource_id, ())) == 2:
            row.table.findings.notice(f"{row.resource_id} has one configuration; a multi-stage unit has 2 to 10.")

    def by_table(chosen: Sequence[Registration], keys: int, names: Sequence[str]) -> Iterator[tuple[Table, Any]]:
        for table in dict.fromkeys(row.table for row in chosen):
            own_rows = (row for row in chosen if row.table is table)
            yield table, [(*row[1 : 2 + keys], *(row.values[name] for name in names)) for row in own_rows]

    reading.stage(RESOURCE_FACTS, by_table(resources, 1, OWN))
    reading.stage(CONFIGURATION_FACTS, by_table(rows, 2, REGISTERED))


def _read_resources(tables: list[Table], reading: Reading) -> None:
    rows = []
    for table in tables:
        names = [column.name for column in table.layout.columns[2:]]
        for line, resource_id, configuration, *values in table.rows(sc_id=reading.known.sc, hub=reading.known.hub):
            given = {name: value for name, value in zip(names, values, strict=True) if table.has(name)}
            rows.append(Registration(table, line, resource_id, configuration, given))
    register(rows, reading)


def _coordinator_rows(table: Table, known: Known) -> Iterator[Any]:
    for row in table.rows():
        known.coordinators.add(row[1])
        yield row


def _ramp_rows(table: Table, known: Known) -> Iterator[Any]:
    return known.configured(table, table.rows(resource_id=known.resource))


COORDINATORS = from_rows(
    Layout("coordinators", [columns.SC, Column("name", words.text(200), "sc name,company")]),
    Facts(Coordinator, ("sc_id",), ("name",), watch=("sc_id",)),
    _coordinator_rows,
    OPERATE,
)
RESOURCES = Importer(
    [
        Layout(
            "resources",
            [
                columns.RESOURCE,
                columns.CONFIGURATION,
                Column("sc_id", words.identifier, columns.SC.aliases, default="", may_be_blank=True),
                Column("kind", words.resource_kind, "type,resource type,resource kind", default="", may_be_blank=True),
                optional("pnode", words.identifier, "node,pricing node,pnode id", default=""),
                optional("hub", words.identifier, "trading hub", default=""),
                columns.mw("pmin_mw", "min gen"),
                columns.mw("pmax_mw", "max gen"),
                columns.rate("ramp_mw_per_min", "ramp,ramp rate,ramp mw min", required=False),
                columns.mw("startup_minutes", "startup,startup time,startup min", required=False, default=0),
                columns.mw("reg_low_mw", "regulation low", required=False),
                columns.mw("reg_high_mw", "regulation high", required=False),
                columns.rate("reg_ramp_mw_per_min", "reg ramp,reg ramp rate,regulation ramp rate", required=False),
                optional("certified", words.services, "certified services,certifications", default=""),
            ],
        )
    ],
    _read_resources,
    OPERATE,
)
RAMP_RATES = from_rows(
    Layout(
        "ramp_rates",
        [
            columns.RESOURCE,
            columns.CONFIGURATION,
            columns.mw("from_mw"),
            columns.rate("mw_per_min", "ramp,ramp rate,rate,mw min"),
        ],
    ),
    RAMP_FACTS,
    _ramp_rows,
    OPERATE,
)
