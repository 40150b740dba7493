"""A column of times, read with what its row and its neighbours say about the clock."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from typing import Any

from market.files import autumn
from market.files.cells import Cell, Context, trim
from market.files.conventions import ColumnContext, Survey
from market.files.faults import quoted
from market.files.layouts import Column
from market.files.sheets import Row
from market.files.times import RepeatedTimeError
from market.files.values import Check, ColumnReader, Unreadable

_MOST_ZONES = 20


class TimeReader:
    def __init__(
        self, column: Column, survey: Survey, body: Callable[[], Iterator[tuple[int, Row]]], check: Check | None
    ) -> None:
        self.any_unreadable = False
        self._column = column
        self._survey = survey
        self._body = body
        self._check = check or (lambda at: at)
        self._position = survey.header.positions[column.name]
        self._zone_position = survey.qualifiers.zone
        self._by_zone: dict[Cell, ColumnReader] = {}
        self._any_repeated = False

    def read(self, lines: Sequence[int], cells: Sequence[Sequence[Cell]]) -> list[Any]:
        """Read the times of some rows. `cells` holds a chunk of each of the sheet's columns."""
        if self._zone_position is None:
            reader = self._reader("")
            values = list(map(reader.__getitem__, cells[self._position]))
            self.any_unreadable |= reader.any_unreadable
        else:
            pairs = zip(cells[self._zone_position], cells[self._position], strict=True)
            values = [self._reader(zone)[cell] for zone, cell in pairs]
            self.any_unreadable |= Unreadable in map(type, values)
        if self._any_repeated and autumn.Either in map(type, values):
            values = [self._chosen(line, value) for line, value in zip(lines, values, strict=True)]
        return values

    def _reader(self, zone: Cell) -> ColumnReader:
        if zone not in self._by_zone:
            if len(self._by_zone) > _MOST_ZONES:
                self._by_zone.clear()
            context = ColumnContext(self._column, self._survey, trim(str(zone)))
            self._by_zone[zone] = ColumnReader(replace(self._column, parse=self._parse), context)
        return self._by_zone[zone]

    def _parse(self, cell: Cell, context: Context) -> Any:
        try:
            return self._check(self._column.parse(cell, context))
        except RepeatedTimeError as error:
            if not self._column.series_of:
                raise
            self._any_repeated = True
            cause = f"{quoted(cell)} {error}, or give both hours in the order of time"
            return autumn.Either(self._check(error.earlier), self._check(error.later), cause)

    def _chosen(self, line: int, value: Any) -> Any:
        if not isinstance(value, autumn.Either):
            return value
        if line in self._settled:
            return self._settled[line]
        self.any_unreadable = True
        return Unreadable(value.cause)

    @cached_property
    def _settled(self) -> dict[int, datetime]:
        return autumn.settle(self._samples())

    def _samples(self) -> Iterator[autumn.Sample]:
        series_position = self._survey.header.positions[self._column.series_of]
        for line, row in self._body():
            cells = dict(enumerate(row))
            zone = "" if self._zone_position is None else cells.get(self._zone_position, "")
            series = trim(str(cells.get(series_position, ""))).upper()
            yield autumn.Sample(line, series, self._reader(zone)[cells.get(self._position, "")], row)
