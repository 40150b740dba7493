"""U4 to U6: counts, overrides, what is left, and warnings."""

from datetime import date
from itertools import pairwise
from random import Random

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from costs.models import UseOverride
from costs.operations.use_updates import approve_override
from market.operations import clock
from market.operations.requests import decline
from market.rules.calendar import hours_of
from tests.api.client import pick
from tests.costs.use_limits.helpers import counts, give_days, give_hours, give_limit, sell, told
from tests.support import load

TYPES = ("START", "RUNHOURS", "ENERGY")


def used(api, limit_ids):
    return [counts(api, pk)[-1][1] for pk in limit_ids]


@pytest.fixture
def plant(early):
    load("""
        resource_id,configuration,sc_id,kind,pmin_mw,pmax_mw
        UNIT,,ALFA,GENERATOR,10,90
        UNIT,C1,ALFA,GENERATOR,10,30
        UNIT,C2,ALFA,GENERATOR,31,60
        UNIT,C3,ALFA,GENERATOR,61,90
    """)
    load("resource_id,configuration,fuel,implied_starts\nUNIT,,GAS,\nUNIT,C1,,1\nUNIT,C2,,2\nUNIT,C3,,3")
    c1, c2, c3 = ("C1", 20), ("C2", 40), ("C3", 70)
    give_hours("2026-07-01", dict(enumerate([0, c1, c1, c3, c3, c2, c3, 0], 1)))


def test_u4_a_plant_counts_implied_starts_and_a_configuration_only_its_own(plant, alfa):
    assert used(alfa, [give_limit(limit_type=each) for each in TYPES]) == ["4.00", "6.00", "290.00"]
    of_c3 = [give_limit(limit_type=each, configuration="C3") for each in TYPES]
    assert used(alfa, of_c3) == ["3.00", "3.00", "210.00"]


def test_u4_counts_follow_the_implied_starts_of_their_own_date(plant, alfa):
    pk = give_limit()
    load("resource_id,configuration,implied_starts,effective_date\nUNIT,C3,9,2026-07-02")
    assert used(alfa, [pk]) == ["4.00"]
    # K10: a blank takes C2's 2, which leaves the start and one step up.
    load("resource_id,configuration,implied_starts,effective_date\nUNIT,C3,,2026-07-01")
    assert used(alfa, [pk]) == ["2.00"]


def test_u4_a_missing_hour_makes_a_count_incomplete_until_it_comes(alfa):
    pk = give_limit()
    assert pick(alfa.rows("use-limits/"), "used", "left", "complete") == [(None, None, False)]
    give_hours("2026-07-01", {1: 0, 2: 5, 3: 0, 5: 5, 6: -3})
    assert counts(alfa, pk) == [("2026-07-01", "1.00", False)]
    give_hours("2026-07-01", {4: 0})
    assert counts(alfa, pk) == [("2026-07-01", "2.00", True)]


def test_u4_a_correction_to_a_months_last_hour_moves_a_start_to_the_next(alfa):
    pk = give_limit()
    give_hours("2026-06-30", {23: 0, 24: 5})
    give_hours("2026-07-01", {1: 5})
    assert counts(alfa, pk) == [("2026-06-01", "1.00", False), ("2026-07-01", "0.00", True)]
    give_hours("2026-06-30", {24: 0})
    assert counts(alfa, pk) == [("2026-06-01", "0.00", False), ("2026-07-01", "1.00", True)]


@pytest.mark.parametrize(("day", "hours"), [("2026-03-08", "23.00"), ("2026-11-01", "25.00")])
def test_u4_the_days_on_which_the_clocks_change(alfa, day, hours):
    pk = give_limit(limit_type="RUNHOURS", granularity="DAILY", limitation=30)
    give_days(day, 1, on=range(1, 26))
    assert counts(alfa, pk) == [(day, hours, True)]


def test_u4_the_repeated_hour_lies_between_2_and_3(alfa):
    pk = give_limit()
    give_hours("2026-11-01", {1: 0, 2: 5, 3: 5})
    assert counts(alfa, pk) == [("2026-11-01", "1.00", False)]
    give_hours("2026-11-01", {25: 0})
    assert counts(alfa, pk) == [("2026-11-01", "2.00", True)]


def test_u2_each_granularity_has_its_periods(alfa):
    give_days("2026-02-27", 3)
    annual = give_limit(granularity="ANNUALLY", start_date="2025-03-01", end_date="2027-02-28")
    assert counts(alfa, annual) == [("2025-03-01", "2.00", False), ("2026-03-01", "1.00", True)]
    rolling = counts(alfa, give_limit(granularity="ROLL_12", end_date="2027-06-30"))
    # The windows that end with February 2026 to February 2027.
    assert [each[1] for each in rolling] == ["2.00", *["3.00"] * 11, "1.00"]
    assert (rolling[0], rolling[-1]) == (("2025-03-01", "2.00", False), ("2026-03-01", "1.00", True))
    assert counts(alfa, give_limit(granularity="OTHER")) == [("2026-01-01", "3.00", False)]
    assert counts(alfa, give_limit(limit_type="OTHER")) == []


def test_u4_loads_in_any_order_give_the_count_of_the_hours_as_they_end_up(alfa):
    random = Random(4)
    limit_ids = [give_limit(limit_type=each, granularity="OTHER", limitation=9999) for each in TYPES]
    days = [date(2026, 10, 31), date(2026, 11, 1), date(2026, 11, 2)]
    stored = {}
    for _ in range(12):
        day = random.choice(days)
        hours = {hour: random.choice([0, 0, 7, 30, -2]) for hour in random.sample(list(hours_of(day)), 12)}
        give_hours(day, hours)
        stored |= {(day, hour): mwh for hour, mwh in hours.items()}
        series = [stored.get((day, hour)) for day in days for hour in hours_of(day)]
        on = [mwh for mwh in series if mwh and mwh > 0]
        starts = sum(old is not None and old <= 0 < (new or 0) for old, new in pairwise(series))
        assert used(alfa, limit_ids) == [f"{each}.00" for each in (starts, len(on), sum(on))]


def test_u6_what_is_left_is_read_without_the_hours(alfa):
    give_limit(limit_type="RUNHOURS", granularity="ANNUALLY", limitation=1000)
    give_days("2026-01-01", 100)
    with CaptureQueriesContext(connection) as queries:
        rows = alfa.rows("use-limits/")
    figures = pick(rows, "used", "left", "model_limit", "model_limit_less_one", "complete", "counted_until")
    assert figures == [("200.00", "800.00", "720.00", "719.00", True, "2026-04-11T07:00:00Z")]
    assert not [query for query in queries if '"costs_usage"' in query["sql"] or "costs_usageday" in query["sql"]]


def test_u6_each_warning_comes_once_in_a_period(alfa):
    give_limit()
    give_days("2026-06-01", 8)
    assert told("use_limit_warning") == []
    give_days("2026-06-09", 1)
    give_days("2026-06-09", 1, on=())
    give_days("2026-06-09", 1)
    assert told("use_limit_warning", "percent", "used") == [("ALFA", 90, "9.00")]
    give_days("2026-06-10", 1)
    give_days("2026-06-11", 29)
    assert told("use_limit_warning", "percent", "period_start")[1:] == [
        ("ALFA", 100, "2026-06-01"),
        ("ALFA", 90, "2026-07-01"),
    ]
    assert alfa.rows("use-limits/?trade_date=2026-06-15")[0]["left"] == "-20.00"
    assert len(alfa.rows("notifications/")) == 4


def test_u6_a_raised_limitation_warns_again_when_that_is_used(alfa):
    pk = give_limit(dynamic="Y")
    give_days("2026-07-01", 10)
    alfa.post(f"use-limits/{pk}/update/", {"limitation": 20, "reason": "More water"})
    give_days("2026-07-11", 10)
    assert told("use_limit_warning", "percent", "limitation") == [
        ("ALFA", percent, limitation) for limitation in ("10.00", "20.00") for percent in (90, 100)
    ]


def test_u6_a_lower_limitation_warns_and_a_rolling_limit_warns_of_one_month_at_a_time(alfa):
    pk = give_limit(granularity="ROLL_12", dynamic="Y", limitation=100)
    give_days("2026-07-01", 9)
    alfa.post(f"use-limits/{pk}/update/", {"limitation": 10, "reason": "Less water"})
    assert told("use_limit_warning", "percent", "period_end") == [("ALFA", 90, "2026-07-31")]


def test_u5_an_approved_override_takes_the_place_of_a_month(alfa):
    dates = {"start_date": "2026-06-01", "end_date": "2027-05-31"}
    yearly, monthly = give_limit(granularity="ANNUALLY", limitation=50, **dates), give_limit(limitation=99)
    give_days("2026-06-21", 12)
    route, body = f"use-limits/{yearly}/overrides/", {"month": "2026-06", "used": 43, "reason": "Failed starts"}
    declined = alfa.post(route, body | {"used": 1}, 201)
    decline(UseOverride, int(declined["id"]), "No", "ops", clock.now())
    sent = alfa.post(route, body, 201)
    assert alfa.post(route, body, 201)["id"] == sent["id"]
    assert counts(alfa, yearly) == [("2026-06-01", "12.00", False)]
    approve_override(int(sent["id"]), "The log agrees", "ops", clock.now())
    assert counts(alfa, yearly) == [("2026-06-01", "45.00", True)]
    assert counts(alfa, monthly)[0] == ("2026-06-01", "43.00", True)
    assert told("use_limit_warning", "percent") == [("ALFA", 90)]
    assert pick(alfa.rows(route), "status") == ["DECLINED", "APPROVED"]
    alfa.post(f"use-limits/overrides/{sent['id']}/recall/", None, 409)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"month": "2026-07"}, "not over"),
        ({"month": "2025-12"}, "none of this limit's periods"),
        ({"month": "2026-06-15"}, "not a month"),
        ({"used": "1.5"}, "fraction"),
        ({"used": -1}, "negative"),
        ({"reason": " "}, "blank"),
    ],
)
def test_u5_a_bad_override_is_refused(alfa, changes, cause):
    body = {"month": "2026-06", "used": 4, "reason": "Why"} | changes
    assert cause in alfa.post(f"use-limits/{give_limit()}/overrides/", body, 400)["message"]
    assert not UseOverride.objects.exists()


def test_u4_after_a_sale_each_sc_counts_only_its_own_dates(alfa, beta, staff):
    pk = give_limit(limitation=100)
    give_days("2026-06-01", 10)
    sell("2026-06-08")
    assert counts(alfa, pk) == [("2026-06-01", "7.00", True)]
    assert counts(beta, pk) == [("2026-06-01", "3.00", False)]
    assert counts(staff, pk) == [("2026-06-01", "10.00", True)]
    sent = beta.post(f"use-limits/{pk}/overrides/", {"month": "2026-06", "used": 95, "reason": "Both logs"}, 201)
    approve_override(int(sent["id"]), "Agreed", "ops", clock.now())
    assert used(alfa, [pk]) + used(beta, [pk]) == ["7.00", "95.00"]
    assert (alfa.rows(f"use-limits/{pk}/overrides/"), told("use_limit_warning")) == ([], [("BETA",)])
