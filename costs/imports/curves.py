"""Heat curves and start-up curves, from files of their own or from a GRDT. A curve is replaced whole."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from costs.imports.columns import WHOLE, amount, number, quantity, signed, whole
from costs.models import HeatCurve, StartUpCurve
from costs.rules import stored
from costs.rules.curves import heat_curve_faults, start_up_curve_faults
from costs.rules.exact import from_hundredths, number_text
from market.files import columns, words
from market.files.layouts import Column, Layout
from market.files.tables import Table
from market.imports.dated import EFFECTIVE_DATE, date_of
from market.imports.records import unit_records
from market.operations.known import Known
from market.operations.subjects import Subject, Tabs
from market.rules.master_file import Registered
from market.rules.versions import Entry, Values

# Far above K3's limits, which a staff file may break.
_MOST_ROWS = 100
_NOT_APPLICABLE_FUEL = "LESR"

# A row's number, and its values by the names of the curve's own columns.
_Row = tuple[int, dict[str, Any]]


@dataclass(frozen=True)
class _Curve:
    kind: str
    field: str
    """The model's field that holds its rows."""
    order_by: str
    """The column that no two of its rows share."""
    values: tuple[str, ...]
    template: Mapping[str, str]
    """The GRDT's name for each column."""
    tabs: tuple[str, str]

    def _rows_in_order(self, table: Table, rows: Sequence[_Row], column: str) -> list[dict[str, Any]]:
        firsts: dict[int, _Row] = {}
        for line, row in rows:
            if row[self.order_by] is None:
                table.fault(line, column, "is missing")
                continue
            first_line, first = firsts.setdefault(row[self.order_by], (line, row))
            if first != row:
                table.fault(line, column, f"is the same as in row {first_line}, with other values; a curve has it once")
            elif first_line != line:
                table.notice(f"it repeats row {first_line}, and counts once.", line)
        if len(firsts) > _MOST_ROWS:
            table.fault(rows[0][0], column, f"begins a curve of {len(firsts):,} rows; the limit is {_MOST_ROWS}")
        return [row for _, (_, row) in sorted(firsts.items())]

    def entries(self, table: Table, known: Known) -> Iterator[Entry]:
        curves: dict[tuple[str, str, date | None], list[_Row]] = {}
        for record in unit_records(table, known):
            row = {name: getattr(record, name) for name in (self.order_by, *self.values)}
            key = record.resource_id, record.configuration, date_of(table, record)
            curves.setdefault(key, []).append((record.line, row))
        for (resource_id, configuration, effective_date), rows in curves.items():
            line, first = rows[0]
            # F2: in a file with dates, a lone row with no values clears the curve.
            clears = effective_date is not None and len(rows) == 1 and set(first.values()) == {None}
            values = {self.field: [] if clears else self._rows_in_order(table, rows, self.order_by)}
            yield Entry(self.kind, resource_id, configuration, effective_date, values, line)

    def template_entries(self, tabs: Tabs, known: Known) -> Iterator[tuple[Table, Entry]]:
        """Storage has these tabs only because the GRDT demands them, with 0 in every cell."""
        _, resources = tabs.get("RESOURCE", (None, []))
        storage = {row["RES_ID"] for _, row in resources if row["FUEL_TYPE"] == _NOT_APPLICABLE_FUEL}
        order_by = self.template[self.order_by]
        for table, records in (tabs[tab] for tab in self.tabs if tab in tabs and tabs[tab][0].has(order_by)):
            curves: dict[tuple[str, str], list[_Row]] = {}
            for line, record in _of_known_units(table, records, known):
                row = {name: record[title] for name, title in self.template.items()}
                if row.get("startup_minutes"):  # The Master File reads that column too, in hundredths.
                    row["startup_minutes"] *= WHOLE // 100
                curves.setdefault((record["RES_ID"], record.get("CONFIG_ID", "")), []).append((line, row))
            for (resource_id, configuration), rows in curves.items():
                if resource_id not in storage:
                    values = {self.field: self._rows_in_order(table, rows, order_by)}
                    yield table, Entry(self.kind, resource_id, configuration, None, values, rows[0][0])


def _of_known_units(table: Table, records: Iterable[_Row], known: Known) -> Iterator[_Row]:
    for line, record in records:
        resource_id, configuration = record["RES_ID"], record.get("CONFIG_ID", "")
        if configuration in known.configurations.get(resource_id, ()):
            yield line, record
        else:
            table.fault(line, "RES_ID", f"{f'{resource_id} {configuration}'.strip()} is not a known unit")


def _needed(column: Column) -> Column:
    """A file must have the column. A row may leave it blank only to clear the curve."""
    return replace(column, required=True, may_be_blank=True)


_HEAT = _Curve(
    kind="heat_rates",
    field="points",
    order_by="level_mw",
    values=("heat_rate", "average_cost"),
    template={"level_mw": "HEAT_MW_OUTPUT", "heat_rate": "HEAT_HEAT_RATE", "average_cost": "HEAT_AVG_COST"},
    tabs=("HEATRATE", "CONFIG_HEAT"),
)
_TEMPLATE_RESOURCE = Column("RES_ID", words.identifier, "Resource ID")
_TEMPLATE_CONFIGURATION = Column("CONFIG_ID", words.identifier, "Configuration ID")
_TEMPLATE_POINT = [
    _needed(number("HEAT_MW_OUTPUT", signed, "Heat Rate Operating Level", unit="MW")),
    number("HEAT_HEAT_RATE", quantity, "Heat Rate,Heat Rate HEAT_HEAT_RATE", unit="Btu/kWh"),
    number("HEAT_AVG_COST", amount, "Average Cost,Average Cost HEAT_AVG_COST"),
]


def _heat_faults(values: Values, unit: Registered) -> Iterator[str]:
    curve = stored.heat_curve(values["points"])
    return heat_curve_faults(curve, from_hundredths(unit.pmin_mw), from_hundredths(unit.pmax_mw))


def _show_points(field: str, points: list[stored.Stored]) -> str:
    shown = []
    for point in stored.heat_curve(points):
        words = [f"{number_text(point.level_mw)} MW:"]
        if point.heat_rate is not None:
            words.append(f"{number_text(point.heat_rate)} Btu/kWh")
        if point.average_cost is not None:
            words.append(f"${number_text(point.average_cost)}/MWh")
        shown.append(" ".join(words).rstrip(":"))
    return "; ".join(shown)


HEAT_CURVES = Subject(
    kind=_HEAT.kind,
    title="Heat curve",
    model=HeatCurve,
    fields=(_HEAT.field,),
    layout=Layout(
        _HEAT.kind,
        [
            columns.RESOURCE,
            columns.CONFIGURATION,
            _needed(number("level_mw", signed)),
            number("heat_rate", quantity, "average heat rate", unit="Btu/kWh"),
            number("average_cost", amount),
            EFFECTIVE_DATE,
        ],
    ),
    entries=_HEAT.entries,
    faults=_heat_faults,
    show=_show_points,
    template_layouts=[
        Layout("grdt", [_TEMPLATE_RESOURCE, *_TEMPLATE_POINT], tab="HEATRATE", ignored="*"),
        Layout("grdt", [_TEMPLATE_RESOURCE, _TEMPLATE_CONFIGURATION, *_TEMPLATE_POINT], tab="CONFIG_HEAT", ignored="*"),
    ],
    template_entries=_HEAT.template_entries,
)

_START_UP = _Curve(
    kind="startups",
    field="segments",
    order_by="cooling_minutes",
    values=("startup_minutes", "fuel_mmbtu", "aux_mwh", "startup_cost"),
    template={
        "cooling_minutes": "Registered Cooling Time",
        "startup_minutes": "Start-Up Time",
        "fuel_mmbtu": "Start-Up Fuel",
        "aux_mwh": "Start-Up Aux",
        "startup_cost": "Start-Up Cost",
    },
    tabs=("STARTUP", "CONFIG_STRT"),
)
_TEMPLATE_SEGMENT = [
    number("Registered Cooling Time", whole, unit="minutes"),
    number("Start-Up Fuel", quantity, unit="MMBtu"),
    number("Start-Up Aux", quantity, unit="MWh"),
    number("Start-Up Cost", amount),
]
_SEGMENT_WORDS = {"startup_minutes": "{} min", "fuel_mmbtu": "{} MMBtu", "aux_mwh": "{} MWh", "startup_cost": "${}"}


def _start_up_faults(values: Values, unit: Registered) -> Iterator[str]:
    return start_up_curve_faults(stored.start_up_curve(values["segments"]))


def _show_segments(field: str, segments: list[stored.Stored]) -> str:
    shown = []
    for segment in stored.start_up_curve(segments):
        given = {name: value for name in _SEGMENT_WORDS if (value := getattr(segment, name)) is not None}
        values = ", ".join(_SEGMENT_WORDS[name].format(number_text(value)) for name, value in given.items())
        shown.append(f"after {segment.cooling_minutes:,} min off: {values or 'blank'}")
    return "; ".join(shown)


START_UP_CURVES = Subject(
    kind=_START_UP.kind,
    title="Start-up curve",
    model=StartUpCurve,
    fields=(_START_UP.field,),
    layout=Layout(
        _START_UP.kind,
        [
            columns.RESOURCE,
            columns.CONFIGURATION,
            _needed(number("cooling_minutes", whole, "cooling time")),
            number("startup_minutes", quantity, "startup time"),
            number("fuel_mmbtu", quantity, "startup fuel"),
            number("aux_mwh", quantity, "startup aux"),
            number("startup_cost", amount),
            EFFECTIVE_DATE,
        ],
    ),
    entries=_START_UP.entries,
    faults=_start_up_faults,
    show=_show_segments,
    template_columns=dict.fromkeys(_START_UP.tabs, _TEMPLATE_SEGMENT),
    template_entries=_START_UP.template_entries,
)
