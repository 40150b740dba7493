"""Bids as schedulers lay them out, and the ways in which one can lose a row."""

import pytest

from bidding.imports import from_request
from bidding.rules.submission import assemble
from market.files.faults import Findings
from tests.bidding.test_running import HEADER, replayed
from tests.files.saving import as_xlsx, grid, upload
from tests.files.test_meanings import striking
from tests.support import DAY, EARLY

KEY = "market,trade_date,resource_id,component"
CURVE = f"{KEY},hour,mw,price,Status\n" + "\n".join(f"DAM,{DAY},UNIT,EN,8,{mw},30," for mw in (0, 50, 80))


def bids(content):
    return from_request(upload(content), "ALFA", EARLY, Findings())


def rows(bid):
    return [(row.hour, row.component, row.mw, row.price) for row in bid.rows]


def test_b3_a_column_for_each_hour():
    lines = [f"DAM,{DAY},UNIT,{rest}" for rest in ("Self Schedule,,50,0,7.5", "SR,2,,10,-", "MIN_LOAD,900,,,")]
    (bid,) = bids("\n".join([f"{KEY},price,HE1,HE2,HE3", *lines]))
    assert rows(bid) == [
        (1, "SELF_SCHEDULE", 50_00, None),
        (3, "SELF_SCHEDULE", 7_50, None),
        (2, "SPIN", 10_00, 2_00),
        (None, "MIN_LOAD", None, 900_00),
    ]


def test_b1_a_bad_cell_fails_a_day_ahead_bid_whole_and_a_real_time_one_alone():
    day_ahead, *real_time = bids(f"{KEY},HE1,HE2\nDAM,{DAY},UNIT,SS,5,tbd\nRTM,{DAY},UNIT,SS,5,tbd")
    assert [bool(bid.unreadable) for bid in (day_ahead, *real_time)] == [True, False, True]


@pytest.mark.parametrize(
    ("code", "component"),
    [("EN", "ENERGY"), ("SR", "SPIN"), ("NR", "NON_SPIN"), ("RU", "REG_UP"), ("RD", "REG_DOWN"), ("RC", "RUC")],
)
def test_b3_caisos_product_codes(code, component):
    (bid,) = bids(f"{KEY},HE,mw,price\nDAM,{DAY},UNIT,{code},7-9,10,2")
    assert rows(bid) == [(hour, component, 10_00, 2_00) for hour in (7, 8, 9)]


@pytest.mark.parametrize(
    "content",
    [CURVE + "Void", CURVE.replace("UNIT,EN,8,80", ",EN,8,80"), as_xlsx(grid(CURVE), striking("C4", "F4"))],
    ids=["void", "no resource", "struck"],
)
def test_b1_a_bid_that_loses_a_row_fails_whole(content):
    assert not assemble(bids(CURVE)[0])[1]
    assert assemble(bids(content)[0])[1]


def test_b1_in_a_replay_a_row_with_no_time_fails_its_bid(cast):
    points = [("2026-07-14T08:00", 0), ("", 50), ("2026-07-14T08:00", 80)]
    results, clean = replayed(offers=[HEADER, *(f"{at},ALFA,DAM,{DAY},8,UNIT,ENERGY,{mw},30" for at, mw in points)])
    assert ([row[6:8] for row in results], clean) == ([["REJECTED", "bad_field"]] * 2, [])


@pytest.mark.parametrize("unusual", [",,,NONE", "SPIN,lots,1,"])
def test_b3_a_bid_has_its_rows_wherever_they_lie_in_a_long_file(unusual):
    """Rows are read some thousands at a time, and those near an unusual one take another path."""
    keys = [("DAM", "UNIT", 8), ("DAM", "UNIT", 9), ("RTM", "UNIT", 8), ("RTM", "UNIT", 9), ("DAM", "OTHER", 8)] * 900
    lines = [f"{market},{DAY},{unit},{hour},ENERGY,{mw},30," for mw, (market, unit, hour) in enumerate(keys, 1)]
    lines.insert(2500, f"DAM,{DAY},ODD,8,{unusual}")
    found = bids("\n".join(["market,trade_date,resource_id,hour,component,mw,price,action", *lines]))[:4]
    assert [(bid.key.market, bid.key.resource_id, bid.key.hour, len(bid.rows)) for bid in found] == [
        ("DAM", "UNIT", None, 1800),
        ("RTM", "UNIT", 8, 900),
        ("RTM", "UNIT", 9, 900),
        ("DAM", "OTHER", None, 900),
    ]
    assert [(row.number, row.line, row.hour, row.mw) for row in found[1].rows] == [
        (mw + (mw > 2500), mw + (mw > 2500) + 1, 8, mw * 100) for mw in range(3, 4500, 5)
    ]
