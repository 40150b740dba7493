"""What a file as a whole proves about its dates and numbers."""

import re
from collections.abc import Callable, Iterator
from datetime import UTC
from functools import cached_property

from market.files.cells import Context, trim
from market.files.faults import Fault, RefusedFileError, quoted
from market.files.layouts import Column, Header, remark
from market.files.numbers import decimal_mark
from market.files.sheets import Row, Sheet
from market.files.times import proven_order

# Units and clocks that would be misread if the remark in a title were ignored.
_FOREIGN = re.compile(
    r"\b(kwh?|gwh?|w|cents?|eur|gbp|beginning|begin|hb|[ecm][sdp]?t|eastern|central|mountain|cet)\b"
    r"|^%$|\bmw ?(/|per) ?(h|hr|hour|s|sec|second)\b"
)
_NOT_MINUTES = re.compile(r"^(h|hrs?|hours?|s|secs?|seconds?)$")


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
        return found

    @cached_property
    def decimal_marks(self) -> dict[str, dict[str, tuple[int, str]]]:
        columns = self.header.layout.columns
        names = [c.name for c in columns if c.numeric and c.name in self.header.positions]
        return self.evidence(names, decimal_mark)

    @cached_property
    def narrowest(self) -> int:
        return min(len(row) for _, row in self._body())


class ColumnContext(Context):
    def __init__(self, column: Column, survey: Survey) -> None:
        self._name, self._survey = column.name, survey
        title = survey.header.row[survey.header.positions[column.name]]
        self._remark = remark(title)
        utc = bool(re.search(r"\b(utc|gmt)\b", self._remark))
        if (
            _FOREIGN.search(self._remark)
            or (column.name.endswith("_minutes") and _NOT_MINUTES.match(self._remark))
            or (utc and (column.name in ("trade_date", "hour") or re.search(r"\d", self._remark)))
        ):
            cause = f"{quoted(title)} names a unit or clock that this column does not take; convert it"
            raise RefusedFileError(Fault(survey.sheet.name, cause, survey.header.line, column.name))
        if column.utc or utc:
            self.zone = UTC

    @cached_property
    def _day_first(self) -> bool:
        proofs = self._survey.evidence([self._name], proven_order)[self._name]
        if len(proofs) > 1:
            (line, day), (other, month) = proofs["day"], proofs["month"]
            cause = f"{quoted(day)} has the day first, but {quoted(month)} in row {other} has the month first"
            raise RefusedFileError(Fault(self._survey.sheet.name, cause, line, self._name))
        return "day" in proofs if proofs else self._remark.startswith("dd")

    def day_first(self) -> bool:
        return self._day_first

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
