"""R10 to R15, R1 for imports and R7's markers, on one interval. Each expected value is worked out from the rule."""

from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from compliance.rules.capability import UNLIMITED, reach
from compliance.rules.explanations import explain
from compliance.rules.outages import Limits, Outage
from compliance.rules.rescission import Day, Period, rescind
from compliance.rules.safe_zones import safe_zone
from compliance.rules.shortfalls import Assessment, Interval, Policy
from market.rules.calendar import HOUR, INTERVAL, MINUTE
from market.rules.master_file import Region, StartUp
from market.rules.terms import RESOURCE_KINDS, SERVICES
from tests.compliance.cases import START, held, registered, scaled

CATEGORIES = ("undispatchable", "unavailable", "undelivered")


def unit(regions=(), start_ups=(), second=None, **values):
    return replace(
        registered(**values),
        regions=tuple(Region(*map(scaled, each)) for each in regions),
        start_ups=tuple(StartUp(cooling, scaled(minutes)) for cooling, minutes in start_ups),
        second_range=second and tuple(map(scaled, second)),
    )


def outage(max_mw=None, min_mw=None, ramp=None, configuration="", first=0, last=5):
    limits = (scaled(max_mw), scaled(min_mw), scaled(ramp, 5))
    return Outage(configuration, START + first * MINUTE, START + last * MINUTE, *limits)


def row(mw=50, offline_for=None, **data):
    data = {"configuration": "", "dispatch_mw": mw, "telemetry_mw": mw, "meter_mw": mw} | data
    offline_since = None if offline_for is None else START - offline_for * MINUTE
    return Interval(**{name: scaled(value) for name, value in data.items()}, offline_since=offline_since)


def lines_of(awards, units, *rows, kind="GENERATOR", policy=None, **more):
    day = Day(kind, {each.name: each for each in units}, policy or Policy(), awards={START: list(awards)}, **more)
    day.intervals = {START + n * INTERVAL: each for n, each in enumerate(rows)}
    return rescind(day, START)[0]


def undispatchable(*args, **more):
    return {line.service: line.undispatchable_mw / 100 for line in lines_of(*args, **more)}


STEAM = unit(pmin=50, pmax=300, ramp=6, regions=[(160, 200, 20)])
PEAKER = unit(pmin=10, pmax=60, ramp=5, startup=6, start_ups=[(30, 7), (240, 9), (480, None), (600, 15)])
TWO_RANGES = unit(pmin=0, pmax=250, reg_low=50, reg_high=100, second=(150, 200))
REGULATION = [held("REG_UP", 30), held("REG_DOWN", 30)]
STAGES = [unit(pmax=250), unit(name="1X1", pmax=120), unit(name="2X1", pmax=250)]


@pytest.mark.parametrize(
    ("of", "start", "mw"),
    [
        (STEAM, 100, 60),  # It only arrives at the region.
        (STEAM, 148, 28),  # 12 MW in 2 minutes, then 8 minutes at 2 MW/min.
        (STEAM, 190, 40),  # 10 MW in 5 minutes, then 5 at 6 MW/min.
        (unit(ramp=1, regions=[(10, 20, 3)]), 10, 17),  # A region can be the faster.
        (unit(ramp=1, regions=[(10, 50, 30)]), 10, 13.33),
        (unit(regions=[(60, 70, 4), (80, 100, 12)]), 0, 90),  # With no staircase, only regions take time.
        (unit(regions=[(60, 70, 10)]), 0, UNLIMITED / 100),
    ],
)
def test_r10_a_region_is_crossed_at_its_own_rate(of, start, mw):
    assert reach(of, start * 100, True, 10) / 100 == mw


@pytest.mark.parametrize(
    ("telemetry", "dispatch", "is_held"),
    [(165, 165, True), (170, 170, False), (165, 150, False), (190.01, 150, True), (160, 160, False)],
)
def test_r10_over_15_minutes_from_the_way_out_no_ancillary_service_is_left(telemetry, dispatch, is_held):
    owed = [held(service, 5) for service in SERVICES]
    found = undispatchable(owed, [STEAM], row(dispatch, telemetry_mw=telemetry))
    assert found == ({"SPIN": 5, "NON_SPIN": 5, "REG_UP": 5, "REG_DOWN": 5} if is_held else {})


@pytest.mark.parametrize(
    ("minutes", "lost"), [(None, 10), (29, 10), (30, 15), (239, 15), (240, 25), (480, 10), (600, 40)]
)
def test_r11_the_start_up_time_goes_by_the_time_off_line(minutes, lost):
    found = undispatchable([held("NON_SPIN", 40)], [PEAKER], row(0, minutes, online=False))
    assert found == {"NON_SPIN": lost}


def test_r12_the_tightest_outage_counts_in_every_interval_that_it_touches():
    outages = [outage(65, first=4, last=6), outage(60, first=5, last=10)]
    lines = lines_of([held("SPIN", 20)], [unit()], row(), row(), row(), outages=outages)
    assert [(line.interval_start.minute, line.undispatchable_mw) for line in lines] == [(0, 5_00), (5, 10_00)]


def test_r12_an_outage_caps_even_absent_rates_but_not_a_regions():
    owed = [held("SPIN", 25), held("REG_UP", 15), held("REG_DOWN", 15)]
    found = undispatchable(owed, [unit(pmax=200)], row(), outages=[outage(min_mw=44, ramp=1)])
    assert found == {"SPIN": 15, "REG_UP": 5, "REG_DOWN": 9}
    assert undispatchable([held("SPIN", 25)], [STEAM], row(180), outages=[outage(ramp=1)]) == {"SPIN": 5}


@pytest.mark.parametrize(("running", "lost"), [("1X1", {"SPIN": 10}), ("2X1", {})])
def test_r12_c7_one_that_names_a_configuration_counts_only_there(running, lost):
    case = ([held("SPIN", 20)], STAGES, row(configuration=running))
    assert undispatchable(*case, outages=[outage(60, configuration="1X1")]) == lost
    assert undispatchable(*case, notices=[Period("SPIN", START, START + HOUR, 10_00, configuration="1X1")]) == lost


def test_r12_ruc_goes_by_the_outages_of_its_own_configuration():
    case = ([held("RUC", 100, configuration="2X1")], STAGES, row(0, configuration="1X1"))
    assert undispatchable(*case, outages=[outage(60, configuration="1X1")]) == {}
    assert undispatchable(*case, outages=[outage(60, configuration="2X1")]) == {"RUC": 40}


@pytest.mark.parametrize(
    ("of", "data", "lost"),
    [
        (TWO_RANGES, row(90), {"REG_UP": 20}),
        (TWO_RANGES, row(150), {"REG_DOWN": 30}),
        (TWO_RANGES, row(120), {"REG_UP": 30, "REG_DOWN": 30}),
        (TWO_RANGES, row(40), {"REG_DOWN": 30}),
        (TWO_RANGES, row(210), {"REG_UP": 30}),
        (TWO_RANGES, row(120, reg_low_mw=100, reg_high_mw=160), {"REG_DOWN": 10}),
        (replace(TWO_RANGES, second_range=(80_00, 200_00)), row(95), {"REG_DOWN": 15}),  # It keeps 45 MW, not 35.
        (replace(TWO_RANGES, second_range=(80_00, 200_00)), row(90), {"REG_UP": 20}),  # Both keep 40 MW.
    ],
)
def test_r13_the_range_in_use(of, data, lost):
    assert undispatchable(REGULATION, [of], data) == lost


def test_r14_a_transition_takes_its_whole_quarter_but_no_ruc():
    rows = (row(), row(), row(in_transition=True), row())
    lines = lines_of([held("SPIN", 20), held("RUC", 10)], STAGES, *rows)
    assert [(line.interval_start.minute, line.service, line.undispatchable_mw) for line in lines] == [
        (minute, "SPIN", 20_00) for minute in (0, 5, 10)
    ]
    assert lines_of([held("SPIN", 20)], [unit()], *rows) == []


@pytest.mark.parametrize(
    ("kind", "rem", "mw", "lost"), [("STORAGE", False, 0, 20), ("STORAGE", True, -5, 15), ("STORAGE", False, -20, 30)]
)
def test_r15_storage_needs_room_to_charge(kind, rem, mw, lost):
    case = ([held("REG_DOWN", 30)], [unit(pmin=-100, rem=rem)], row(mw, empty_mwh=5))
    assert undispatchable(*case, kind=kind) == {"REG_DOWN": lost}
    assert undispatchable(*case, kind="GENERATOR") == {}


def test_r1_an_import_needs_room_but_no_ramp_and_is_always_on_line():
    data = row(60, online=False, max_mw=80, tagged_spin_mw=30)
    (line,) = lines_of([held("SPIN", 30)], [unit(ramp=0.1)], data, kind="IMPORT", outages=[outage(ramp=0.1)])
    assert line.undispatchable_mw == 10_00
    assert explain(line).sentence.startswith("Derated to 80 MW at 60 MW of energy: 20 MW of room")


@pytest.mark.parametrize(
    ("column", "mw", "is_marker"),
    [
        *((name, mw, True) for name in ("dispatch_mw", "telemetry_mw", "meter_mw") for mw in (-100.01, 200.01)),
        ("meter_mw", 200, False),
        ("max_mw", -100.01, True),
        ("max_mw", 9999, False),
    ],
)
def test_r7_a_marker_is_missing_data(column, mw, is_marker):
    lines = lines_of([held("SPIN", 20)], [unit()], row(**{column: mw}))
    gaps = [explain(line).sentence for line in lines if line.status == "MISSING_DATA"]
    assert [sentence.split(",")[0] for sentence in gaps] == ([f"{column} is {mw}"] if is_marker else [])


@pytest.mark.parametrize(
    ("service", "units", "data", "more", "rule", "words"),
    [
        ("SPIN", [STEAM], row(148), {}, "R10", "forbidden region of 160 to 200 MW (crossed in 20 minutes)"),
        ("REG_UP", [STEAM], row(165), {}, "R10", "needed over 15 minutes to leave"),
        (
            "NON_SPIN",
            [PEAKER],
            row(0, 300, online=False),
            {},
            "R11",
            "for 300 minutes, and so with a 9-minute start-up",
        ),
        ("SPIN", [unit()], row(), {"outages": [outage(60)]}, "R12", "60 MW by an outage"),
        ("SPIN", [unit()], row(meter_mw=70), {"outages": [outage(90)]}, "R12", "an outage's limit of 90 MW"),
        ("SPIN", [unit()], row(), {"outages": [outage(ramp=1.5)]}, "R12", "an outage's 1.5 MW/min"),
        ("RUC", [unit()], row(0), {"outages": [outage(ramp=0.5)]}, "R12", "an outage's 0.5 MW/min"),
        ("REG_UP", [unit()], row(), {"outages": [outage(ramp=1)]}, "R12", "cut to an outage's 1 MW/min"),
        ("REG_DOWN", [unit()], row(), {"outages": [outage(min_mw=45)]}, "R12", "an outage's low limit of 45 MW"),
        ("REG_UP", [TWO_RANGES], row(120), {}, "R13", "between its two regulation ranges"),
        ("REG_UP", [TWO_RANGES], row(190), {}, "R13", "in its range of 150 to 200 MW"),
        ("SPIN", STAGES, row(in_transition=True), {}, "R14", "transition"),
        ("REG_DOWN", [unit(pmin=-99)], row(0, empty_mwh=5), {"kind": "STORAGE"}, "R15", "10 MW of room to charge"),
    ],
)
def test_a_limit_that_changed_a_line_is_in_its_explanation(service, units, data, more, rule, words):
    (line,) = lines_of([held(service, 40)], units, data, **more)
    explanation = explain(line)
    assert words in explanation.sentence
    assert rule in explanation.rules
    assert any(rule in step["formula"] or rule == step["rule"] for step in explanation.steps)


def test_a_limit_that_changed_nothing_is_not_blamed():
    (line,) = lines_of([held("SPIN", 70)], [STEAM], row(60), outages=[outage(250, ramp=9)])
    assert explain(line).rules == ["R1", "R6"]


def mws(low=0, high=200):
    return st.integers(low * 100, high * 100).map(lambda hundredths: hundredths / 100)


def maybe(values):
    return st.none() | values


@st.composite
def some_regions(draw):
    ends = sorted(draw(st.sets(st.integers(0, 200), max_size=6)))
    return [(low, high, draw(mws(1, 60))) for low, high in zip(ends[::2], ends[1::2], strict=False)]


staircases = st.dictionaries(mws(), mws(1, 6), max_size=3).map(lambda steps: dict(sorted(steps.items())))
limited_units = st.builds(
    unit,
    regions=some_regions(),
    start_ups=st.lists(st.tuples(st.integers(0, 600), maybe(mws(0, 15))), unique_by=lambda pair: pair[0], max_size=3),
    second=maybe(st.tuples(mws(), mws())),
    pmin=mws(-30, 30),
    pmax=mws(100, 250),
    ramp=staircases,
    startup=mws(0, 15),
    rem=st.booleans(),
    **dict.fromkeys(("reg_low", "reg_high"), maybe(mws())),
    reg_ramp=maybe(mws(1, 6)),
)
limited_rows = st.builds(
    row,
    offline_for=maybe(st.integers(0, 700)),
    configuration=st.sampled_from(["", "1X1"]),
    in_transition=st.sampled_from([False, False, False, True]),
    **dict.fromkeys(("online", "on_agc"), st.sampled_from([True, True, False])),
    **dict.fromkeys(("dispatch_mw", "telemetry_mw", "meter_mw"), mws(-30, 200)),
    **dict.fromkeys(("spin_dispatch_mw", "non_spin_dispatch_mw", "tagged_spin_mw", "tagged_non_spin_mw"), mws(0, 60)),
    **dict.fromkeys(("max_mw", "stored_mwh", "empty_mwh", "reg_low_mw"), maybe(mws())),
)
some_outages = st.lists(
    st.builds(outage, maybe(mws()), maybe(mws()), maybe(mws(0, 6)), st.sampled_from(["", "1X1"])), max_size=2
)


@settings(derandomize=True, max_examples=200)
@given(
    st.lists(st.builds(held, st.sampled_from(SERVICES), mws(0, 60), own=mws(0, 9)), min_size=1, max_size=6),
    limited_units,
    limited_rows,
    some_outages,
    st.sampled_from(RESOURCE_KINDS),
    st.builds(Policy, st.sampled_from([0, 10_000]), st.booleans()),
)
def test_r6_under_any_mix_of_limits_the_categories_stay_within_the_obligation(owed, of, data, outages, kind, policy):
    for line in lines_of(owed, [of, replace(of, name="1X1")], data, kind=kind, policy=policy, outages=outages):
        lost = {name: getattr(line, f"{name}_mw") for name in CATEGORIES}
        assert min(lost.values()) >= 0
        assert 0 < sum(lost.values()) <= line.obligation_mw
        sentence = explain(line).sentence
        assert all(f"was {name}" in sentence for name, mw in lost.items() if mw)


@settings(derandomize=True, max_examples=50)
@given(some_regions(), st.dictionaries(st.integers(0, 200), st.integers(1, 6), min_size=1), st.integers(0, 200))
def test_r10_reach_agrees_with_a_climb_of_one_mw_at_a_time(regions, steps, start):
    of = unit(regions, ramp=dict(sorted(steps.items())))
    at, left = start, Fraction(10)
    while True:
        inside = (Fraction((high - low) * 100, scaled(minutes)) for low, high, minutes in regions if low <= at < high)
        rate = next(inside, Fraction(of.rate_at(at * 100), 100_000))
        if rate * left < 1:
            break
        at, left = at + 1, left - 1 / rate
    assert reach(of, start * 100, True, 10) == int((at - start + rate * left) * 100)


def test_an_interval_in_its_safe_zone_has_no_shortfall_when_assessed_in_full():
    random = Random(7)

    def mw(low, high, blanks=0):
        """Multiples of 5, so that many cases lie exactly on a limit."""
        return random.choice([random.randrange(low, high, 5), *[None] * blanks])

    safe = 0
    for _ in range(5000):
        of = unit(
            regions=[(60, 80, mw(5, 20))] * random.randint(0, 1),
            pmin=mw(-20, 30),
            pmax=mw(100, 150),
            ramp={0: random.randint(1, 5), 50: random.randint(1, 5)},
            reg_low=mw(0, 50, blanks=1),
            reg_high=mw(70, 130, blanks=1),
            reg_ramp=random.choice([None, 1, 2]),
        )
        kind = random.choice(["GENERATOR", "STORAGE"])
        of = of.under(Limits(scaled(mw(70, 130, blanks=2)), scaled(mw(0, 60, blanks=2))), kind)
        owed = {service: mw(5, 20) * 100 for service in SERVICES if service != "RUC" and random.random() < 0.6}
        data = row(mw(10, 120), meter_mw=mw(10, 120), regulation_mw=mw(-5, 10), max_mw=mw(70, 130, blanks=2))
        if (zone := safe_zone(kind, of, owed)) and zone.holds(data):
            safe += 1
            assert Assessment(kind, data, owed, {}, Policy()).run(of, of, 0, 0) == {}
    assert safe > 500
