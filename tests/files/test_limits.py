"""Inputs past a limit are refused before they are held in memory."""

import struct
import tracemalloc
from zipfile import ZIP_BZIP2

import pytest

from market.files.faults import Findings, TooLargeError
from market.files.reader import open_tables
from market.files.sheets import MB, Upload
from tests.files.saving import (
    LAYOUTS,
    as_csv,
    as_xlsx,
    as_zip,
    column,
    members_of,
    oasis_xml,
    raw_xlsx,
    refusal,
    submissions,
    upload,
)
from trades.imports import within_limit

HEADER = "sc_id,name\n"
SHEET = "xl/worksheets/sheet1.xml"
ENTITIES = '<!DOCTYPE a [<!ENTITY x "xx"><!ENTITY y "&x;&x;"><!ENTITY z SYSTEM "other.xml">]>'


def declaring(data, member, size):
    """The zip, with a member's unpacked size changed in its index."""
    place = data.rindex(member.encode()) - 22
    return data[:place] + struct.pack("<I", size) + data[place + 4 :]


def text_row(line, *cells):
    return f'<row r="{line}" ht="15">' + "".join(f'<c t="str"><v>{cell}</v></c>' for cell in cells) + "</row>"


def test_an_oversize_file_is_refused_unread():
    big = Upload("big.csv", 500 * MB + 1, lambda: pytest.fail("It was opened."))
    with pytest.raises(TooLargeError, match="500 MB"), open_tables(big, LAYOUTS, Findings()):
        pass


TOO_LARGE = {
    "zip": (lambda: declaring(as_zip({"a.csv": HEADER}), "a.csv", 500 * MB + 1), "500 MB"),
    "workbook": (lambda: declaring(as_xlsx([["x"]]), SHEET, 501 * MB), "500 MB"),
    "workbooks together": (
        lambda: as_zip(dict.fromkeys(("a.xlsx", "b.xlsx"), declaring(as_xlsx([["x"]]), SHEET, 300 * MB))),
        "500 MB",
    ),
    "styles": (lambda: declaring(as_xlsx([["x"]]), "xl/styles.xml", 33 * MB), "32 MB"),
    "shared text": (
        lambda: declaring(raw_xlsx("", {"xl/sharedStrings.xml": ""}), "xl/sharedStrings.xml", 65 * MB),
        "64 MB",
    ),
    "members": (lambda: as_zip({f"{n}.csv": "" for n in range(2001)}), "2,000 files"),
    "index": (lambda: as_zip({"a.csv": ""})[:-10] + struct.pack("<IIH", 400 * MB, 0, 0), "2,000 files"),
    "line": (lambda: HEADER + "x" * MB, "has a line of more than"),
    "columns": (lambda: HEADER + "x," * 501, "500 columns"),
    "row": (lambda: HEADER + ("x" * 300 + ",") * 100, "20,000 characters"),
    "rows": (lambda: raw_xlsx(text_row(1, "sc_id", "name") + text_row(10**9, "A", "a")), "1,048,576 rows"),
    "empty rows": (lambda: HEADER + "\n" * 1_100_000, "empty rows"),
    "formats": (lambda: raw_xlsx("", {"xl/styles.xml": f"<a><cellXfs>{'<xf/>' * 100_001}</cellXfs></a>"}), "formats"),
    "merged cells": (lambda: raw_xlsx('<mergeCell ref="A1:XFD1048576"/>'), "merged cells"),
    "tag": (lambda: f'<OASISReport a="{"x" * 2 * MB}"/>', "1 MB"),
    "names": (lambda: "<OASISReport>" + "".join(f"<a{n}/>" for n in range(3000)), "XML names"),
}


@pytest.mark.parametrize("what", TOO_LARGE)
def test_what_is_too_large_is_refused(what):
    make, cause = TOO_LARGE[what]
    assert cause in refusal(make(), error=TooLargeError)


def test_a_zip_that_understates_its_size_is_refused():
    assert "damaged" in refusal(declaring(as_zip({"a.csv": HEADER + "A,a\n" * 10_000}), "a.csv", 100))


def test_a_zip_method_that_cannot_be_streamed_is_refused():
    assert "Deflate" in refusal(as_zip({"a.csv": HEADER}, ZIP_BZIP2))


def test_a_row_of_endless_quoted_lines_is_refused():
    assert "row 2: has a huge cell" in refusal(HEADER + '"a\n",' * 200_000)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_entities_in_a_report_are_refused(encoding):
    assert "entities" in refusal(f"{ENTITIES}<OASISReport>&y;&z;</OASISReport>".encode(encoding))


@pytest.mark.parametrize("part", [SHEET, "xl/workbook.xml", "xl/styles.xml", "xl/_rels/workbook.xml.rels"])
def test_entities_in_a_workbook_are_refused(part):
    assert "entities" in refusal(as_zip(members_of(as_xlsx([["x"]])) | {part: f"{ENTITIES}<a>&y;&z;</a>"}))


def test_deep_nesting_is_refused():
    assert "levels deep" in refusal("<OASISReport>" + "<a>" * 10_000)


def test_a_sparse_sheet_is_read():
    far = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'
    assert column("row", raw_xlsx(text_row(1, "sc_id", "name") + text_row(1_000_000, "A", "a") + far)) == [1_000_000]


def test_the_limit_on_trades_counts_hours_not_rows():
    def taken(last):
        rows = [["DAM", "2026-07-15", "APN", "A", "B", 1, hours] for hours in ["1-20"] * 2499 + [last]]
        header = ["market", "trade_date", "product", "from_sc", "to_sc", "mw", "hours"]
        return within_limit(submissions(as_csv([header, *rows])), "file")

    assert len(taken("1-20")) == 50_000
    assert "50,000 trade-hours" in refusal("1-21", taken, TooLargeError)


SAMPLE = ("UNIT", "2026-07-15T08:00", "1")
LONG_FILES = {
    "csv": lambda rows: "resource_id,time,mw\n" + f"{','.join(SAMPLE)}\n" * rows,
    "xml": lambda rows: oasis_xml(*[("LMP_PRC", "NODE", "2026-07-15T08:00:00", 1)] * rows),
    "xlsx": lambda rows: raw_xlsx(
        text_row(1, "resource_id", "time", "mw") + "".join(text_row(n + 2, *SAMPLE) for n in range(rows))
    ),
}


@pytest.mark.parametrize("form", LONG_FILES)
def test_memory_does_not_grow_with_the_rows(form, monkeypatch):
    monkeypatch.setattr("market.files.tables._CHUNK", 100)

    def peak(rows):
        file = upload(LONG_FILES[form](rows))
        with open_tables(file, LAYOUTS, Findings()) as (table,):
            tracemalloc.start()
            try:
                assert sum(1 for _ in table.rows()) == rows
                return tracemalloc.get_traced_memory()[1]
            finally:
                tracemalloc.stop()

    assert peak(6000) < 1.25 * peak(2000)
