"""Tells a file's format from its content, and opens its sheets."""

import re
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import PurePosixPath
from typing import IO
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from market.files.delimited import DelimitedSheet, encodings
from market.files.faults import Fault, Findings, RefusedFileError, TooLargeError, quoted
from market.files.oasis_xml import OasisXmlSheet
from market.files.sheets import MB, MOST_BYTES, Limits, Sheet, Upload
from market.files.workbook import workbook_sheets
from market.files.workbook_parts import MOST_SHARED_TEXT, Book

DATA_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods", ".xml", ".zip")
MOST_MEMBERS = 2000
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook; save it as xlsx or CSV",
    b"%PDF": "a PDF; save the data as xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it or use zip",
}


@contextmanager
def unreadable_refused(name: str) -> Iterator[None]:
    """Turn a failure to read into the file's refusal.

    Damage to an archive or a disk can show at any read, not only the first.
    """
    try:
        yield
    except (BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeError) as error:
        raise RefusedFileError(Fault(name, f"is damaged or cut short: {quoted(error)}")) from None
    except OSError as error:
        raise RefusedFileError(Fault(name, f"cannot be read: {error.strerror or error}")) from None


def _index_size(stream: IO[bytes], size: int) -> int:
    """The size of a zip's list of members, which zipfile reads whole before anything can count them."""
    stream.seek(max(0, size - 2**16 - 100))
    tail = stream.read()
    end = tail.rfind(b"PK\x05\x06", 0, len(tail) - 18)
    if end >= 76 and tail[end - 20 : end - 16] == b"PK\x06\x07" and tail[end - 76 : end - 72] == b"PK\x06\x06":
        return int.from_bytes(tail[end - 36 : end - 28], "little")
    return int.from_bytes(tail[end + 12 : end + 16], "little") if end >= 0 else 0


def _unpacks_past(name: str, limit: int) -> TooLargeError:
    return TooLargeError(Fault(name, f"unpacks to more than the limit of {limit // MB} MB"))


class Opener:
    """Opens one file. Whatever it holds counts against one limit on unpacked size."""

    def __init__(self, findings: Findings, stack: ExitStack, limits: Limits | None = None) -> None:
        self._findings = findings
        self._stack = stack
        self._limits = limits or Limits(text=MOST_BYTES, workbooks=MOST_BYTES)
        self._unpacked = 0
        self._shared_text = 0
        self._text = 0
        self._workbooks = 0

    def sheets(self, upload: Upload, in_zip: bool = False) -> list[Sheet]:
        if upload.size > MOST_BYTES:
            raise TooLargeError(Fault(upload.name, f"is larger than the limit of {MOST_BYTES // MB} MB"))
        with upload.open() as stream:
            head = stream.read(512)
        if not head:
            raise RefusedFileError(Fault(upload.name, "is empty"))
        for mark, what in _OTHER_FORMATS.items():
            if head.startswith(mark):
                raise RefusedFileError(Fault(upload.name, f"is {what}"))
        if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return self._archive(upload, in_zip)
        self._text += upload.size
        if self._text > self._limits.text:
            raise _unpacks_past(upload.name, self._limits.text)
        start = head.decode(encodings(head)[0], "ignore").lstrip().lower()
        if start.startswith(("<!doctype html", "<html", "<table")):
            raise RefusedFileError(Fault(upload.name, "is a web page; save the data as xlsx or CSV"))
        if re.match(r"<[?!]|<[\w:]+(\s+[\w:]+\s*=|/?>\s*(<|$))", start):
            return [OasisXmlSheet(upload)]
        return [DelimitedSheet(upload, head)]

    def _archive(self, upload: Upload, in_zip: bool) -> list[Sheet]:
        try:
            stream = self._stack.enter_context(upload.open())
            if _index_size(stream, upload.size) > MOST_MEMBERS * 1000:
                raise TooLargeError(Fault(upload.name, f"holds more than {MOST_MEMBERS:,} files"))
            archive = self._stack.enter_context(ZipFile(stream))
            self._check(upload.name, archive)
            names = archive.namelist()
            if Book(upload.name, archive).main_part:
                self._workbooks += sum(member.file_size for member in archive.infolist())
                if self._workbooks > self._limits.workbooks:
                    raise _unpacks_past(upload.name, self._limits.workbooks)
                return workbook_sheets(upload, archive, self._findings)
            if in_zip or "[Content_Types].xml" in names or "mimetype" in names:
                what = "a zip inside a zip; unpack it" if in_zip else "no xlsx workbook; save it as xlsx or CSV"
                raise RefusedFileError(Fault(upload.name, f"is {what}"))
            return self._members(upload, archive)
        except (ValueError, OverflowError) as error:  # Offsets that point outside the file.
            raise BadZipFile(error) from None

    def _members(self, upload: Upload, archive: ZipFile) -> list[Sheet]:
        sheets = []
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            path = PurePosixPath(member.filename)
            if member.filename.endswith("/") or path.name.startswith(".") or "__MACOSX" in path.parts:
                continue
            if path.suffix.lower() in DATA_SUFFIXES:
                inner = Upload(f"{upload.name}/{path}", member.file_size, partial(archive.open, member))
                sheets += self.sheets(inner, in_zip=True)
            else:
                self._findings.notice(f"{upload.name}: passed over {quoted(path)}, which is no data file.")
        return sheets

    def _check(self, name: str, archive: ZipFile) -> None:
        # zipfile never unpacks more than a member declares, so the declared sizes can be trusted.
        members = archive.infolist()
        self._unpacked += sum(member.file_size for member in members)
        if self._unpacked > MOST_BYTES:
            raise _unpacks_past(name, MOST_BYTES)
        self._shared_text += sum(member.file_size for member in members if "sharedStrings" in member.filename)
        if self._shared_text > MOST_SHARED_TEXT:
            raise TooLargeError(Fault(name, f"holds more than {MOST_SHARED_TEXT // MB} MB of text; save it as CSV"))
        if len(members) > MOST_MEMBERS:
            raise TooLargeError(Fault(name, f"holds more than {MOST_MEMBERS:,} files"))
        if any(member.flag_bits & 1 for member in members):
            raise RefusedFileError(Fault(name, "is protected by a password"))
        # Other methods unpack a block whole, however large it turns out to be.
        if any(member.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for member in members):
            raise RefusedFileError(Fault(name, "uses an unusual zip method; zip it again with Deflate"))
