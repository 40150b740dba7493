"""F10, at each of its edges."""

import pytest

from market.rules.master_file import MasterFile, Registered, Staircase, Step
from market.rules.registration import staircase_faults, unit_faults
from market.rules.versions import BEGINNING, FOREVER

UNIT = Registered("UNIT", "", BEGINNING, FOREVER, "ALFA", "GENERATOR", "", "", 0, pmin_mw=20_00, pmax_mw=100_00)


def faults(unit, *others, steps=()):
    master_file = MasterFile([unit, *others], [Staircase("UNIT", "", BEGINNING, FOREVER, steps)])
    return list(unit_faults(master_file, master_file.unit("UNIT", BEGINNING, unit.configuration), BEGINNING))


@pytest.mark.parametrize(
    ("allowed", "refused", "cause"),
    [
        ({"pmax_mw": 20_01}, {"pmax_mw": 20_00}, "is not above pmin_mw"),
        ({"pmin_mw": 0}, {"pmin_mw": -1}, "is negative"),
        ({"pmin_mw": -1, "kind": "STORAGE"}, {"pmin_mw": -1, "kind": "LOAD"}, "is negative"),
        ({"startup_minutes": 0}, {"startup_minutes": -1}, "is negative"),
        ({"ramp_mw_per_min": 1}, {"ramp_mw_per_min": 0}, "is not above 0"),
        ({"reg_ramp_mw_per_min": 1}, {"reg_ramp_mw_per_min": 0}, "is not above 0"),
        ({"reg_low_mw": 20_00}, {"reg_low_mw": 19_99}, "is outside"),
        ({"reg_high_mw": 100_00}, {"reg_high_mw": 100_01}, "is outside"),
        ({"reg_low_mw": 50_00, "reg_high_mw": 50_01}, {"reg_low_mw": 50_00, "reg_high_mw": 50_00}, "is not above"),
        ({"reg_low_mw": 99_99}, {"reg_low_mw": 100_00}, "is not above"),
        ({"ramp_mw_per_min": 5, "reg_ramp_mw_per_min": 5}, {"ramp_mw_per_min": 5, "reg_ramp_mw_per_min": 6}, "fastest"),
        ({"spin_mw": 80_00}, {"spin_mw": 80_01}, "above PMax less PMin"),
        ({"non_spin_mw": 100_00}, {"non_spin_mw": 100_01}, "above PMax"),
    ],
)
def test_f10_each_value_at_its_limit_and_just_past_it(allowed, refused, cause):
    assert faults(UNIT._replace(**allowed)) == []
    (fault,) = faults(UNIT._replace(**refused))
    assert cause in fault


def test_f10_a_staircase_replaces_the_single_rate_as_the_fastest():
    unit = UNIT._replace(ramp_mw_per_min=9, reg_ramp_mw_per_min=5)
    assert faults(unit, steps=(Step(20_00, 5), Step(50_00, 1))) == []
    assert len(faults(unit, steps=(Step(20_00, 4),))) == 1


def test_f10_every_step_has_a_rate_and_starts_within_the_limits():
    assert list(staircase_faults([Step(20_00, 1), Step(100_00, 1)], UNIT)) == []
    assert len(list(staircase_faults([Step(19_99, 1), Step(50_00, 0), Step(100_01, 1)], UNIT))) == 3


@pytest.mark.parametrize(
    ("kind", "count", "expected"),
    [
        ("GENERATOR", 1, 1),
        ("GENERATOR", 2, 0),
        ("GENERATOR", 10, 0),
        ("GENERATOR", 11, 1),
        ("DYNAMIC_IMPORT", 2, 0),
        ("STORAGE", 2, 1),
        ("IMPORT", 2, 1),
    ],
)
def test_f10_how_many_configurations(kind, count, expected):
    stages = [UNIT._replace(configuration=f"C{n}") for n in range(count)]
    retired = UNIT._replace(configuration="OLD", active=False)
    assert len(faults(UNIT._replace(kind=kind), retired, *stages)) == expected


@pytest.mark.parametrize(("limits", "expected"), [({}, 0), ({"pmin_mw": 19_99}, 1), ({"pmax_mw": 100_01}, 1)])
def test_f10_a_configuration_lies_within_its_resource(limits, expected):
    assert len(faults(UNIT._replace(configuration="A", **limits), UNIT)) == expected
