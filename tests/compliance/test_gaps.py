"""R7, R8: gaps are stored as spans, and read as the lines that they always were."""

from datetime import date, timedelta
from itertools import product
from random import Random

import pytest

from compliance import queries
from compliance.models import DayVersion, GapSpan, Rescission, ResourceDay
from market.admin.filters import row_url
from market.operations.access import issue_sc_token
from market.queries import Caller
from market.rules.calendar import hours_of
from market.rules.terms import SERVICES
from tests.api.client import Api
from tests.compliance.world import DAY, LATER, award, interval, put, unit
from tests.support import at, tick

pytestmark = pytest.mark.usefixtures("market")
ALFA = Caller("", "ALFA")
SEVEN = at(f"{DAY}T07:00")
FIVE_MINUTES = timedelta(minutes=5)


def hourly(**changes):
    return award(market="DAM", interval="", **changes)


def gaps(version=None, caller=ALFA):
    """Each gap's id, by its interval's number from 07:00, its service and its MW."""
    lines = queries.rescissions_for(caller, version=version, status="MISSING_DATA")
    found = {
        ((line.interval_start - SEVEN) // FIVE_MINUTES, line.service, line.obligation_mw): line.id for line in lines
    }
    assert len(found) == len(set(found.values())) == len(lines)
    return found


def row(number):
    return interval(interval_start=(SEVEN + number * FIVE_MINUTES).isoformat())


@pytest.mark.parametrize("services", [["SPIN"], ["REG_DOWN", "RUC"], SERVICES])
def test_r7_an_hour_without_data_is_twelve_lines_for_each_service_and_one_stored_row(services):
    owed = {service: mw for mw, service in enumerate(services, 1)}
    put(*(hourly(service=service, mw=mw) for service, mw in owed.items()))
    tick(LATER)
    assert gaps().keys() == {(number, service, mw * 100) for number in range(12) for service, mw in owed.items()}
    assert (GapSpan.objects.count(), Rescission.rows.count()) == (1, 0)
    for (number, service, mw), line_id in gaps().items():
        line = Rescission.objects.get(pk=line_id)
        assert line.line == (SEVEN + number * FIVE_MINUTES, service, "MISSING_DATA", mw, *[None] * 7, False, {})


@pytest.mark.parametrize("corrected", ["REG_UP", "SPIN", "NON_SPIN"])
def test_r8_a_corrected_award_leaves_the_gaps_of_other_services_as_they_were(corrected):
    put(*(hourly(service=service) for service in ("REG_UP", "SPIN", "NON_SPIN")))
    tick(LATER)
    before = gaps()
    put(award(service=corrected, interval=2, mw=1), now=LATER)
    tick(LATER)
    after = gaps()
    assert before.items() - after.items() == {(key, before[key]) for key in product((3, 4, 5), [corrected], [20_00])}
    assert after.keys() - before.keys() == set(product((3, 4, 5), [corrected], [21_00]))
    assert gaps(version=1) == before
    found = {line_id: Rescission.objects.get(pk=line_id) for line_id in before.values()}
    assert {(line.version, line.service) for line in found.values() if line.replaced_in} == {(1, corrected)}


@pytest.mark.parametrize("seed", [1, 2, 3, 4])
def test_r8_a_gap_keeps_its_id_while_it_lasts_and_each_version_stays_as_it_was(seed):
    random = Random(seed)
    put(hourly(hour=8), hourly(hour=9), hourly(hour=9, service="NON_SPIN", mw=5))
    tick(f"{DAY}T00:00")
    now, loaded, extra, versions = SEVEN, set(), {}, {1: {}}
    for _ in range(9):
        now += timedelta(minutes=20)
        step = random.choice(["rows", "award", "wait"])
        if step == "rows":
            numbers = random.sample(range(24), 3)
            loaded.update(numbers)
            put(*map(row, numbers), now=now)
        elif step == "award":
            quarter, mw = random.randrange(8), random.choice([1, 2])
            extra[quarter] = mw * 100
            put(award(hour=8 + quarter // 4, interval=quarter % 4 + 1, mw=mw), now=now)
        tick(now)
        absent = [n for n in range(24) if n not in loaded and SEVEN + timedelta(hours=n // 12 + 1) <= now]
        expected = {(n, "SPIN", 20_00 + extra.get(n // 3, 0)) for n in absent}
        expected |= {(n, "NON_SPIN", 5_00) for n in absent if n >= 12}
        before, after = versions[max(versions)], gaps()
        assert after.keys() == expected
        assert all(after[key] == before[key] for key in before.keys() & after.keys())
        day = ResourceDay.objects.get()
        assert (day.missing, day.version) == (len(expected), max(versions) + (before != after))
        if before != after:
            changed = {(number, service) for number, service, _ in before.keys() ^ after.keys()}
            assert DayVersion.objects.get(version=day.version).changed == len(changed)
        versions[day.version] = after
    assert {version: gaps(version) for version in versions} == versions


def test_r7_a_gap_that_an_earlier_release_stored_as_a_row_keeps_its_id():
    """That release showed each interval as it passed, and made the day due at its last one."""
    put(award())
    tick(f"{DAY}T00:00")
    ResourceDay.objects.update(coming_gaps=None, missing=2)
    place = {"day": ResourceDay.objects.get(), "resource_id": "UNIT", "sc_id": "ALFA", "version": 1}
    line = {"service": "SPIN", "status": "MISSING_DATA", "obligation_mw": 20_00, "ra_report": False, "workings": {}}
    for number in (0, 1):
        Rescission.objects.create(id=number + 1, interval_start=SEVEN + number * FIVE_MINUTES, **place, **line)
    tick(LATER)
    before = gaps()
    assert ([before[number, "SPIN", 20_00] for number in (0, 1)], len(before)) == ([1, 2], 3)
    put(row(0), now=LATER)
    tick(LATER)
    assert (list(gaps().values()).count(2), len(gaps()), gaps(version=2)) == (1, 2, before)


def test_f4_gaps_go_to_the_buyer_with_their_date():
    put(hourly(hour=8), hourly(hour=9))
    tick(f"{DAY}T08:00")
    put({"sc_id": "BETA", "name": "Beta"})
    put(unit(sc_id="BETA", effective_date=DAY))
    tick(LATER)
    assert (gaps(), gaps(version=1), len(gaps(caller=Caller("", "BETA")))) == ({}, {}, 24)


def test_r7_the_clock_shows_each_hour_of_the_long_day_in_turn():
    hours = hours_of(date(2026, 11, 1))
    put(*(hourly(trade_date="2026-11-01", hour=hour) for hour in hours))
    tick(LATER)
    starts = sorted(hours.values())
    for over in (1, 2, 3, 25):
        tick(starts[0] + timedelta(hours=over))
        shown = Rescission.objects.order_by("interval_start").values_list("interval_start", flat=True)
        assert list(shown) == [starts[0] + number * FIVE_MINUTES for number in range(12 * over)]
    assert ResourceDay.objects.values_list("due_at", "missing").get() == (None, 300)


def test_r7_gaps_and_findings_page_as_one_list_and_each_opens_by_its_id(admin_client):
    put(hourly())
    tick(LATER)
    alfa = Api(issue_sc_token("ALFA", "staff", LATER))
    replaced = alfa.rows("rescissions/")[4]
    put(row(4) | {"max_mw": 60}, now=LATER)
    tick(LATER)
    lines = alfa.rows("rescissions/?page_size=5")
    assert [line["status"] for line in lines] == ["MISSING_DATA"] * 4 + ["RESCINDED"] + ["MISSING_DATA"] * 7
    for line in (lines[3], lines[5], replaced | {"replaced_in": 2}):
        assert alfa.get(f"rescissions/{line['id']}/") == line
        assert admin_client.get(row_url(Rescission, line["id"])).status_code == 200
    assert "Missing data" in admin_client.get(row_url(ResourceDay, ResourceDay.objects.get().id)).text


def test_r7_hours_that_differ_each_show_their_own_gaps():
    put(hourly(hour=8), hourly(hour=9, mw=5), hourly(hour=10), hourly(hour=11, mw=5))
    tick(f"{DAY}T00:00")
    owed = [20_00] * 12 + [5_00] * 12 + [20_00] * 12 + [5_00] * 12
    for hours in (1, 3, 4):
        tick(SEVEN + timedelta(hours=hours))
        assert gaps().keys() == {(number, "SPIN", mw) for number, mw in enumerate(owed[: 12 * hours])}
