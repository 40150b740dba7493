"""L1 to L7 and V6, at the limits that decide an amount, or which lines it is made of."""

from datetime import date, timedelta

import pytest

from billing.rules.charges import CODES
from billing.rules.disputes import Period, cents_of, credits_between
from billing.rules.invoices import in_words, kind_of
from billing.rules.lines import DecidedLine, NoPayLine, ProvisionLine
from billing.rules.positions import Leg
from billing.rules.timetable import next_run
from billing.rules.versions import ChangedLine
from market.rules.calendar import INTERVAL, iso
from tests.support import at
from trades.rules.state import Side

START = at("2026-07-15T07:00")
TICK = timedelta(microseconds=1)
NO_PAY = NoPayLine(
    id="A",
    charge="NO_PAY_SPIN",
    starts_at=iso(START),
    resource_id="UNIT",
    service="SPIN",
    status="RESCINDED",
    undispatchable_mw=10_00,
    unavailable_mw=0,
    undelivered_mw=0,
    mw=10_00,
    price=12_00000,
    amount=10_00000,
)
UNPRICED = NO_PAY._replace(amount=None)


def test_l1_only_the_real_time_trades_have_a_charge_code():
    assert (CODES.get("TRADES_DAM"), CODES.get("TRADES_RTM")) == (None, 6371)


@pytest.mark.parametrize(("known_at", "runs_at"), [("17:00", "2026-07-28T17:00"), ("17:01", "2026-07-29T17:00")])
def test_l2_a_date_that_is_known_by_its_first_run_is_in_it(known_at, runs_at):
    scheduled = [at("2026-07-28T17:00"), at("2026-10-22T17:00")]
    assert next_run(scheduled, known_at=at(f"2026-07-28T{known_at}"), last_run_at=None, changed_at=None) == at(runs_at)


@pytest.mark.parametrize("nothing", [None, UNPRICED])
def test_l4_a_line_that_gains_or_loses_its_amount_nets_all_of_it(nothing):
    assert ChangedLine(NO_PAY, old=nothing, new=NO_PAY, cause="").net == 10_00000
    assert ChangedLine(NO_PAY, old=NO_PAY, new=nothing, cause="").net == -10_00000


@pytest.mark.parametrize(
    ("cents", "kind", "words"),
    [(1, "BILL", "Alfa pays Grid Co $0.01"), (0, "NOTHING_DUE", "Nothing is due"), (-1, "CREDIT", "Grid Co pays Alfa")],
)
def test_l6_one_cent_makes_a_bill_or_a_credit(cents, kind, words):
    assert kind_of(cents) == kind
    assert words in in_words(cents, "Alfa", "Grid Co", date(2026, 8, 7))


@pytest.mark.parametrize(
    ("starts_at", "ends_at", "is_covered"),
    [
        (START - INTERVAL, START, False),
        (START - INTERVAL, START + TICK, True),
        (START + INTERVAL - TICK, START + 2 * INTERVAL, True),
        (START + INTERVAL, START + 2 * INTERVAL, False),
    ],
)
def test_l7_a_disputed_period_covers_each_interval_that_it_touches(starts_at, ends_at, is_covered):
    assert Period("UNIT", "SPIN", starts_at, ends_at).covers(NO_PAY) == is_covered


def test_l7_a_disputed_period_covers_only_the_rescission_of_its_resource_and_service():
    lost_provision = ProvisionLine("B", "SELF_PROVISION", iso(START), "UNIT", "SPIN", 12_00, 1_00000, 1_00000)
    other_service = NO_PAY._replace(id="C", service="NON_SPIN")
    other_unit = NO_PAY._replace(id="D", resource_id="MILL")
    penalty = DecidedLine("E", "PENALTY", "A share", iso(START), "It tripped.", 5_00000)
    lines = [NO_PAY, lost_provision, other_service, other_unit, penalty]
    spin = Period("UNIT", "SPIN", START, START + INTERVAL)
    assert list(filter(spin.covers, lines)) == [NO_PAY, lost_provision]
    assert list(filter(spin._replace(service="").covers, lines)) == [NO_PAY, lost_provision, other_service]


def test_l1_an_unpriced_line_adds_nothing_even_just_below_half_a_cent():
    assert cents_of([NO_PAY._replace(amount=10_00499), UNPRICED]) == 10_00


@pytest.mark.parametrize("nothing", [[], [UNPRICED]])
def test_l7_a_line_that_gains_or_loses_its_amount_is_credited_in_full(nothing):
    assert credits_between([NO_PAY], nothing) == {"A": 10_00000}
    assert credits_between(nothing, [NO_PAY]) == {"A": -10_00000}


@pytest.mark.parametrize(
    ("trade_id", "status", "standing"), [(1, "VALID", "matched"), (1, "INVALID", "unmatched"), (None, "", "unmatched")]
)
def test_v6_sides_that_agree_count_only_in_a_trade_that_is_not_invalid(trade_id, status, standing):
    mine = Side("ALFA", "ALFA", "BETA", 50_00, "UNIT", "UNIT", external_id="", submitted_at="")
    leg = Leg("ALFA", 1000, "PHY", "A", mine, mine._replace(sc_id="BETA"), trade_id, status)
    assert leg.standing == standing
