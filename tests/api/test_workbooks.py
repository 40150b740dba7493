"""Lists as xlsx."""

from datetime import datetime
from io import BytesIO

from openpyxl import load_workbook

from market.api import base
from market.api.bodies import XLSX
from tests.api.client import lists, pick
from tests.support import DAY, apn, phy


def workbook(api, address):
    response = api.request("GET", f"{address}{'&' if '?' in address else '?'}format=xlsx")
    assert (response.status_code, response["Content-Type"]) == (200, XLSX), address
    return load_workbook(BytesIO(response.getvalue()))


def cells(book):
    header, *rows = book.active.iter_rows()
    return [dict(zip((cell.value for cell in header), row, strict=True)) for row in rows]


def saved(book):
    book.save(file := BytesIO())
    return file.getvalue()


def test_every_list_has_the_rows_and_columns_of_its_csv(whole, alfa):
    for path in lists():
        address = whole.address(path) + (f"?trade_date={DAY}&hour=8" if path == "gates/" else "")
        rows = cells(workbook(alfa, address))
        assert [list(row) for row in rows] == [list(line) for line in alfa.table(address)], path


def test_ids_and_names_are_text_and_quantities_are_numbers(alfa):
    (result,) = alfa.submit(phy(name="007", external_id="=1+1", mw="12.5"))
    (row,) = cells(workbook(alfa, "trades/"))
    texts = [(row[name].value, row[name].data_type, row[name].number_format) for name in ("id", "name", "external_id")]
    assert texts == [(result["id"], "s", "@"), ("007", "s", "@"), ("=1+1", "s", "@")]
    assert (row["mw"].value, row["trade_date"].value) == (12.5, datetime.fromisoformat(DAY))


def test_the_workbook_of_trades_can_be_edited_and_sent_back(alfa, beta):
    uplift = apn(market="RTM", product="UCT", location="", hour=9)
    alfa.submit(apn(hour=1, external_id="=1+1"), phy(name="1234567890123456789", mw="33.33"), uplift)
    beta.submit(apn(hour=2))
    before, book = alfa.rows("trades/"), workbook(alfa, "trades/")
    reply = alfa.post("trades/", saved(book), content_type=XLSX)
    assert (reply["accepted"], ["action = NONE" in notice for notice in reply["notices"]]) == (3, [True])
    assert alfa.rows("trades/") == before
    cells(book)[0]["mw"].value = 60
    alfa.upload("trades/", saved(book), name="trades.xlsx")
    assert pick(alfa.rows("trades/?hour=1"), "my_mw", "external_id") == [("60.00", "=1+1")]


def test_a_list_that_is_too_long_for_a_workbook_is_refused(alfa, monkeypatch):
    monkeypatch.setattr(base, "MOST_WORKBOOK_ROWS", 3)
    monkeypatch.setattr(base, "LARGEST_PAGE", 2)
    alfa.submit(apn(hour=None, hours="1-3"))
    assert len(cells(workbook(alfa, "trades/"))) == 3
    alfa.submit(apn(hour=4))
    assert "at most 3 rows" in alfa.get("trades/?format=xlsx", 413)["message"]
