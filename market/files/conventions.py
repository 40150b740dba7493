"""What a file as a whole proves about its dates and numbers."""

import re
from collections.abc import Callable, Iterator
from datetime import UTC, date
from functools import cached_property

from market.files.cells import Context, trim
from market.files.faults import Fault, RefusedFileError, quoted
from market.files.layouts import Column, Header, Layout, remark
from market.files.numbers import decimal_mark
from market.files.sheets import Row, Sheet
from market.files.times import grid_instant, instant, proven_order

# Units and clocks that would be misread if the remark in a title were ignored.
_FOREIGN = re.compile(r"\b(kwh?|gwh?|w(?!/)|cents?|eur|gbp|thousands?|000s)\b|^%$")
_OTHER_CLOCK = re.compile(
    r"\b([ecm][sdp]?t|eastern|central|mountain|atlantic|ces?t|[abhij]st|ak[sd]t|ae[sd]t)\b"
    r"|\b(america|europe|asia|us)/(?!los|pacific)|\b(utc|gmt) ?[-+\u2212] ?0*[1-9]|^yy\W"
)
_FOREIGN_TO = {
    "hour": re.compile(r"\b(beginning|begin|start|starting|hb|utc|gmt)\b|\b0+ ?(-|to) ?23\b"),
    "trade_date": re.compile(r"\b(utc|gmt)\b"),
    "interval_start": re.compile(r"\bend(ing)?\b"),
}
_NOT_MINUTES = re.compile(r"\b(h|hrs?|hours?|s|secs?|seconds?)\b")


def _would_be_misread(column: Column, layout: Layout, said: str) -> bool:
    name = column.name.lower()
    if not column.numeric:
        own = _FOREIGN_TO.get(name)
        clock = own is not None or column.parse in (instant, grid_instant)
        return bool((clock and _OTHER_CLOCK.search(said)) or (own and own.search(said)))
    if re.search("ramp rate|_min$|_minutes$|time$", name) and _NOT_MINUTES.search(said):
        return True
    # Only over a whole hour are MW and MWh the same number.
    hourly = any(other.name == "hour" for other in layout.columns)
    return bool(_FOREIGN.search(said)) or (name.endswith("mw") and "mwh" in said and not hourly)


class Survey:
    """A second pass over a sheet, made only when some value could be read in two ways."""

    def __init__(self, sheet: Sheet, header: Header, body: Callable[[], Iterator[tuple[int, Row]]]) -> None:
        self.sheet, self.header, self._body = sheet, header, body

    def evidence(self, names: list[str], prove: Callable[[str], str]) -> dict[str, dict[str, tuple[int, str]]]:
        """For each column, the first row and value that proves each convention."""
        found: dict[str, dict[str, tuple[int, str]]] = {name: {} for name in names}
        places = [(self.header.positions[name], found[name]) for name in names]
        for line, row in self._body():
            for position, proofs in places:
                cell = row[position] if position < len(row) else ""
                if isinstance(cell, str) and (proof := prove(trim(cell))):
                    proofs.setdefault(proof, (line, cell))
                elif isinstance(cell, date) and cell.day != cell.month:
                    proofs.setdefault("swappable" if cell.day <= 12 else "sure", (line, f"{cell:%Y-%m-%d}"))
        return found

    @cached_property
    def decimal_marks(self) -> dict[str, dict[str, tuple[int, str]]]:
        columns = self.header.layout.columns
        names = [c.name for c in columns if c.numeric and c.name in self.header.positions]
        found = self.evidence(names, decimal_mark)
        return {name: {mark: at for mark, at in proofs.items() if mark in ".,"} for name, proofs in found.items()}

    @cached_property
    def narrowest(self) -> int:
        return min(len(row) for _, row in self._body())


class ColumnContext(Context):
    def __init__(self, column: Column, survey: Survey) -> None:
        self._name, self._survey = column.name, survey
        title = survey.header.row[survey.header.positions[column.name]]
        self._remark = remark(title)
        if _would_be_misread(column, survey.header.layout, self._remark):
            cause = f"{quoted(title)} names a unit or clock that this column does not take; convert it"
            raise RefusedFileError(Fault(survey.sheet.name, cause, survey.header.line, column.name))
        if column.utc or re.search(r"\b(utc|gmt|z)\b", self._remark):
            self.zone = UTC
        elif len(seasons := re.findall(r"\bp[sd]t\b", self._remark)) == 1:
            self.season = seasons[0].upper()

    @cached_property
    def _order(self) -> str:
        """Which of day and month comes first, if the column or its title shows it."""
        proofs = self._survey.evidence([self._name], proven_order)[self._name]
        proven = [order for order in ("day", "month") if order in proofs]
        if not proven:
            return {"d": "day", "m": "month"}[said[1]] if (said := re.match(r"([dm])\1?[-/.]", self._remark)) else ""
        line, text = proofs[proven[0]]
        if len(proven) > 1:
            other, month = proofs["month"]
            cause = f"{quoted(text)} has the day first, but {quoted(month)} in row {other} has the month first"
        elif "swappable" in proofs and "sure" not in proofs:
            # A spreadsheet set to the other order turns what it can into wrong dates, and leaves the rest as text.
            other, turned = proofs["swappable"]
            cause = (
                f"{quoted(text)} is text, but row {other} holds the real date {turned}, whose day and month "
                "the spreadsheet may have swapped; write them all as 2026-07-15"
            )
        else:
            return proven[0]
        raise RefusedFileError(Fault(self._survey.sheet.name, cause, line, self._name))

    def day_first(self, mark: str, either: bool) -> bool:
        if self._order:
            return self._order == "day"
        # Semicolons between cells and dots in dates come from the same regional settings.
        return super().day_first(mark, either and self._survey.sheet.delimiter != ";")

    def separates_thousands(self, mark: str) -> bool:
        sheet = self._survey.sheet
        if sheet.delimiter == "," and not sheet.quoted:
            return False  # No cell of this file can hold a comma.
        by_column = self._survey.decimal_marks
        marks = set(by_column.get(self._name, ())) or {m for proofs in by_column.values() for m in proofs}
        # A spreadsheet that writes decimal commas does not also put commas between cells.
        if not marks and (sheet.delimiter == "," or (mark == "." and sheet.delimiter != ";")):
            marks = {"."}
        if len(marks) != 1:
            raise ValueError(
                f'could have "{mark}" as its decimal mark or between thousands, and the other numbers do not '
                "show which; write it without a thousands separator, or with another count of decimals"
            )
        return mark not in marks
