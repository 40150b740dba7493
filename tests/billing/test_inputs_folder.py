"""L10: a folder of rescission inputs replays to the very same lines."""

from datetime import date, timedelta
from random import Random

import pytest

from compliance.operations import exemptions, unavailability
from compliance.operations.outage_reports import report_outage
from compliance.rules.outages import Outage
from market.files.faults import RefusedFileError
from market.operations import access
from market.operations.settings import change_setting
from market.rules.calendar import INTERVAL, hours_of, iso
from tests.api.client import Api, pick
from tests.billing import world
from tests.billing.replaying import comparable, download, replay
from tests.support import DAY, EARLY, at, load, tick

LONG_DAY = date(2026, 11, 1)
BEFORE, AFTER, LATER = at("2026-10-30T09:00"), at("2026-11-02T09:00"), at("2026-11-03T09:00")
HOURS = (1, 2, 25)
UNITS = ("STEAM", "PEAKER", "PLANT", "CELL", "TIE")
PERIOD = f"{DAY}T07:00,{DAY}T07:05"


def _api(sc_id="ALFA"):
    return Api(access.issue_sc_token(sc_id, "test", EARLY))


def _lines(api, day=DAY):
    return comparable(api.table(f"rescissions/?trade_date={day}"))


def _replayed(api, query=f"trade_date={DAY}"):
    return comparable(replay(download(api, query))["rescissions"])


def _register():
    load("""
        resource_id,configuration,sc_id,kind,pmin_mw,pmax_mw,ramp_mw_per_min,startup_minutes,reg_low_mw,reg_high_mw,reg2_low_mw,reg2_high_mw,ra_capacity_mw,rem
        STEAM,,ALFA,GENERATOR,20,100,,,20,45,60,100,,
        PEAKER,,ALFA,GENERATOR,10,90,2.5,4,,,,,30,
        PLANT,,ALFA,GENERATOR,10,120,,,,,,,,
        PLANT,LOW,,,10,70,1.25,,,,,,,
        PLANT,HIGH,,,50,120,3,,,,,,,
        CELL,,ALFA,STORAGE,-90,90,,,,,,,,Y
        TIE,,ALFA,IMPORT,0,100,,,,,,,,
    """)
    load("resource_id,from_mw,mw_per_min\nSTEAM,20,1.5\nSTEAM,70,0.75")
    load("resource_id,low_mw,high_mw,crossing_minutes\nSTEAM,46,59,45")
    load("resource_id,cooling_minutes,startup_minutes,startup_cost\nPEAKER,0,3,777\nPEAKER,120,8.5,999")


def _give_results(random, now):
    awards = ["market,trade_date,hour,interval,resource_id,configuration,service,mw,price,self_provided_mw"]
    intervals = [
        "resource_id,interval_start,configuration,dispatch_mw,telemetry_mw,meter_mw,online,spin_dispatch_mw,"
        "stored_mwh,empty_mwh,tagged_spin_mw,offline_since,in_transition"
    ]
    schedules = ["market,trade_date,hour,resource_id,schedule_mw"]
    for unit in UNITS:
        for hour in HOURS:
            stage = random.choice(("LOW", "HIGH")) if unit == "PLANT" else ""
            schedules.append(f"DAM,{LONG_DAY},{hour},{unit},{random.randint(40, 90)}")
            for service in ("SPIN", "NON_SPIN", "REG_UP", "REG_DOWN", "RUC"):
                market, quarter = random.choice((("DAM", ""), ("DAM", ""), ("RTM", 2)))
                figures = f"{random.randint(0, 20)},{random.uniform(1, 9):.5f},{random.randint(0, 5)}"
                awards.append(f"{market},{LONG_DAY},{hour},{quarter},{unit},{stage},{service},{figures}")
            for number in random.sample(range(12), 11):
                mw = random.randint(20, 90)
                online = "N" if unit == "PEAKER" and number % 2 else "Y"
                cells = (
                    f"{unit},{iso(hours_of(LONG_DAY)[hour] + number * INTERVAL)},,{mw},{mw}",
                    f"{mw + random.uniform(-9, 9):.2f},{online},{random.choice((0, 8))}",
                    "20,2" if unit == "CELL" else ",",
                    random.choice(("", "4")),
                    "2026-10-31T23:00" if online == "N" else "",
                    "Y" if number == 7 else "N",
                )
                intervals.append(",".join(cells))
    for rows in (awards, intervals, schedules):
        load("\n".join(rows), now)


def _raise_claims(now):
    midnight, one = hours_of(LONG_DAY)[1], hours_of(LONG_DAY)[2]
    for hours, limits in ((5, {"max_mw": 80_00}), (3, {"max_ramp_mw_per_min": 50000})):
        outage = Outage("", midnight - timedelta(hours=hours), one + timedelta(microseconds=hours), **limits)
        report_outage("STEAM", outage, "", "ALFA", now)
    report = unavailability.report_unavailable("CELL", "SPIN", 9_00, midnight, AFTER, "", "ALFA", now)
    exemptions.grant_exemption("TIE", "", BEFORE, one, '=A "cut", by others', "staff", now)
    exemptions.exempt_lines([("STEAM", one + n * INTERVAL, "SPIN") for n in (3, 5)], "ALFA", "Upheld.", "staff", now)
    unavailability.end_notice(report, one)


def test_l10_a_day_of_every_kind_of_input_replays_now_and_as_it_stood(cast):
    alfa, random = _api(), Random(1)
    _register()
    _give_results(random, BEFORE)
    _raise_claims(BEFORE)
    change_setting("undelivered_tolerance", "0.1", date(2026, 10, 1), "A test.", "staff", BEFORE)
    withdrawn = exemptions.grant_exemption("PEAKER", "", BEFORE, AFTER, "A mistake.", "staff", BEFORE)
    tick(AFTER)
    first = _lines(alfa, LONG_DAY)
    assert {line[3] for line in first} == {"RESCINDED", "EXEMPT", "MISSING_DATA"}

    _give_results(random, LATER)
    load("resource_id,pmax_mw,effective_date\nSTEAM,95,2026-10-20\nCELL,85,", LATER)
    load("resource_id,from_mw,mw_per_min\nSTEAM,20,1", LATER)
    load("resource_id,cooling_minutes,startup_minutes\nPEAKER,0,9", LATER)
    load("resource_id,starts_at,ends_at,max_mw\nPLANT,2026-11-01T00:20,2026-11-01T05:00,60", LATER)
    change_setting("undelivered_basis", "AWARD", date(2026, 10, 1), "A test.", "staff", LATER)
    exemptions.revoke_exemption(withdrawn, "A mistake.", "staff", LATER)
    tick(LATER)
    second = _lines(alfa, LONG_DAY)
    assert first != second
    assert _replayed(alfa, f"trade_date={LONG_DAY}") == second
    assert _replayed(alfa, f"trade_date={LONG_DAY}&as_of={iso(AFTER)}") == first


def test_l1_the_replay_prices_lost_self_provision_as_the_statement_does(cast):
    world.award(mw=6, self_provided_mw=10)
    world.online("N", "Y", "Y")
    world.rate(7)
    statement = replay(download(_api(), f"trade_date={DAY}"))["statements"]
    assert pick(statement, "charge", "amount") == [("NO_PAY_SPIN", "6.00"), ("SELF_PROVISION", "5.83")]


def test_f4_a_buyer_gets_nothing_of_the_sellers_and_the_seller_no_folder(cast):
    world.award()
    world.online("N", "Y", "Y")
    report_outage("UNIT", Outage("", EARLY, world.OVER, max_mw=61_23), "", "ALFA", EARLY)
    unavailability.report_unavailable("UNIT", "SPIN", 4_56, EARLY, world.OVER, "", "ALFA", EARLY)
    exemptions.exempt_lines([("UNIT", at(f"{DAY}T07:00"), "SPIN")], "ALFA", "ALFA was right.", "staff", EARLY)
    load("resource_id,starts_at,ends_at,max_mw\nUNIT,2026-07-01T00:00,2026-08-01T00:00,65")
    load(f"resource_id,sc_id,effective_date\nUNIT,BETA,{DAY}", world.OVER)
    tick(world.OVER)
    beta = _api("BETA")
    for query in (f"trade_date={DAY}", f"trade_date={DAY}&as_of={iso(EARLY)}"):
        files = download(beta, query)
        assert not [word for word in ("ALFA", "61.23", "4.56", "07-01", "08-01") if word in str(files)]
        assert comparable(replay(files)["rescissions"]) == _lines(beta) != []
        _api().get(f"rescissions/inputs/?{query}", 404)


def test_f1_awards_of_a_configuration_that_was_retired_since_replay_as_gaps(cast):
    _register()
    load(f"market,trade_date,hour,resource_id,configuration,service,mw,price\nDAM,{DAY},8,PLANT,LOW,SPIN,5,9")
    load(f"resource_id,interval_start,dispatch_mw,telemetry_mw,meter_mw\nPLANT,{DAY}T07:00,20,20,20")
    load(f"resource_id,configuration,active,effective_date\nPLANT,LOW,N,{DAY}")
    tick(world.OVER)
    alfa = _api()
    assert len(_lines(alfa)) == 12
    assert _replayed(alfa) == _lines(alfa)


def test_staff_get_every_scs_inputs_or_one_scs(cast):
    load("resource_id,sc_id,kind,pmin_mw,pmax_mw\nOTHER,BETA,GENERATOR,0,50")
    staff = Api(access.issue_staff_token("ops", "test", EARLY))
    found = [download(staff, f"trade_date={DAY}{more}")["resources.csv"] for more in ("", "&sc_id=BETA")]
    assert [("OTHER" in text, "UNIT" in text) for text in found] == [(True, True), (True, False)]


@pytest.mark.parametrize("query", ["", "trade_date=soon", f"trade_date={DAY}&asof=2026-07-20T00:00"])
def test_a_download_needs_a_date_and_takes_no_unknown_word(cast, query):
    _api().get(f"rescissions/inputs/?{query}", 400)


@pytest.mark.parametrize(
    "text",
    [
        f"resource_id,service,mw,starts_at,ends_at,reason\nUNIT,SPIN,5,{PERIOD},Pump",
        f"resource_id,starts_at,ends_at,reason\nUNIT,{PERIOD},Storm",
    ],
    ids=["unavailability", "exemptions"],
)
def test_only_a_replay_takes_reports_and_exemptions_as_files(cast, text):
    with pytest.raises(RefusedFileError, match="only a replay takes"):
        load(text)


def test_a_file_of_outages_that_gives_reasons_is_still_one_of_outages(cast):
    report = load(f"resource_id,service,mw,starts_at,ends_at,Max (MW),reason\nUNIT,SPIN,5,{PERIOD},60,Pump")
    assert report.kinds == ["outages"]


def test_a_replay_refuses_a_period_that_ends_before_it_starts(cast):
    files = download(_api(), f"trade_date={DAY}")
    files["exemptions.csv"] = f"resource_id,starts_at,ends_at,reason\nUNIT,{DAY}T08:00,{DAY}T07:00,Storm"
    with pytest.raises(RefusedFileError, match="row 2, column ends_at: must be after starts_at"):
        replay(files)
