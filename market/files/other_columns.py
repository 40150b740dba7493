"""What the columns that a layout does not read say against a table, or against some of its rows."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import lru_cache
from itertools import repeat
from typing import Any

from market.files import marks, meanings
from market.files.cells import IS_STRUCK, STRUCK, Cell, trim
from market.files.conventions import Survey
from market.files.faults import nearest, quoted
from market.files.layouts import Column, Header, is_ignored, squeeze
from market.files.sheets import MOST_COLUMNS, Row, clipped, struck_in
from market.files.values import Unreadable

# These say what a column is measured in, or add nothing to its name.
_PADDING = set(
    "mw mwh kwh btu mmbtu usd hz min minutes per hr h hour start id name value amount cap capacity limit".split()
)
# A list of Master File versions has these. Each version ends where the next begins.
_EXPORTED = ("last_date", "cause")
# An export has these beside rows that are meant to count.
_OUR_STATUSES = {"CANCELLED", "OBSOLETE"}
_DOES_NOT_SUBMIT = ("CANCEL", "NONE")
_MOST_REMEMBERED = 4096

Values = Mapping[str, Iterable[Any]]


def taken_back(title: str, cell: Cell) -> str:
    said = "struck-out text" if cell == STRUCK else quoted(trim(str(cell)))
    where = f"under {quoted(title)}" if title else "beside it"
    return f"has {said} {where}, so it may not be meant to count; delete the row, or clear that cell"


def _contradiction(title: str, saved: Cell, row: Sequence[Any], objection: Callable[..., str]) -> str:
    cell = trim(saved) if isinstance(saved, str) else saved
    if cell == "" or Unreadable in map(type, row) or not (cause := objection(cell, *row)):
        return ""
    return f"has {quoted(str(cell).removesuffix(' 00:00:00'))} under {quoted(title)}, {cause}"


def is_own_export(titles: Iterable[Cell]) -> bool:
    """S2: there `status` only tells how things stood, and `action` says what to do."""
    given = set(titles)
    return {"status", "action"} <= given and ({"reason", "message"} <= given or {"id", "version"} <= given)


def _is_meant_as(title: str, column: Column) -> bool:
    if nearest(squeeze(title), [squeeze(column.name)], cutoff=0.88):
        return True
    if not column.numeric and column.name != "configuration":
        return False
    words = marks.words_of(re.sub("(?i)(mwh|kwh|mmbtu)", lambda unit: unit[1].lower(), title))
    for name in filter(None, (column.name, *column.aliases.split(","))):
        stem = marks.words_of(name) - {"mw"}
        if stem and stem <= words and (len(stem) > 1 or words - stem <= _PADDING):
            return True
    return False


class OtherColumns:
    def __init__(self, header: Header, survey: Survey) -> None:
        self._header = header
        self._survey = survey
        layout = header.layout
        read = set() if layout.ignored == "*" else set(range(min(len(header.row), MOST_COLUMNS)))
        spare = read - set(header.positions.values()) - set(survey.qualifiers.dates.values())
        titles = {position: trim(str(header.row[position])) for position in sorted(spare)}
        self._unknown = {
            position: title
            for position, title in titles.items()
            if title.lower() == "status" or not is_ignored(title, [*layout.ignored.split(), *_EXPORTED])
        }
        self._is_export = is_own_export(header.row)
        readings = header.columns if "quality" in layout.titles else []
        self.gap_column = next((column for column in readings if column.gaps and column.required), None)
        """C8: where a row that is marked bad is no fault, the column that it leaves without a value."""

    @property
    def heeded(self) -> list[str]:
        """The titles of those that give samples' quality, and so need no notice."""
        titles = self._unknown.values() if self.gap_column else ()
        return [title for title in titles if marks.is_a_mark(title)]

    def header_faults(self) -> Iterator[str]:
        """A column that was meant as one of the layout's would otherwise leave that one at its default."""
        header = self._header
        unread = (*header.positions, *header.layout.hidden, "submitted_at", "submitted_by", "effective_date")
        absent = [column for column in header.layout.columns if column.name not in unread and not column.required]
        for position, title in self._unknown.items():
            meant = next((column.name for column in absent if _is_meant_as(title, column)), "")
            if meant and not title.lower().startswith("total") and any(map(str, self._survey.cells_at(position))):
                yield f"{quoted(title)} may be meant as {meant}; give it that title, or take it out"
        for position in sorted(struck_in(header.row) & set(header.positions.values())):
            yield f"the title {quoted(header.row[position])} {IS_STRUCK}"

    def marked(self, cells: Sequence[Row], values: Values) -> Iterator[tuple[int, str]]:
        """The places of the rows that their writer took back or marked bad, with the cause."""
        of_readings = "action" not in self._header.layout.titles
        for position, title in self._unknown.items():
            if position >= len(cells):
                break
            speaks_against = marks.mark_reader(title, of_readings, has_gaps=self.gap_column is not None)
            against = set(filter(speaks_against, set(cells[position]))) - (_OUR_STATUSES if self._is_export else set())
            rows = zip(cells[position], values.get("action", repeat("")), strict=False) if against else ()
            for place, (cell, action) in enumerate(rows):
                if cell in against and action not in _DOES_NOT_SUBMIT:
                    yield place, taken_back(title, cell)

    def _checks(self) -> Iterator[tuple[int, meanings.Check]]:
        header = self._header
        for position, title in self._unknown.items():
            yield from ((position, check) for check in (meanings.checks_for(title, header) if title else ()))
        if "hours" in header.layout.titles and "mw" in header.positions:
            if self._survey.header_hints.may_be_a_total("mw"):
                yield header.positions["mw"], meanings.block_total_check(in_unit_column=False)
            for position in self._survey.qualifiers.units:
                yield position, meanings.block_total_check(in_unit_column=True)

    def contradicted(self, cells: Sequence[Row], values: Values) -> Iterator[tuple[int, str]]:
        """The places of the rows that may mean something else than was read, with the cause."""
        for position, check in self._checks():
            title = trim(str(self._header.row[position]))
            objection = lru_cache(_MOST_REMEMBERED)(check.objection)
            needed = (values.get(name, repeat(None)) for name in check.needs)
            for place, (cell, *row) in enumerate(zip(cells[position], *needed, strict=False)):
                if cause := _contradiction(title, cell, row, objection):
                    yield place, cause


class OtherField:
    """The same for a field of JSON rows. `header` has all the fields that are read."""

    def __init__(self, name: str, header: Header) -> None:
        self._name = name
        self._speaks_against = marks.mark_reader(name, of_readings=False, has_gaps=False)
        self._checks = [*meanings.checks_for(name, header), *meanings.qualifier_checks(name, header)]

    def objection(self, item: Mapping[str, object], values: Mapping[str, Any]) -> str:
        """Why the row cannot be taken, if this field takes it back or contradicts its `values`."""
        given = item[self._name]
        if not isinstance(given, str | int | Decimal) or not (cell := clipped(trim(str(given)))):
            return ""
        if self._speaks_against(cell) and values.get("action") not in _DOES_NOT_SUBMIT:
            return "" if cell in _OUR_STATUSES and is_own_export(item) else taken_back(self._name, cell)
        for check in self._checks:
            row = [values.get(name) for name in check.needs]
            if cause := _contradiction(self._name, cell, row, check.objection):
                return cause
        return ""
