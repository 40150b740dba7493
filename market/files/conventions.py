"""What a file as a whole says or proves about its dates, times and numbers."""

from collections.abc import Callable, Iterator
from datetime import UTC, date, timezone
from functools import cached_property

from market.files import clocks, words
from market.files.cells import Cell, Context, trim
from market.files.clocks import Clock
from market.files.faults import Fault, RefusedFileError, quoted
from market.files.header_hints import HeaderHints
from market.files.layouts import Column, Header
from market.files.numbers import decimal_mark
from market.files.qualifier_columns import QualifierColumns
from market.files.sheets import Row, Sheet
from market.files.times import DATE_EXAMPLE, TIME_EXAMPLE, has_own_offset, has_time_of_day, is_time, proven_order

# For each convention, the first row and value that proves it.
Proofs = dict[str, tuple[int, str]]


class Survey:
    """A second pass over a sheet, made only when some value could be read in two ways."""

    def __init__(self, sheet: Sheet, header: Header, body: Callable[[], Iterator[tuple[int, Row]]]) -> None:
        self.sheet = sheet
        self.header = header
        self.qualifiers = QualifierColumns(sheet, header)
        self._body = body
        self._order_proofs: dict[str, Proofs] = {}

    @cached_property
    def header_hints(self) -> HeaderHints:
        return HeaderHints(self.sheet, self.header, self.qualifiers, self._every_time_has_an_offset, self._has_quarters)

    def cells_at(self, position: int) -> Iterator[Cell]:
        """The cells of a column that are not blank."""
        for _, row in self._body():
            cell = row[position] if position < len(row) else ""
            if (cell := trim(cell) if isinstance(cell, str) else cell) != "":
                yield cell

    def evidence(self, names: list[str], prove: Callable[[str], str]) -> dict[str, Proofs]:
        return dict(zip(names, self.proofs_at([self.header.positions[name] for name in names], prove), strict=True))

    def proofs_at(self, positions: list[int], prove: Callable[[str], str]) -> list[Proofs]:
        found: list[Proofs] = [{} for _ in positions]
        for line, row in self._body():
            for position, proofs in zip(positions, found, strict=True):
                cell = row[position] if position < len(row) else ""
                if isinstance(cell, str) and (proof := prove(trim(cell))):
                    proofs.setdefault(proof, (line, cell))
                elif isinstance(cell, date) and cell.day != cell.month:
                    proofs.setdefault("swappable" if cell.day <= 12 else "sure", (line, f"{cell:%Y-%m-%d}"))
        return found

    def order_proofs(self, name: str) -> Proofs:
        """What a column of dates or times shows about the order of day and month."""
        if name not in self._order_proofs:
            (proofs,) = self.proofs_at([self.header.positions[name]], proven_order)
            if (date_position := self.qualifiers.dates.get(name)) is not None:
                proofs |= self.proofs_at([date_position], proven_order)[0]
            self._order_proofs[name] = proofs
        return self._order_proofs[name]

    @cached_property
    def order_proofs_of_all(self) -> Proofs:
        """The same of all such columns together, as where a period's end shows what its start cannot."""
        names = [each.name for each in self.header.columns if is_time(each.parse) or each.name.endswith("_date")]
        return {shown: at for name in names for shown, at in self.order_proofs(name).items()}

    @cached_property
    def decimal_marks(self) -> dict[str, Proofs]:
        found = self.evidence([column.name for column in self.header.columns if column.numeric], decimal_mark)
        return {name: {mark: at for mark, at in proofs.items() if mark in ".,"} for name, proofs in found.items()}

    @cached_property
    def narrowest(self) -> int:
        return min(len(row) for _, row in self._body())

    @cached_property
    def intervals_by_market(self) -> dict[str, set[int]]:
        """The intervals from 0 to 4 that the rows of each market give."""
        found: dict[str, set[int]] = {}
        positions = self.header.positions
        if "interval" not in positions or "market" not in positions:
            return found
        interval, market = positions["interval"], positions["market"]
        for _, row in self._body():
            if max(interval, market) < len(row) and (given := words.interval_number(row[interval])) is not None:
                found.setdefault(trim(str(row[market]))[:1].upper(), set()).add(given)
        return found

    def _has_quarters(self) -> bool:
        return any(intervals - {0} for intervals in self.intervals_by_market.values())

    def _every_time_has_an_offset(self, name: str) -> bool:
        return set(map(has_own_offset, self.cells_at(self.header.positions[name]))) == {True}


class ColumnContext(Context):
    """The conventions by which one column's cells are read.

    `zone_cell` is what a time zone column holds in the rows that this context reads.
    """

    def __init__(self, column: Column, survey: Survey, zone_cell: str = "") -> None:
        self._name = column.name
        self._survey = survey
        self._hint = survey.header_hints.on(column)
        self._example = TIME_EXAMPLE if is_time(column.parse) else DATE_EXAMPLE
        if is_time(column.parse):
            self._set_clock(zone_cell)

    def _set_clock(self, zone_cell: str) -> None:
        hints, clock = self._survey.header_hints, self._hint.clock
        self.clock_source = "the title"
        if clock in (Clock.NONE, Clock.LOCAL):
            if (offset := hints.offset_in_zone_cell(zone_cell)) is not None:
                self.zone = timezone(offset)
                return
            in_cell = hints.clock_in_zone_cell(zone_cell)
            further = clocks.nearer_wins(in_cell, hints.clock_above)
            clock = clocks.nearer_wins(clock, further)
            self.clock_source = f"its time zone {quoted(zone_cell)}" if in_cell.value else hints.clock_source
        if clock is Clock.UTC:
            self.zone = UTC
        elif clock in (Clock.STANDARD, Clock.DAYLIGHT):
            self.season = clock.value
        self.on_another_clock = clock is Clock.OTHER

    @cached_property
    def _order(self) -> str:
        """Which of day and month comes first, if the column or a remark shows it."""
        survey = self._survey
        proofs = survey.order_proofs(self._name)
        proven = [order for order in ("day", "month") if order in proofs]
        if not proven:
            return self._hint.order
        line, text = proofs[proven[0]]
        if list(proofs) == ["day"]:  # The dates that a spreadsheet swapped may all be in another column.
            proofs = survey.order_proofs_of_all | proofs
        if len(proven) > 1:
            other, month = proofs["month"]
            cause = f"{quoted(text)} has the day first, but {quoted(month)} in row {other} has the month first"
        elif "swappable" in proofs and "sure" not in proofs:
            # A spreadsheet set to the other order turns what it can into wrong dates, and leaves the rest as text.
            other, turned = proofs["swappable"]
            cause = (
                f"{quoted(text)} is text, but row {other} holds the real date {turned}, whose day and month "
                f"the spreadsheet may have swapped; write them all as {self._example}"
            )
        else:
            return proven[0]
        raise RefusedFileError(Fault(survey.sheet.name, cause, line, self._name))

    def day_first(self, mark: str, either: bool) -> bool:
        if self._order:
            return self._order == "day"
        if either and (shown := self._survey.order_proofs_of_all.keys() & {"day", "month"}):
            if len(shown) > 1:
                raise ValueError(
                    f"could have the day or the month first, as other columns show both; write it as {self._example}"
                )
            return "day" in shown
        # Semicolons between cells and dots in dates come from the same regional settings.
        return super().day_first(mark, either and self._survey.sheet.delimiter != ";")

    def separates_thousands(self, mark: str) -> bool:
        sheet = self._survey.sheet
        if sheet.delimiter == "," and not sheet.quoted:
            return False  # No cell of this file can hold a comma.
        by_column = self._survey.decimal_marks
        marks = set(by_column.get(self._name, ())) or {each for proofs in by_column.values() for each in proofs}
        # A spreadsheet that writes decimal commas does not also put commas between cells.
        if not marks and (sheet.delimiter == "," or (mark == "." and sheet.delimiter != ";")):
            marks = {"."}
        if len(marks) != 1:
            raise ValueError(
                f'could have "{mark}" as its decimal mark or between thousands, and the other numbers do not '
                "show which; write it without a thousands separator, or with another count of decimals"
            )
        return mark not in marks

    @cached_property
    def _times_end_hours(self) -> bool:
        cells = self._survey.cells_at(self._survey.header.positions[self._name])
        shown = {words.hour_convention(cell) for cell in cells}
        return words.BEGINNING not in shown and (words.ENDING in shown or self._hint.hours_end)

    def times_end_hours(self) -> bool:
        return self._times_end_hours

    @cached_property
    def _shows_times_of_day(self) -> bool:
        if self._name in self._survey.qualifiers.dates:  # The date has a column of its own, so the time is absent.
            return False
        return any(map(has_time_of_day, self._survey.cells_at(self._survey.header.positions[self._name])))

    def shows_times_of_day(self) -> bool:
        return self._shows_times_of_day

    def counts_quarters_from_zero(self) -> bool:
        return {0, 1, 2, 3} in self._survey.intervals_by_market.values()
