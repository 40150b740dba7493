"""OASIS's XML reports, streamed as the rows that its CSV reports have."""

from collections.abc import Iterator
from typing import NoReturn
from xml.parsers import expat

from market.files.faults import Fault, RefusedFileError, TooLargeError, quoted
from market.files.sheets import MB, Row, Sheet, Upload

# For each kind of record: the CSV column, and the elements that can hold it.
_RECORDS: dict[str, dict[str, tuple[str, ...]]] = {
    "REPORT_DATA": {
        "INTERVALSTARTTIME_GMT": ("INTERVAL_START_GMT",),
        "NODE": ("RESOURCE_NAME",),
        "MARKET_RUN_ID": ("MKT_TYPE",),
        "XML_DATA_ITEM": ("DATA_ITEM",),
        "VALUE": ("VALUE",),
    },
    "ATLS_DATA": {
        "APNODE_ID": ("APNODE_ID", "APNODE_NAME"),
        "PNODE_ID": ("PNODE_ID", "PNODE_NAME"),
        "EFF_START_DT_GMT": ("EFF_START_DT_GMT", "START_DATE_GMT"),
        "EFF_END_DT_GMT": ("EFF_END_DT_GMT", "END_DATE_GMT"),
    },
}
_KEPT = {"ERR_CODE", "ERR_DESC"} | {tag for columns in _RECORDS.values() for tags in columns.values() for tag in tags}
_DEEPEST = 20
_LONGEST_TEXT = 1000


class _Handler:
    def __init__(self, name: str) -> None:
        self.name = name
        self.ready: list[Row] = []
        self.started = False
        self._depth = 0
        self._text = ""
        self._values: dict[str, str] = {}

    def refuse(self, cause: str) -> NoReturn:
        raise RefusedFileError(Fault(self.name, cause))

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if self._depth == 0 and "OASIS" not in tag:
            self.refuse(f"is XML, but no OASIS report: its root is {quoted(tag)}")
        self._depth += 1
        self._text = ""
        if self._depth > _DEEPEST:
            self.refuse(f"nests more than {_DEEPEST} levels deep")

    def characters(self, text: str) -> None:
        self._text = (self._text + text).lstrip()[:_LONGEST_TEXT]

    def end(self, tag: str) -> None:
        self._depth -= 1
        tag, values = tag.rpartition(":")[2], self._values
        if tag in _KEPT:
            values[tag] = self._text.strip()
        elif tag == "ERROR":
            said = " ".join(values.get("ERR_DESC", "").split())
            self.refuse(f"is an OASIS error, not data: code {values.get('ERR_CODE', 'none')[:20]}, {said!r}")
        elif columns := _RECORDS.get(tag):
            if not self.started:
                self.started = True
                self.ready.append(list(columns))
            self.ready.append([next((values[t] for t in tags if t in values), "") for tags in columns.values()])
            # The series is given once, in the header above its records.
            self._values = {"MKT_TYPE": values.get("MKT_TYPE", "")}
        elif tag == "REPORT_ITEM":
            values.clear()


class OasisXmlSheet(Sheet):
    def __init__(self, upload: Upload) -> None:
        self.name, self._upload = upload.name, upload

    def rows(self) -> Iterator[Row]:
        handler = _Handler(self.name)
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = handler.start
        parser.EndElementHandler = handler.end
        parser.CharacterDataHandler = handler.characters
        parser.StartDoctypeDeclHandler = lambda *_: handler.refuse(
            "declares a DOCTYPE or XML entities, which OASIS reports never do"
        )
        with self._upload.open() as stream:
            while True:
                block = stream.read(MB // 16)
                try:
                    parser.Parse(block, not block)
                except (expat.ExpatError, LookupError, ValueError) as error:
                    handler.refuse(f"is damaged XML: {error}")
                if stream.tell() - parser.CurrentByteIndex > MB and block:
                    raise TooLargeError(Fault(self.name, "has an XML tag or comment of more than 1 MB"))
                self.share_read = stream.tell() / self._upload.size
                yield from handler.ready
                handler.ready.clear()
                if not block:
                    break
        if not handler.started:
            handler.refuse("is an OASIS download with no price rows")
