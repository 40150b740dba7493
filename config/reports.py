"""X4: the desk's reports as files, for the desk, the `export` command and the route."""

import os
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, NamedTuple
from uuid import uuid4

from django.http import FileResponse
from django.utils.text import get_valid_filename

from market import registry
from market.admin.parts import MOST_REPORT_DAYS, DeskReport
from market.db import private
from market.files.exports import XLSX, Record, csv_blocks, write_xlsx
from market.files.faults import quoted, suggestion
from market.files.sheets import MOST_ROWS
from market.models import Coordinator
from market.rules.calendar import PACIFIC
from market.rules.errors import RuleError

MOST_DAYS = MOST_REPORT_DAYS
BY_NAME: dict[str, DeskReport] = {report.name: report for report in registry.REPORTS.items()}
CONTENT_TYPES = {"csv": "text/csv; charset=utf-8", "xlsx": XLSX}


class UnknownReportError(RuleError):
    pass


def report_named(name: str) -> DeskReport:
    if name not in BY_NAME:
        known = ", ".join(sorted(BY_NAME))
        raise UnknownReportError(f"{quoted(name)} is not a report{suggestion(name, BY_NAME)}. The reports: {known}.")
    return BY_NAME[name]


def _in_pacific(record: Record) -> Record:
    return {
        name: value.astimezone(PACIFIC).isoformat(" ") if isinstance(value, datetime) else value
        for name, value in record.items()
    }


def _within_a_sheet(rows: Iterable[list[object]]) -> Iterator[list[object]]:
    for line, row in enumerate(rows, 2):
        if line > MOST_ROWS:
            raise RuleError(f"A workbook takes at most {MOST_ROWS:,} rows. Give a shorter period, or ask for CSV.")
        yield row


class Export(NamedTuple):
    report: DeskReport
    first: date
    last: date
    sc_id: str | None
    form: str
    """A key of `CONTENT_TYPES`."""

    @property
    def name(self) -> str:
        parts = (self.report.name, self.sc_id, self.first, self.last)
        return get_valid_filename("_".join(str(part) for part in parts if part))

    def _check(self) -> None:
        if not 0 <= (self.last - self.first).days < MOST_DAYS:
            raise RuleError(f"{self.first} to {self.last} is not a period of 1 to {MOST_DAYS} days.")
        if self.sc_id is not None and not Coordinator.objects.filter(pk=self.sc_id).exists():
            raise RuleError(f"{quoted(self.sc_id)} is not an SC.")

    def write(self, file: IO[bytes]) -> None:
        """Every row is read as it was at one moment, and no writer waits for that."""
        self._check()
        with private.snapshot():
            report = self.report.build(self.first, self.last, self.sc_id)
            if self.form == "xlsx":  # A workbook has real times, which it shows in Pacific time itself.
                write_xlsx(file, self.name, report.columns, _within_a_sheet(report.cells()))
            else:
                rows = report._replace(records=map(_in_pacific, report.records)).cells()
                file.writelines(block.encode() for block in csv_blocks(report.columns, rows))

    def save(self, path: Path) -> None:
        """The file takes its name only once it is whole, so an earlier one stays until then."""
        partial = path.with_name(f".{uuid4().hex}.partial")
        try:
            with partial.open("xb") as file:
                self.write(file)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)

    def response(self) -> FileResponse:
        """It is written to disk first: a slow client then holds no transaction, and a failure gets its own status."""
        file = TemporaryFile()  # noqa: SIM115 - the response closes it
        try:
            self.write(file)
        except BaseException:
            file.close()
            raise
        file.seek(0)
        name = f"{self.name}.{self.form}"
        return FileResponse(file, as_attachment=True, filename=name, content_type=CONTENT_TYPES[self.form])
