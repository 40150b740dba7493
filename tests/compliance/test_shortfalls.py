import pytest

from compliance.rules.capability import reach
from compliance.rules.explanations import explain
from compliance.rules.shortfalls import Policy
from tests.compliance.cases import assess, held, lost, registered

RESERVE = held("SPIN", 20), held("NON_SPIN", 10)
STAIRS = {20: 1, 40: 5, 60: 2}


@pytest.mark.parametrize(
    ("unit", "start", "online", "expected"),
    [
        (registered(ramp=STAIRS), 35, True, 27),  # 5 min to 40, 4 to 60, 1 at 2 MW/min
        (registered(ramp=STAIRS), 0, True, 10),  # The first rate extends down.
        (registered(ramp=STAIRS), 95, True, 20),  # PMax does not cap it.
        (registered(ramp=STAIRS), 40, True, 32),
        (registered(ramp={0: 3, 10: 1}), 0, True, 16.66),  # 10 + 6.666..., rounded down
        (registered(ramp=0), 50, True, 0),
        (registered(pmin=20, ramp=STAIRS, startup=4), 0, False, 26),
        (registered(pmin=20, ramp=STAIRS, startup=10), 0, False, 20),
        (registered(pmin=20, ramp=STAIRS, startup=10.01), 0, False, 0),
        (registered(pmin=-50, ramp=2), 0, False, 20),
    ],
)
def test_r1_reach_in_ten_minutes(unit, start, online, expected):
    assert reach(unit, start * 100, online, 10) / 100 == expected


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ({"mw": 70}, {}),
        ({"mw": 70.01}, {"NON_SPIN": 0.01}),
        ({"max_mw": 65}, {"SPIN": 5, "NON_SPIN": 10}),
        ({"max_mw": 500, "mw": 75}, {"NON_SPIN": 5}),
        ({"kind": "LOAD", "mw": 75}, {"NON_SPIN": 5}),
        ({"kind": "STORAGE", "mw": 0, "stored_mwh": 11}, {"NON_SPIN": 8}),
        ({"kind": "STORAGE", "mw": -10, "stored_mwh": 0}, {"SPIN": 10, "NON_SPIN": 10}),
        ({"unit": registered(ramp=2.4)}, {"NON_SPIN": 6}),
        ({"unit": registered(ramp=1.5)}, {"SPIN": 5, "NON_SPIN": 10}),
        ({"unit": registered(ramp=1.5), "spin_dispatch_mw": 12}, {"NON_SPIN": 3}),
        ({"unit": registered(ramp={0: 1, 50: 9}), "telemetry_mw": 30}, {"SPIN": 10, "NON_SPIN": 10}),
        ({"online": False, "mw": 0}, {"SPIN": 20}),
        ({"online": False, "mw": 0, "unit": registered(startup=11)}, {"SPIN": 20, "NON_SPIN": 10}),
        ({"notices": [("SPIN", 6)]}, {"SPIN": 6}),
        ({"notices": [("SPIN", 6), ("SPIN", 9)]}, {"SPIN": 9}),
        ({"notices": [("NON_SPIN", 99)]}, {"NON_SPIN": 10}),
        ({"notices": [("NON_SPIN", 3)], "mw": 75}, {"NON_SPIN": 5}),
    ],
)
def test_r1_undispatchable_reserve(case, expected):
    assert lost(*RESERVE, **case) == {service: (mw, 0, 0) for service, mw in expected.items()}


def test_r1_protects_only_the_regulation_that_is_kept():
    awards = (*RESERVE, held("REG_UP", 25))
    assert lost(*awards) == {"NON_SPIN": (5, 0, 0)}
    assert lost(*awards, on_agc=False) == {"REG_UP": (25, 0, 0)}


def test_r1_an_import_is_judged_by_its_tag_and_its_room():
    case = {"mw": 95, "tagged_spin_mw": 14, "tagged_non_spin_mw": 10}
    for kind in ("IMPORT", "DYNAMIC_IMPORT"):
        assert lost(*RESERVE, kind=kind, **case | {"mw": 50}) == {"SPIN": (6, 0, 0)}
        assert lost(*RESERVE, kind=kind, **case) == {"SPIN": (15, 0, 0), "NON_SPIN": (10, 0, 0)}
    assert lost(*RESERVE, tagged_spin_mw=0) == {}


def test_r1_the_configuration_is_the_intervals_else_the_latest_awards_else_its_own():
    stages = [registered("SMALL", pmax=55), registered("MID", pmax=62)]
    early, late = held("SPIN", 10, configuration="SMALL"), held("SPIN", 10, market="RTM", configuration="MID")
    assert lost(late, early, stages=stages, configuration="SMALL") == {"SPIN": (15, 0, 0)}
    assert lost(late, early, stages=stages) == {"SPIN": (8, 0, 0)}
    assert lost(held("SPIN", 20), stages=stages) == {}


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ({"meter_mw": 70}, {}),
        ({"meter_mw": 74}, {"NON_SPIN": 4}),
        ({"meter_mw": 86}, {"NON_SPIN": 10, "SPIN": 6}),
        ({"meter_mw": 130}, {"NON_SPIN": 10, "SPIN": 20}),
        ({"meter_mw": 78, "regulation_mw": 5}, {"NON_SPIN": 3}),
        ({"meter_mw": 130, "kind": "IMPORT", "tagged_spin_mw": 20, "tagged_non_spin_mw": 10}, {}),
    ],
)
def test_r2_uninstructed_energy_uses_up_non_spin_first(case, expected):
    assert lost(*RESERVE, **case) == {service: (0, mw, 0) for service, mw in expected.items()}


DISPATCHED = {"dispatch_mw": 68, "spin_dispatch_mw": 10, "non_spin_dispatch_mw": 8}


@pytest.mark.parametrize(
    ("meter", "policy", "expected"),
    [
        (68, Policy(), {}),
        (67.99, Policy(), {"NON_SPIN": 0.01}),
        (57, Policy(), {"SPIN": 3, "NON_SPIN": 8}),
        (10, Policy(), {"SPIN": 10, "NON_SPIN": 8}),
        (66, Policy(tolerance=25_000), {}),
        (65.99, Policy(tolerance=25_000), {"NON_SPIN": 2.01}),
        (57, Policy(whole_award=True), {"SPIN": 13, "NON_SPIN": 10}),
        (68, Policy(whole_award=True), {}),
    ],
)
def test_r3_output_counts_toward_spin_first(meter, policy, expected):
    found = lost(*RESERVE, meter_mw=meter, policy=policy, **DISPATCHED)
    assert found == {service: (0, 0, mw) for service, mw in expected.items()}


def test_r3_does_not_count_undispatchable_mw_again():
    assert lost(held("SPIN", 20), dispatch_mw=70, spin_dispatch_mw=20, max_mw=62, meter_mw=58) == {"SPIN": (8, 0, 4)}


@pytest.mark.parametrize(
    ("case", "up", "down"),
    [
        ({}, 0, 0),
        ({"online": False}, 20, 20),
        ({"on_agc": False}, 20, 20),
        ({"unit": registered(reg_ramp=1.25)}, 7.5, 7.5),
        ({"unit": registered(pmin=38, pmax=65)}, 5, 8),
        ({"unit": registered(reg_low=41, reg_high=64)}, 6, 11),
        ({"unit": registered(reg_low=41, reg_high=64), "reg_low_mw": 33, "reg_high_mw": 68}, 2, 3),
        ({"reg_high_mw": 90, "max_mw": 57}, 13, 0),
        ({"notices": [("REG_DOWN", 4)]}, 0, 4),
    ],
)
def test_r4_regulation(case, up, down):
    expected = {service: (mw, 0, 0) for service, mw in (("REG_UP", up), ("REG_DOWN", down)) if mw}
    assert lost(held("REG_UP", 20), held("REG_DOWN", 20), **case) == expected


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ({}, None),
        ({"online": False, "mw": 0, "unit": registered(pmin=20, startup=300, ramp=0.1)}, None),
        ({"mw": 30}, None),
        ({"max_mw": 75}, (15, 0, 0)),
        ({"unit": registered(pmin=70), "mw": 70}, (10, 0, 0)),
        ({"unit": registered(ramp=0.5), "mw": 20}, (10, 0, 0)),
        ({"unit": registered(ramp=0.5), "mw": 56}, (4, 0, 0)),
        ({"unit": registered(ramp=0.5), "kind": "IMPORT"}, None),
        ({"dispatch_mw": 80, "meter_mw": 71}, (0, 0, 9)),
        ({"dispatch_mw": 80, "meter_mw": 77, "policy": Policy(tolerance=10_000)}, None),
        ({"dispatch_mw": 80, "meter_mw": 71, "policy": Policy(whole_award=True)}, (0, 0, 19)),
        ({"kind": "STORAGE", "max_mw": 0}, None),
    ],
)
def test_r5_ruc_lies_above_the_day_ahead_schedule(case, expected):
    assert lost(held("RUC", 40), schedule=50, **case).get("RUC") == expected


def test_r5_only_day_ahead_services_are_held_back():
    assert lost(held("RUC", 40), held("SPIN", 11, own=4), schedule=50) == {"RUC": (5, 0, 0)}
    assert lost(held("RUC", 40), held("SPIN", 15, market="RTM"), schedule=50) == {}


def test_r5_takes_the_ruc_awards_configuration_whatever_the_interval_names():
    stages = [registered("SMALL", pmax=55), registered("BIG", pmin=60, pmax=90)]
    assert lost(held("RUC", 40, configuration="BIG"), stages=stages, configuration="SMALL") == {"RUC": (10, 0, 0)}


def test_r5_resource_adequacy_is_reported_when_undispatchable_and_charged_when_undelivered():
    line = assess(held("RUC", 10, ra=30), schedule=50, max_mw=75, dispatch_mw=70, meter_mw=64)["RUC"]
    assert (line.undispatchable_mw, line.undelivered_mw, line.charged_mw, line.ra_report) == (15_00, 6_00, 6_00, True)


@pytest.mark.parametrize(
    ("awards", "limit", "expected"),
    [
        ([held("SPIN", 10, own=10)], 65, (5_00, 0, 12_00000, 5_00000)),
        ([held("SPIN", 10, own=10)], 56, (10_00, 4_00, 12_00000, 10_00000)),
        ([held("SPIN", 0, own=10)], 50, (0, 10_00, 0, 0)),
        ([held("SPIN", 10, price=-4)], 50, (10_00, 0, -4_00000, 0)),
        ([held("SPIN", 10, price=1), held("SPIN", 20, price=2, market="RTM")], 50, (30_00, 0, 1_66667, 4_16668)),
        ([held("SPIN", 1, price=0.00006)], 50, (1_00, 0, 6, 1)),
    ],
)
def test_r6_paid_mw_go_first_at_the_weighted_price(awards, limit, expected):
    line = assess(*awards, max_mw=limit)["SPIN"]
    assert (line.charged_mw, line.self_provision_mw, line.price, line.amount) == expected


@pytest.mark.parametrize("kind", ["IMPORT", "DYNAMIC_IMPORT"])
def test_r7_a_blank_tag_is_missing_and_a_zero_tag_is_untagged(kind):
    found = assess(*RESERVE, kind=kind, tagged_non_spin_mw=0)
    assert (found["SPIN"].status, found["SPIN"].amount) == ("MISSING_DATA", None)
    assert (found["NON_SPIN"].status, found["NON_SPIN"].amount) == ("RESCINDED", 10_00000)


def test_r2_regulation_up_that_is_kept_leaves_less_room_for_uninstructed_energy():
    # 75 metered + 20 idle + 15 of regulation is 10 over PMax. Without the regulation it would fit.
    assert lost(held("SPIN", 20), held("REG_UP", 15), meter_mw=75) == {"SPIN": (0, 10, 0)}
    assert lost(held("SPIN", 20), meter_mw=75) == {}


@pytest.mark.parametrize(("rem", "undispatchable"), [(False, 14), (True, 8)])
def test_r4_stored_energy_need_last_only_15_minutes_under_regulation_energy_management(rem, undispatchable):
    battery = registered(pmin=-30, pmax=30, rem=rem)
    found = lost(held("REG_UP", 20), kind="STORAGE", unit=battery, mw=0, stored_mwh=3)
    assert found == {"REG_UP": (undispatchable, 0, 0)}


@pytest.mark.parametrize(
    ("kind", "ramps", "undispatchable"),
    [
        ("STORAGE", {"ramp": {-30: 0.4, 0: 1.2, 20: 0.7}}, 8),  # Ten minutes of the fastest rate.
        ("STORAGE", {"ramp": 1.2, "reg_ramp": 1.5}, 5),
        ("STORAGE", {}, 0),
        ("GENERATOR", {"ramp": 1.2}, 0),
    ],
)
@pytest.mark.parametrize("service", ["REG_UP", "REG_DOWN"])
def test_r4_storage_without_a_regulation_ramp_has_its_fastest_rate(service, kind, ramps, undispatchable):
    found = lost(held(service, 20), kind=kind, unit=registered(pmin=-30, pmax=30, **ramps), mw=0)
    assert found == ({service: (undispatchable, 0, 0)} if undispatchable else {})


@pytest.mark.parametrize(("ra_capacity", "charged"), [(0, 25), (0.01, 10)])
def test_r5_a_resources_own_adequacy_capacity_spares_only_its_undispatchable_ruc(ra_capacity, charged):
    line = assess(held("RUC", 40), schedule=50, max_mw=75, mw=70, meter_mw=60, ra=ra_capacity)["RUC"]
    assert (line.undispatchable_mw, line.undelivered_mw) == (15_00, 10_00)
    assert (line.charged_mw, line.ra_report) == (charged * 100, bool(ra_capacity))


def test_r5_adequacy_capacity_spares_no_other_service():
    assert assess(held("SPIN", 20), mw=90, ra=50)["SPIN"].charged_mw == 10_00


@pytest.mark.parametrize(
    ("pmax", "meter_mw", "undelivered"), [(100, 45, 0), (100, 44.99, 5.01), (300, 41, 0), (300, 40.99, 9.01)]
)
def test_r5_the_band_is_the_greater_of_5_mw_and_3_percent_of_the_registered_pmax(pmax, meter_mw, undelivered):
    case = {"unit": registered(pmax=pmax), "max_mw": 90, "meter_mw": meter_mw}
    found = lost(held("RUC", 60), policy=Policy(ruc_band=True), **case)
    assert found == ({"RUC": (0, 0, undelivered)} if undelivered else {})
    assert "RUC" in lost(held("RUC", 60), **case)


def test_r5_the_band_is_for_ruc_alone():
    assert lost(held("SPIN", 20), spin_dispatch_mw=10, meter_mw=49, policy=Policy(ruc_band=True)) == {"SPIN": (0, 0, 1)}


@pytest.mark.parametrize("service", ["SPIN", "RUC"])
@pytest.mark.parametrize(("later", "falls_short"), [({}, False), ({"own": 0.01}, True), ({"ra": 0.01}, True)])
def test_an_award_of_0_mw_in_all_names_no_configuration(service, later, falls_short):
    stages = registered("SMALL", pmax=55), registered("LARGE", pmax=200)
    awards = held(service, 60, configuration="LARGE"), held(service, 0, market="RTM", configuration="SMALL", **later)
    assert (service in lost(*awards, stages=stages)) == falls_short


def test_r7_a_configuration_that_is_unknown_on_the_date_is_missing_data():
    line = assess(held("SPIN", 20, configuration="GONE"), mw=100)["SPIN"]
    assert (line.status, line.amount) == ("MISSING_DATA", None)
    assert "GONE is not registered on this date" in explain(line).sentence
