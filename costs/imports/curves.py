"""Files of heat curves and start-up curves. A curve is replaced whole."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from costs.imports.columns import cooling_time, needed, ranged
from costs.models import HeatCurve, StartUpCurve
from costs.rules import ranges, stored
from costs.rules.curves import heat_curve_faults, start_up_curve_faults
from costs.rules.exact import from_hundredths, number_text
from market.files import columns
from market.files.layouts import Layout
from market.files.tables import Table
from market.imports.dated import EFFECTIVE_DATE, date_of
from market.imports.records import unit_records
from market.operations.loads.known import Known
from market.operations.masterfile.versioned_kinds import VersionedKind
from market.rules.master_file import Registered
from market.rules.versions import STARTUPS, Entry, Values

# Far above K3's limits, which a staff file may break.
_MOST_ROWS = 100


class CurveRow(NamedTuple):
    line: int
    values: dict[str, Any]


class Curve(NamedTuple):
    kind: str
    field: str
    """The model's field that holds its rows."""
    order_by: str
    """The column that no two of its rows share."""
    others: tuple[str, ...]

    def values(self, table: Table, rows: Sequence[CurveRow], title: str) -> Values:
        """One curve, in order. `title` is the table's name for the `order_by` column."""
        by_place: dict[int, CurveRow] = {}
        for row in rows:
            if row.values[self.order_by] is None:
                table.fault(row.line, title, "is missing")
                continue
            first = by_place.setdefault(row.values[self.order_by], row)
            if first.values != row.values:
                table.fault(row.line, title, f"is the same as in row {first.line}; a curve can have it only once")
            elif first.line != row.line:
                table.notice(f"it repeats row {first.line}, and counts once.", row.line)
        self._notice_blanks(table, list(by_place.values()))
        if len(by_place) > _MOST_ROWS:
            table.fault(rows[0].line, title, f"begins a curve of {len(by_place):,} rows; the limit is {_MOST_ROWS}")
        return {self.field: [by_place[place].values for place in sorted(by_place)]}

    def _notice_blanks(self, table: Table, rows: Sequence[CurveRow]) -> None:
        for name in self.others:
            blank = [row for row in rows if row.values[name] is None]
            if 0 < len(blank) < len(rows):
                table.notice(f"{name} is blank, though other rows of that curve give it.", blank[0].line)

    def entries(self, table: Table, known: Known) -> Iterator[Entry]:
        curves: dict[tuple[str, str, date | None], list[CurveRow]] = {}
        for record in unit_records(table, known):
            row = CurveRow(record.line, {name: getattr(record, name) for name in (self.order_by, *self.others)})
            curves.setdefault((record.resource_id, record.configuration, date_of(table, record)), []).append(row)
        for (resource_id, configuration, effective_date), rows in curves.items():
            # F2: in a file with dates, a lone row with no values clears the curve.
            clears = effective_date is not None and len(rows) == 1 and set(rows[0].values.values()) == {None}
            values = self.values(table, [] if clears else rows, self.order_by)
            yield Entry(self.kind, resource_id, configuration, effective_date, values, rows[0].line)


HEAT = Curve("heat_rates", field="points", order_by="level_mw", others=("heat_rate", "average_cost"))
START_UP = Curve(
    STARTUPS,
    field="segments",
    order_by="cooling_minutes",
    others=("startup_minutes", "fuel_mmbtu", "aux_mwh", "startup_cost"),
)


def _heat_faults(values: Values, unit: Registered) -> Iterator[str]:
    curve = stored.heat_curve(values["points"])
    return heat_curve_faults(curve, from_hundredths(unit.pmin_mw), from_hundredths(unit.pmax_mw))


def _show_points(field: str, points: list[stored.Stored]) -> str:
    shown = []
    for point in stored.heat_curve(points):
        texts = [f"{number_text(point.level_mw)} MW:"]
        if point.heat_rate is not None:
            texts.append(f"{number_text(point.heat_rate)} Btu/kWh")
        if point.average_cost is not None:
            texts.append(f"${number_text(point.average_cost)}/MWh")
        shown.append(" ".join(texts).rstrip(":"))
    return "; ".join(shown)


HEAT_CURVES = VersionedKind(
    kind=HEAT.kind,
    title="Heat curve",
    model=HeatCurve,
    fields=(HEAT.field,),
    layout=Layout(
        HEAT.kind,
        [
            columns.RESOURCE,
            columns.CONFIGURATION,
            needed(ranged("level_mw", ranges.LEVEL)),
            ranged("heat_rate", ranges.HEAT_RATE, "average heat rate", unit="Btu/kWh"),
            ranged("average_cost", ranges.ENERGY_COST),
            EFFECTIVE_DATE,
        ],
    ),
    entries=HEAT.entries,
    faults=_heat_faults,
    show=_show_points,
)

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


START_UP_CURVES = VersionedKind(
    kind=START_UP.kind,
    title="Start-up curve",
    model=StartUpCurve,
    fields=(START_UP.field,),
    layout=Layout(
        START_UP.kind,
        [
            columns.RESOURCE,
            columns.CONFIGURATION,
            needed(cooling_time("cooling_minutes", "cooling time")),
            ranged("startup_minutes", ranges.START_UP_MINUTES, "startup time"),
            ranged("fuel_mmbtu", ranges.START_UP_FUEL, "startup fuel"),
            ranged("aux_mwh", ranges.START_UP_ENERGY, "startup aux"),
            ranged("startup_cost", ranges.START_UP_COST),
            EFFECTIVE_DATE,
        ],
    ),
    entries=START_UP.entries,
    faults=_start_up_faults,
    show=_show_segments,
)
