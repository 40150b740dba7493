"""The parts of an xlsx workbook that its sheets share: their list, text and number formats."""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import IO, NamedTuple
from zipfile import ZipFile

from market.files.cells import STRUCK
from market.files.faults import Fault, RefusedFileError, TooLargeError, quoted
from market.files.sheets import MB, clipped
from market.files.xml_stream import LONGEST_TEXT, Handler

# These parts are held in memory, so they have lower limits than the workbook.
MOST_SHARED_TEXT = 64 * MB
MOST_OTHER_PART = 32 * MB
MOST_SHEETS = 200
MOST_FORMATS = 100_000
_USUAL_MAIN_PART = "xl/workbook.xml"
_PACKAGE_LINKS = "_rels/.rels"
DATE = "date"
DURATION = "duration"
PERCENT = "percent"
EXACT_DATE = "date that shows fractions of a second"
# Words in a format that change what its number means, as in 0.0 "kW". A comma before them would scale it.
_SHOWN_UNIT = re.compile(r'(?<![,\s])\s*"\s*([kg]wh?|cents|\u00a2)\s*"|([\u20ac\u00a3\u00a5])', re.IGNORECASE)
_SHOWN_CLOCK = re.compile(r'"\s*(Z|UTC|GMT|[A-Z]{1,3}[SD]T)\s*"$')
_ESCAPE = re.compile("_x(00[01][0-9A-F]|005F)_", re.IGNORECASE)


def unescaped(text: str) -> str:
    """A cell's text with its escapes undone. Control characters are saved as _x000D_ and the like."""
    return clipped(_ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text)


def _is_on(attributes: dict[str, str]) -> bool:
    return attributes.get("val", "1") in ("1", "true")


class RichText(Handler):
    """Gathers the runs of one text, without its pronunciation guide."""

    runs = ""
    _guide = ""
    _run_is_struck = False

    def opened(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "strike":
            self._run_is_struck = _is_on(attributes)

    def gather(self, tag: str) -> None:
        if tag == "t":
            self._guide = self.runs
            if self.runs == STRUCK or (self._run_is_struck and self.text.strip()):
                self.runs = STRUCK
            else:
                self.runs = (self.runs + self.text)[: 2 * LONGEST_TEXT]
        elif tag == "r":
            self._run_is_struck = False
        elif tag == "rPh":
            self.runs = self._guide


class _SharedText(RichText):
    def __init__(self, file: str) -> None:
        super().__init__(file)
        self.texts: list[str] = []

    def closed(self, tag: str) -> None:
        if tag == "si":
            self.texts.append(unescaped(self.runs))
            self.runs = ""
        else:
            self.gather(tag)


class _Element(NamedTuple):
    section: str
    """The tag of the root's child that holds it."""
    tag: str
    attributes: dict[str, str]


class _Elements(Handler):
    def __init__(self, file: str) -> None:
        super().__init__(file)
        self.found: list[_Element] = []
        self._section = ""

    def opened(self, tag: str, attributes: dict[str, str]) -> None:
        self._section = tag if self.depth == 2 else self._section
        self.found.append(_Element(self._section, tag, attributes))


def _meaning(code: str) -> str:
    """What a number format makes of a number: a date, a duration, a percentage, an id such as 007, or nothing."""
    from openpyxl.styles.numbers import is_date_format, is_timedelta_format  # Slow to import, and seldom needed.

    if is_date_format(code):
        if is_timedelta_format(code):
            return DURATION
        return EXACT_DATE if re.search(r"s[.,]0", code, re.IGNORECASE) else DATE
    if code.endswith("0%"):
        return PERCENT
    return code if re.fullmatch("0{2,}", code) else ""


def _suffix(code: str) -> str:
    """The unit or clock that a number format shows with its value.

    >>> [_suffix(code) for code in ('0.0 "kW"', 'h:mm "UTC"', '0.0 "MW"', '0.0, "GW"')]
    ['kW', 'UTC', '', '']
    """
    found = _SHOWN_UNIT.search(code) or _SHOWN_CLOCK.search(code)
    return found[found.lastindex or 0] if found else ""


class _Tab(NamedTuple):
    name: str
    part: str
    is_visible: bool


@dataclass
class Book:
    file: str
    archive: ZipFile
    tabs: list[_Tab] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)
    formats: dict[str, str] = field(default_factory=dict)
    """By style number."""
    merged_cells: int = 0
    from_1904: bool = False
    never_calculated: bool = False
    suffixes: dict[str, str] = field(default_factory=dict)
    """By style number: the unit or clock that its format shows."""
    struck_styles: set[str] = field(default_factory=set)

    def open(self, part: str, limit: int | None = None) -> IO[bytes]:
        try:
            member = self.archive.getinfo(part)
        except KeyError:
            raise RefusedFileError(Fault(self.file, f"is a damaged workbook: it lacks {quoted(part)}")) from None
        if limit and member.file_size > limit:
            cause = f"has a part, {quoted(part)}, past {limit // MB} MB; save it as CSV"
            raise TooLargeError(Fault(self.file, cause))
        return self.archive.open(member)

    def _elements(self, part: str) -> Iterator[_Element]:
        handler = _Elements(self.file)
        with self.open(part, MOST_OTHER_PART) as stream:
            for _ in handler.blocks(stream):
                yield from handler.found
                handler.found.clear()

    @cached_property
    def main_part(self) -> str:
        """The part that lists the sheets. Blank if the archive is no xlsx workbook."""
        names = self.archive.namelist()
        if _USUAL_MAIN_PART in names:
            return _USUAL_MAIN_PART
        for _, _, link in self._elements(_PACKAGE_LINKS) if _PACKAGE_LINKS in names else ():
            part = link.get("Target", "").lstrip("/")
            if link.get("Type", "").endswith("/officeDocument") and part.endswith(".xml"):
                return part if next(self._elements(part)).tag == "workbook" else ""
        return ""

    def read(self) -> None:
        folder, name = posixpath.split(self.main_part)
        parts: dict[str, dict[str, str]] = {"worksheet": {}, "sharedStrings": {}, "styles": {}}
        for _, _, link in self._elements(posixpath.join(folder, "_rels", f"{name}.rels")):
            part = posixpath.normpath(posixpath.join("/", folder, link.get("Target", ""))).lstrip("/")
            parts.get(link.get("Type", "").rpartition("/")[2], {})[link.get("Id", "")] = part
        self._read_tabs(parts["worksheet"])
        for part in list(parts["styles"].values())[:1]:
            self._read_formats(part)
        for part in list(parts["sharedStrings"].values())[:1]:
            handler = _SharedText(self.file)
            with self.open(part, MOST_SHARED_TEXT) as stream:
                for _ in handler.blocks(stream):
                    self.texts = handler.texts

    def _read_tabs(self, worksheets: dict[str, str]) -> None:
        for _, tag, attributes in self._elements(self.main_part):
            if tag == "workbookPr":
                self.from_1904 |= attributes.get("date1904") in ("1", "true")
            elif tag == "calcPr":
                self.never_calculated = attributes.get("fullCalcOnLoad") in ("1", "true")
            elif tag == "sheet":
                link = next((value for name, value in attributes.items() if name.endswith(":id")), "")
                if link in worksheets:  # Otherwise it is a chart.
                    visible = attributes.get("state", "visible") == "visible"
                    self.tabs.append(_Tab(attributes.get("name") or link, worksheets[link], visible))
                if len(self.tabs) > MOST_SHEETS:
                    raise TooLargeError(Fault(self.file, f"has more than {MOST_SHEETS} sheets"))
        if len({tab.part for tab in self.tabs}) < len(self.tabs):
            raise RefusedFileError(Fault(self.file, "is a damaged workbook: two sheets share their cells"))

    def _read_formats(self, part: str) -> None:
        from openpyxl.styles.numbers import BUILTIN_FORMATS

        meanings = {str(number): _meaning(code) for number, code in BUILTIN_FORMATS.items()}
        suffixes: dict[str, str] = {}
        style = 0
        font = -1
        struck_fonts = set()
        for section, tag, attributes in self._elements(part):
            number = attributes.get("numFmtId", "")
            if (section, tag) == ("numFmts", "numFmt"):
                code = attributes.get("formatCode", "")[:255]
                meanings[number] = _meaning(code)
                suffixes[number] = _suffix(code)
            elif (section, tag) == ("fonts", "font"):
                font += 1
            elif (section, tag) == ("fonts", "strike") and _is_on(attributes):
                struck_fonts.add(str(font))
            elif (section, tag) == ("cellXfs", "xf"):
                if attributes.get("fontId") in struck_fonts:
                    self.struck_styles.add(str(style))
                if meanings.get(number):
                    self.formats[str(style)] = meanings[number]
                if suffixes.get(number):
                    self.suffixes[str(style)] = suffixes[number]
                style += 1
            if style + len(meanings) > MOST_FORMATS:
                raise TooLargeError(Fault(self.file, f"has more than {MOST_FORMATS:,} cell formats; save it as CSV"))
