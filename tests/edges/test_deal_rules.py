"""D1 to D6, S1 and S6, at the limits that decide whether a row is taken, and which side it makes."""

from datetime import date
from decimal import Decimal

import pytest

from market.rules.calendar import DAY, iso
from tests.support import at
from trades.rules import resaving
from trades.rules.book import Book
from trades.rules.deals import changes, netting, shapes, validation
from trades.rules.deals.shapes import DealRow
from trades.rules.deals.state import DealState, DealTerms, next_opening
from trades.rules.state import Side
from trades.rules.validation import Reference, Rejection, Unit

NOW = at("2026-06-20T09:00")
WEDNESDAY = date(2026, 7, 15)
MIDDAY = at("2026-07-15T12:00")
SALE = DealTerms("DAM", "PHY", "ALFA", "BETA", location="UNIT", name="A", depends_on="UNIT")


def deal(*rows, terms=SALE, **more):
    """ALFA's. With no rows, it is 25 MW in hour 8 of WEDNESDAY."""
    rows = rows or (DealRow(WEDNESDAY, WEDNESDAY, "", "8", 25_00),)
    return DealState(1, "ALFA", "D-1", 1, terms, rows, *shapes.span_of(rows), received_at=NOW, row=1, **more)


def sent(from_date, to_date):
    return validation.SentRow("ALFA", NOW, "D-1", SALE, from_date, to_date, days="", hours="8", mw=Decimal(25))


@pytest.mark.parametrize(("days", "reason"), [(1100, None), (1101, "bad_field")])
def test_d1_the_rows_of_a_deal_span_at_most_1100_days(days, reason):
    last = WEDNESDAY + (days - 1) * DAY
    rejection = validation.check_fields([sent(WEDNESDAY, WEDNESDAY), sent(last, last)], hubs={})
    assert (rejection and rejection.reason) == reason


def reason_of(row, unit_known_on):
    def reference_on(day):
        units = {"UNIT": Unit(sc_id="ALFA", kind="GENERATOR", pmax_mw=200_00)} if day in unit_known_on else {}
        return Reference({"ALFA", "BETA"}, {}, (), units)

    found = validation.check_deal([row], reference_on)
    return found.reason if isinstance(found, Rejection) else None


@pytest.mark.parametrize(("days_later", "reason"), [(0, "bad_location"), (1, None), (2, "bad_location")])
def test_d1_a_deal_is_checked_on_its_first_date_with_an_hour_still_to_close(days_later, reason):
    row = sent(WEDNESDAY, WEDNESDAY + 2 * DAY)._replace(terms=SALE._replace(market="RTM"), received_at=MIDDAY)
    assert reason_of(row, unit_known_on=[WEDNESDAY + days_later * DAY]) == reason


def test_d1_a_deal_is_too_late_once_its_own_hours_have_closed():
    row = sent(WEDNESDAY, WEDNESDAY)._replace(terms=SALE._replace(market="RTM"), received_at=MIDDAY)
    assert reason_of(row, unit_known_on=[WEDNESDAY]) == "window_closed"


def test_d1_a_row_covers_only_its_own_dates_of_a_longer_period():
    rows = [DealRow(WEDNESDAY, WEDNESDAY + DAY, "", "8", 25_00)]
    assert list(shapes.by_day(rows, WEDNESDAY - DAY, WEDNESDAY + 3 * DAY)) == [WEDNESDAY, WEDNESDAY + DAY]


def test_d1_days_of_three_ends_are_refused():
    with pytest.raises(ValueError, match="days of the week"):
        shapes.days_text("MON-WED-FRI")


@pytest.mark.parametrize(("market", "reason"), [("DAM", "name_in_use"), ("RTM", None)])
def test_d1_a_phys_name_is_in_use_only_in_its_own_market(market, reason):
    rejection = validation.check_name(deal(), [deal(terms=SALE._replace(market=market))])
    assert (rejection and rejection.reason) == reason


def test_d2_other_terms_change_every_hour_though_its_mw_stays():
    (difference,) = changes.differences(deal(), deal(terms=SALE._replace(depends_on="B")))
    assert difference.counts == changes.HourCounts(changed=1)


def test_d2_a_cancellation_makes_no_side_and_waits_for_no_opening():
    cancelled = deal(cancelled=True)
    assert netting.nets([cancelled], WEDNESDAY, WEDNESDAY) == []
    assert next_opening(cancelled, NOW) is None
    assert not cancelled.says_the_same_as(deal())


@pytest.mark.parametrize(("cancelled", "reason"), [(False, "bad_field"), (True, None)])
def test_d2_a_deal_takes_a_name_like_its_last_one_only_once_it_is_cancelled(cancelled, reason):
    earlier = deal(terms=SALE._replace(name="0042"), cancelled=cancelled)
    rejection = validation.check_resaved(deal(terms=SALE._replace(name="42")), earlier, resaving.Originals())
    assert (rejection and rejection.reason) == reason


def test_d3_the_least_sale_keeps_its_direction():
    (net,) = netting.nets([deal(DealRow(WEDNESDAY, WEDNESDAY, "", "8", 1))], WEDNESDAY, WEDNESDAY)
    side = net.as_side()
    assert (side.from_sc, side.to_sc, side.mw) == ("ALFA", "BETA", 1)


def test_d3_phys_of_two_names_at_one_unit_do_not_net():
    nets = netting.nets([deal(), deal(terms=SALE._replace(name="B"))], WEDNESDAY, WEDNESDAY)
    assert [net.mw for net in nets] == [25_00, 25_00]


def test_d6_a_forewarning_has_only_the_changed_dates_that_have_not_opened():
    rows = [DealRow(day, day, "", "8", 25_00) for day in shapes.dates(WEDNESDAY, WEDNESDAY + 2 * DAY)]
    (difference,) = changes.differences(deal(rows[2]), deal(*rows))
    assert difference.unopened_dates(at("2026-07-08T00:00")) == [WEDNESDAY + DAY]


@pytest.mark.parametrize(
    ("text", "original", "is_resaved"),
    [
        ("43", "0042", False),
        ("7/8/2026", "7-8-26", True),
        ("7/8/2025", "7-8-26", False),
        ("8/7/2026", "7/8/2026", False),
        ("1234567890123450", "1234567890123454", True),
    ],
)
def test_s1_a_name_is_refused_only_if_a_spreadsheet_would_make_it_of_another(text, original, is_resaved):
    assert resaving.is_resaved(text, original) == is_resaved


def side(sc_id, mw, time, **more):
    terms = {"depends_on": "UNIT", "external_id": ""} | more
    return Side(sc_id, "ALFA", "BETA", mw, "UNIT", submitted_at=iso(at(f"2026-07-14T{time}")), **terms)


def test_s1_a_name_like_anothers_stays_open_only_while_its_own_trade_is_live():
    book = Book([])

    def submit(name, mw):
        return book.submit(f"pair/{name}", 1000, "PHY", name, side("ALFA", mw, "08:00"))

    submit("42", 50_00)
    submit("0042", 50_00)
    trade, _ = submit("42", 40_00)
    assert trade.mw == 40_00
    book.cancel("pair/42", "ALFA")
    assert submit("42", 40_00).reason == "name_in_use"


@pytest.fixture
def book():
    """ALFA and BETA have matched 50 MW."""
    book = Book([])
    for sc_id in ("ALFA", "BETA"):
        book.submit("key", 1000, "PHY", "A", side(sc_id, 50_00, "08:00", external_id="OLD"))
    return book


def test_s6_an_acceptance_is_one_more_version_and_takes_the_external_id_of_each_row(book):
    book.propose("key", side("ALFA", 40_00, "08:10"))
    trade, _ = book.propose("key", side("ALFA", 40_00, "08:11", external_id="MINE"))
    proposed_version = trade.version
    book.propose("key", side("BETA", 40_00, "08:20", external_id="THEIRS"))
    assert (trade.mw, trade.version) == (40_00, proposed_version + 1)
    assert [each.external_id for each in trade.sides] == ["MINE", "THEIRS"]


def test_t4_an_acceptance_keeps_the_time_at_which_the_proposer_last_repeated_its_side(book):
    book.propose("key", side("ALFA", 40_00, "08:10"))
    repeat = side("ALFA", 50_00, "08:15")
    book.submit("key", 1000, "PHY", "A", repeat)
    trade, _ = book.propose("key", side("BETA", 40_00, "08:20"))
    assert (trade.mw, trade.side_of("ALFA").touched_at) == (40_00, repeat.submitted_at)
