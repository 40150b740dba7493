"""OASIS's XML reports, streamed as the rows that its CSV reports have."""

from collections.abc import Iterator

from market.files.faults import quoted
from market.files.oasis_reports import why_not_read
from market.files.sheets import Row, Sheet, Upload, clipped
from market.files.xml_stream import Handler

# For each kind of record: the CSV column, and the elements that can hold it.
_RECORDS: dict[str, dict[str, tuple[str, ...]]] = {
    "REPORT_DATA": {
        "INTERVALSTARTTIME_GMT": ("INTERVAL_START_GMT",),
        "NODE": ("RESOURCE_NAME",),
        "MARKET_RUN_ID": ("MKT_TYPE",),
        "XML_DATA_ITEM": ("DATA_ITEM",),
        "VALUE": ("VALUE",),
        "INTERVALENDTIME_GMT": ("INTERVAL_END_GMT",),
        "SEC_PER_INTERVAL": ("SEC_PER_INTERVAL",),
        "UOM": ("UOM",),
    },
    "ATLS_DATA": {
        "APNODE_ID": ("APNODE_ID", "APNODE_NAME"),
        "PNODE_ID": ("PNODE_ID", "PNODE_NAME"),
        "EFF_START_DT_GMT": ("EFF_START_DT_GMT", "START_DATE_GMT"),
        "EFF_END_DT_GMT": ("EFF_END_DT_GMT", "END_DATE_GMT"),
    },
}
# These are given once, in the header above the records.
_IN_HEADER = ("MKT_TYPE", "SEC_PER_INTERVAL", "UOM")
_KEPT = {"ERR_CODE", "ERR_DESC"} | {tag for columns in _RECORDS.values() for tags in columns.values() for tag in tags}


class _Report(Handler):
    def __init__(self, file: str) -> None:
        super().__init__(file)
        self.ready: list[Row] = []
        self.started = False
        self.report = ""
        self._values: dict[str, str] = {}

    def opened(self, tag: str, attributes: dict[str, str]) -> None:
        if self.depth == 1 and "OASIS" not in tag:
            self.refuse(f"is XML, but no OASIS report: its root is {quoted(tag)}; save a table as xlsx or CSV")

    def closed(self, tag: str) -> None:
        values = self._values
        if tag in _KEPT:
            values[tag] = clipped(self.text.strip())
        elif tag == "REPORT":
            self.report = self.text.strip().upper()[:40]
            if cause := why_not_read(self.report if self.report.isidentifier() else ""):
                self.refuse(cause)
        elif tag == "ERROR":
            said = " ".join(values.get("ERR_DESC", "").split())
            self.refuse(f"is an OASIS error, not data: code {values.get('ERR_CODE', 'none')[:20]}, {said!r}")
        elif columns := _RECORDS.get(tag):
            if not self.started:
                self.started = True
                self.ready.append(list(columns))
            self.ready.append([next((values[t] for t in tags if t in values), "") for tags in columns.values()])
            self._values = {name: values[name] for name in _IN_HEADER if name in values}
        elif tag == "REPORT_ITEM":
            values.clear()


class OasisXmlSheet(Sheet):
    def __init__(self, upload: Upload) -> None:
        self.name = upload.name
        self._upload = upload

    def rows(self) -> Iterator[Row]:
        handler = _Report(self.name)
        with self._upload.open() as stream:
            for read in handler.blocks(stream):
                self.share_read = read / self._upload.size
                self.report = handler.report
                yield from handler.ready
                handler.ready.clear()
        if not handler.started:
            handler.refuse("is an OASIS download with no price rows")
