"""Files that are refused, and what their messages say."""

import gzip

import pytest

from market.files.faults import Findings, RefusedFileError
from market.models import Bid
from tests.files.saving import as_xlsx, as_zip, column, grid, read, refusal
from tests.support import load

BIDS = "market,trade_date,hour,resource_id,bid_mw\n"
BID = "DAM,2026-07-15,8,UNIT,{}\n"


@pytest.mark.parametrize(
    ("content", "place"),
    [
        (f"Title\n\n{BIDS}\n{BID.format('x')}", "file, row 5"),
        (f"sep=,\n{BIDS}{BID.format('x')}", "file, row 2"),
        ("note," + BIDS + '"two\nlines",' + BID.format(1) + "," + BID.format("x"), "file, row 3"),
        (as_xlsx({"July": grid(f"Title\n\n{BIDS}\n{BID.format('x')}")}), 'file sheet "July", row 5'),
        (as_zip({"a.csv": BIDS + BID.format("x")}), "file/a.csv, row 2"),
    ],
    ids=["empty rows", "sep line", "cell of two lines", "workbook", "zip"],
)
def test_a_fault_has_the_row_that_a_spreadsheet_shows(content, place):
    assert refusal(content) == f'{place}, column bid_mw: "x" is not a number'


def test_a_typo_gets_the_nearest_id_and_word_and_nothing_is_stored(cast):
    message = refusal(BIDS + BID.format(1) + "DAM,2026-07-15,9,UNTI,1\nRTMM,2026-07-15,9,UNIT,1", load)
    assert 'row 3, column resource_id: "UNTI" is not a known resource (did you mean UNIT?)' in message
    assert 'row 4, column market: "RTMM" is not one of DAM, RTM (did you mean RTM?)' in message
    assert not Bid.objects.exists()


def test_a_missing_column_gets_the_nearest_title():
    message = refusal(BIDS.replace("resource_id", "Resorce ID"))
    assert "row 1, column resource_id: is missing" in message
    assert '"Resorce ID"' in message


def test_unknown_columns_and_a_guessed_encoding_get_notices():
    findings = Findings()
    read(f"configuraton,Détails,{BIDS},,{BID.format(1)}".encode("cp1252"), findings)
    assert '"configuraton" (did you mean configuration?), "Détails"' in findings.notices[0]
    assert "Windows-1252" in findings.notices[1]


@pytest.mark.parametrize(("bad", "named"), [(49, 49), (50, 50), (5000, 50)])
def test_up_to_fifty_faults_are_named_at_once(bad, named):
    with pytest.raises(RefusedFileError) as raised:
        read(BIDS + BID.format("x") * bad)
    assert [fault.row for fault in raised.value.faults] == list(range(2, named + 2))
    assert ("there may be more" in str(raised.value)) == (named == 50)


def test_a_message_holds_no_control_character():
    assert refusal(BIDS + BID.format("\x1b[2J" + "9" * 5000)).isprintable()


REFUSED = {
    "is empty": b"",
    "no header of a known kind": "Dear desk,\nplease find attached",
    "old .xls": b"\xd0\xcf\x11\xe0" + bytes(100),
    "PDF": b"%PDF-1.7",
    "gzip": gzip.compress(BIDS.encode()),
    "web page": "<!DOCTYPE html><html><table></table></html>",
    "no OASIS report": '<?xml version="1.0"?><Workbook/>',
    "no xlsx workbook": as_zip({"mimetype": "application/vnd.oasis.opendocument.spreadsheet"}),
    "zip inside a zip": as_zip({"a.zip": as_zip({"a.csv": BIDS})}),
    "damaged or cut short": as_zip({"a.csv": BIDS})[:60],
    "mixes UTF-8": "sc_id,name\nA,é\n".encode() + "B,é".encode("cp1252"),
    "another encoding": "sc_id,name\nA,é\n".encode("cp1252") + "B,é".encode(),
    "row 2: has a quote that is never closed": BIDS + BID.format('"1') + BID.format(2),
    "row 2: has a quote that runs on": BIDS.replace("\n", ",note\n") + BID.format('1,"') + BID.format('2,"'),
    "row 2: has 6 cells, but the header has 5": BIDS + BID.format("1,250"),
    "1,250 may be one number": BIDS.replace("\n", ",note\n") + BID.format("1,250,") + BID.format("5,"),
    "column bid_mw: is there twice": BIDS.replace("\n", ",Bid MW\n"),
    "could be bids or schedules": "market,trade_date,hour,resource_id,mw",
    "could be schedules or awards": "market,trade_date,hour,interval,resource_id,AS kind,mw,Clearing price",
    "row 3: is a second header": "sc_id,name\nALFA,Alfa\nname,sc_id\nBeta,BETA",
    "row 3, column trade_date: is missing": BIDS + BID.format(1) + "Total,,,,1",
    '"#N/A" is a spreadsheet error': "sc_id,name\nALFA,#N/A",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_its_cause(cause):
    assert cause in refusal(REFUSED[cause])


def test_naming_the_kind_settles_a_header_that_fits_two(cast):
    load(BIDS.replace("bid_mw", "mw") + BID.format(5), kind="bids")
    assert Bid.objects.get().bid_mw == 5_00


@pytest.mark.parametrize(
    "content",
    [
        "<Draft> bids\n" + BIDS + BID.format(5),
        BIDS + BID.format("5,") + BID.format(5),
        BIDS.replace("\n", ",note\n") + BID.format("5," + "long " * 10_000),
        (BIDS + BID.format(5)).replace("\n", "," * 16_000 + "\n"),
    ],
    ids=["title in angle brackets", "stray comma", "long note", "every column of the sheet"],
)
def test_harmless_oddities_are_read(content):
    assert set(column("bid_mw", content)) == {5_00}


def test_a_row_of_numbers_is_not_taken_for_the_hours_of_a_trades_header():
    assert "no header of a known kind" in refusal("Tag,Stamp,Gross,Net\nUNIT,2026-07-03 14:01,12,11")


def test_a_kind_that_was_named_lists_the_columns_that_it_needs(db):
    message = refusal("a,b\n1,2", lambda content: load(content, kind="awards"))
    assert "an awards file needs the columns trade_date, hour, market, resource_id, service, mw, price" in message
