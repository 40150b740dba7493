"""CSV in any usual encoding, with any usual delimiter."""

import codecs
import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import IO, cast

from market.files.faults import Fault, RefusedFileError, TooLargeError
from market.files.sheets import LONGEST_CELL, MB, MOST_COLUMNS, Row, Sheet, Upload, clipped

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEP_LINE = re.compile(r'"?sep=(.)"?[\s,;]*', re.IGNORECASE)
# Read after the last line: an open quote swallows it, which is how we notice.
_END = "\uffff"
_BLOCK = MB // 4
_MIXED = "mixes UTF-8 with another encoding; save it as UTF-8"
_UTF8_PAIRS = re.compile("[\u00c2\u00c3][\u00a0-\u00bf]|\u00e2\u20ac")


def encodings(head: bytes) -> tuple[str, ...]:
    """The encodings to try, from a file's first bytes."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return (encoding,)
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > len(head) / 4:
            return (encoding,)
    return ("utf-8", "cp1252")


class DelimitedSheet(Sheet):
    def __init__(self, upload: Upload, head: bytes) -> None:
        self.name = upload.name
        self._upload = upload
        self._long_lines = False
        self._encoding = self._choose_encoding(encodings(head))
        with self._open() as text:
            declared = _SEP_LINE.fullmatch(text.readline())
        self._declared = declared[1] if declared and declared[1] not in '"\r\n ' else ""

    def _open(self) -> io.TextIOWrapper:
        return io.TextIOWrapper(self._upload.open(), self._encoding, newline="")

    def _choose_encoding(self, candidates: tuple[str, ...]) -> str:
        for encoding in candidates:
            try:
                self._check(encoding)
            except UnicodeDecodeError as error:
                if len(candidates) > 1 and encoding == "utf-8" and not error.object[: error.start].isascii():
                    raise self._refusal(_MIXED) from None
            except UnicodeError:
                continue
            else:
                if encoding == "cp1252":
                    self.notice = f"{self.name}: not UTF-8, so read as Windows-1252."
                return encoding
        raise self._refusal("is not text in UTF-8, UTF-16 or Windows-1252; save it as CSV UTF-8 or xlsx")

    def _check(self, encoding: str) -> None:
        with io.TextIOWrapper(self._upload.open(), encoding, newline="") as text:
            while block := text.read(_BLOCK):
                self.quoted = self.quoted or '"' in block
                lines = max(block.count("\n"), block.count("\r") if "\r" in block else 0)
                self._long_lines = self._long_lines or len(block) > (lines + 1) * LONGEST_CELL
                if encoding == "cp1252" and _UTF8_PAIRS.search(block):
                    raise self._refusal(_MIXED)
                if len(block) == _BLOCK and not lines:
                    raise TooLargeError(Fault(self.name, f"has a line of more than {_BLOCK:,} characters"))

    def _refusal(self, cause: str, row: int | None = None) -> RefusedFileError:
        return RefusedFileError(Fault(self.name, cause, row))

    def delimiters(self) -> Sequence[str]:
        return (self._declared,) if self._declared else (",", ";", "\t", "|")

    def _reader(self, lines: Iterator[str]) -> Iterator[list[str]]:
        return csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)

    def _measured(self, lines: Iterator[str]) -> Iterator[list[str]]:
        """The rows of a file in which one could be huge, or could run on over the rows after it."""
        size = spanned = 0

        def counted() -> Iterator[str]:
            nonlocal size, spanned
            for line in lines:
                size, spanned = size + len(line), spanned + 1
                if size > 2 * _BLOCK:
                    raise csv.Error
                yield line

        for count, row in enumerate(self._reader(counted()), 1):
            if not row or not row[-1].endswith(_END):
                if spanned > 1 and any(self._holds_a_row(cell, len(row)) for cell in row):
                    raise self._refusal("has a quote that runs on over the next row; close or remove it", count)
                if size > LONGEST_CELL:
                    if len(row) > MOST_COLUMNS and "".join(row[MOST_COLUMNS:]).strip():
                        raise TooLargeError(Fault(self.name, f"has more than {MOST_COLUMNS} columns", count))
                    row = self.bounded([clipped(cell) for cell in row[:MOST_COLUMNS]], count)
            size = spanned = 0
            yield row

    def _holds_a_row(self, cell: str, width: int) -> bool:
        return width > 2 and any(line.count(self.delimiter) >= width - 1 for line in cell.splitlines()[1:])

    def rows(self) -> Iterator[Row]:
        with self._open() as text:
            if self._declared:
                text.readline()  # A spreadsheet hides this line, so it has no row number.
            lines = chain(text, [_END])
            careful = self.quoted or self._long_lines
            reader = self._measured(lines) if careful else self._reader(lines)
            count = 0
            try:
                for count, row in enumerate(reader, 1):
                    if row and row[-1].endswith(_END):
                        if row == [_END]:
                            continue
                        raise self._refusal("has a quote that is never closed", count)
                    if not count % 4096:
                        self.share_read = cast(IO[bytes], text.buffer).tell() / self._upload.size
                    yield row
            except csv.Error:
                raise self._refusal("has a huge cell, or a quote that is never closed", count + 1) from None
