"""The release's changes of SC become versions. tests/promises upgrades a whole released database."""

from datetime import date
from importlib import import_module

import pytest
from django.apps import apps

from compliance.models import ResourceDay
from market.models import Configuration, Resource, ResourceVersion
from market.operations.masterfile.tenures import Owners
from tests.factories import TenureFactory
from tests.market.masterfile.helpers import on, put, whole
from tests.support import at

pytestmark = pytest.mark.usefixtures("cast")


def upgrade(*handovers):
    """UNIT was ALFA's, and then each SC's from its time, as the release stored it."""
    for sc_id, time in handovers:
        Resource.objects.update(sc=sc_id)
        TenureFactory(resource=Resource.objects.get(), starts_at=at(time))
    copies = [list(model.objects.values()) for model in (Resource, Configuration)]
    import_module("market.migrations.0007_handovers_as_versions").make_versions(apps, None)
    assert [list(model.objects.values()) for model in (Resource, Configuration)] == copies


def test_a_resource_that_never_changed_hands_reads_as_one_version():
    upgrade()
    assert not ResourceVersion.objects.exists()
    assert on("2000-01-01", "sc_id", "pnode", "pmax_mw") == ("ALFA", "UNIT_NODE", 200_00)


def test_each_sc_has_the_dates_that_began_while_the_resource_was_its_own():
    upgrade(("BETA", "2026-07-10T00:00"), ("NOSY", "2026-07-20T09:00"), ("GAMA", "2026-07-20T09:05"))
    days = {
        "2025-01-01": "ALFA",
        "2026-07-09": "ALFA",
        "2026-07-10": "BETA",
        "2026-07-20": "BETA",
        "2026-07-21": "GAMA",
    }
    for day, sc_id in days.items():
        assert on(day, "sc_id", "pnode", "pmax_mw") == (sc_id, "UNIT_NODE", 200_00)
    assert [sc_id for _, sc_id in Owners(["UNIT"]).tenures["UNIT"]] == ["GAMA", "BETA", "ALFA"]


def test_the_day_of_a_change_stays_with_the_new_sc_if_the_release_gave_it_that_day():
    ResourceDay.objects.create(resource_id="UNIT", trade_date=date(2026, 7, 15), sc_id="BETA")
    upgrade(("BETA", "2026-07-15T10:00"))
    assert [on(day, "sc_id") for day in ("2026-07-14", "2026-07-15")] == ["ALFA", "BETA"]


def test_a_change_that_was_taken_back_the_same_day_leaves_no_trace():
    upgrade(("BETA", "2026-07-20T09:00"), ("ALFA", "2026-07-20T10:00"))
    assert ResourceVersion.objects.get().sc_id == "ALFA"


def test_f3_a_correction_after_the_upgrade_leaves_the_earlier_scs_dates_alone():
    upgrade(("BETA", "2026-07-10T09:00"))
    put(whole(sc_id="BETA", pmax_mw=80))
    assert [on(day, "pmax_mw") for day in ("2026-07-10", "2026-07-11")] == [200_00, 80_00]
