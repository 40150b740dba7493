"""xlsx workbooks, read a row at a time."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any
from zipfile import ZipFile

from market.files.cells import Cell
from market.files.faults import Fault, Findings, RefusedFileError, TooLargeError, quoted
from market.files.sheets import MB, MOST_COLUMNS, Row, Sheet, Upload

MOST_ROWS = 1_048_576
# Every part but the sheets is read whole, so it has a lower limit than the workbook.
MOST_SHARED_TEXT = 64 * MB
MOST_OTHER_PART = 16 * MB
_UNCALCULATED = re.compile(rb'<c r="([A-Z]+)(\d+)"(?![^>]{0,80}t="str")[^>]{0,80}><f[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


@contextmanager
def _damage_refused(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions that we do not read
            yield
    except RefusedFileError:
        raise
    except Exception as error:  # openpyxl has no one exception for a damaged file
        raise RefusedFileError(Fault(name, f"is a damaged workbook: {quoted(error)}")) from None


def _cell(value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, int | float):
        return Decimal(repr(value).removesuffix(".0"))
    if isinstance(value, datetime) and not 1000 < value.microsecond < 999_000:
        # Times are stored as fractions of a day, so a whole second can come back a millisecond off.
        return (value + timedelta(milliseconds=1)).replace(microsecond=0)
    return value if isinstance(value, date) else str(value)


class WorkbookSheet(Sheet):
    def __init__(self, file: str, worksheet: Any) -> None:
        self.tab = worksheet.title
        self.name = f"{file} sheet {quoted(self.tab)}"
        self._worksheet = worksheet
        self._height = worksheet.max_row or MOST_ROWS
        worksheet.reset_dimensions()  # Some programs declare a wrong size, which would cut rows off.

    def rows(self) -> Iterator[Row]:
        source = self._worksheet.iter_rows(values_only=True)
        for count in range(1, MOST_ROWS + 2):
            with _damage_refused(self.name):
                values = next(source, None)
                if values is None:
                    return
                row = [_cell(value) for value in values[:MOST_COLUMNS]]
            self.share_read = min(1, count / self._height)
            yield row
        raise TooLargeError(Fault(self.name, f"has more than {MOST_ROWS:,} rows"))


def _check_parts(name: str, archive: ZipFile) -> None:
    """Refuse what openpyxl would read into too much memory, or read as blank."""
    for part in archive.infolist():
        if not part.filename.endswith((".xml", ".rels")):
            continue
        if "worksheets/" not in part.filename or part.filename.endswith(".rels"):
            limit = MOST_SHARED_TEXT if "sharedStrings" in part.filename else MOST_OTHER_PART
            if part.file_size > limit:
                cause = f"has a part, {quoted(part.filename)}, past {limit // MB} MB; save it as CSV"
                raise TooLargeError(Fault(name, cause))
            continue
        with archive.open(part) as stream:
            tail = b""
            while block := stream.read(MB):
                if len(block) == MB and b"row>" not in block and b"<row " not in block and b"Cell " not in block:
                    raise TooLargeError(Fault(name, "has a row of more than 1 MB"))
                if b"<f" in block and (found := _UNCALCULATED.search(tail + block)):
                    cause = "is a formula with no saved result; open the workbook and save it again"
                    raise RefusedFileError(Fault(name, cause, int(found[2][:9]), found[1].decode()))
                tail = block[-2048:]


def workbook_sheets(upload: Upload, archive: ZipFile, findings: Findings) -> list[Sheet]:
    import openpyxl  # Slow to import, and most commands never need it.

    sheets: list[Sheet] = []
    with _damage_refused(upload.name):
        _check_parts(upload.name, archive)
        assert archive.fp is not None
        book = openpyxl.load_workbook(archive.fp, read_only=True, data_only=True, keep_links=False)
        for worksheet in book.worksheets:
            if worksheet.sheet_state == "visible":
                sheets.append(WorkbookSheet(upload.name, worksheet))
            else:
                findings.notice(f"{upload.name}: passed over the hidden sheet {quoted(worksheet.title)}.")
    return sheets
