"""The first promise: a program written against any release keeps working.

Each name is really imported, since no static check can see the hook that serves moved names.
"""

import pytest

from market.moved.table import MODULES, NAMES
from tests.journeys.server import POSTGRES_URL, clean_environment
from tests.promises.comparison import broken_interfaces, broken_names
from tests.promises.release import PROJECT, modules_in, packages_in, run_script

pytestmark = [pytest.mark.processes, pytest.mark.skipif(bool(POSTGRES_URL), reason="it uses no database")]

# Texts for people to read. The names must stay, but no program depends on their words.
PROSE = {"config.cli:USAGE", "config.settings:SPECTACULAR_SETTINGS"}
# Release 2 took *args here only to pass them on, so a call that worked had the values that release 1 names.
HELD_TO_RELEASE_1 = {"2": {"config.apps:ProjectConfig", "compliance.api.requests:Notices.record"}}


def _can_be_imported(module):
    """Migrations are compared as files, and importing `__main__` would run the command."""
    return not {"migrations", "__main__"} & set(module.split("."))


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    return clean_environment() | {"INTERSC_HOME": str(tmp_path_factory.mktemp("home"))}


@pytest.fixture(scope="module")
def released(releases, environment):
    found = {}
    for number, code in releases.items():
        given = {"packages": packages_in(code), "modules": list(filter(_can_be_imported, modules_in(code)))}
        found[number] = run_script("surface", code, environment, given)
    return found


@pytest.fixture(scope="module")
def today(released, environment):
    names = sorted({path for surface in released.values() for path in surface["names"]})
    return run_script("surface", PROJECT, environment, {"packages": packages_in(PROJECT), "names": names})


def test_each_kind_of_thing_is_found_in_the_release(release, released):
    names, interfaces = released[release]["names"], released[release]["interfaces"]
    assert [path for path, description in names.items() if description is None] == []
    assert names["market.api.base:LARGEST_PAGE"] == {"value": "1000"}
    assert names["market.files.sheets:Upload.from_bytes"]["parameters"]
    assert "market.models:Webhook.url" in names
    assert "trade_date" in interfaces["GET /api/v1/trades/"]["accepts"]
    assert "the field results.status" in interfaces["GET /api/v1/trades/"]["gives"]
    assert "--port with a value" in interfaces["command serve"]["accepts"]
    assert "resource_id" in interfaces["file resources, layout 1"]["requires"]


def test_released_names_keep_their_parameters_values_and_order(release, released, today):
    old = released[release]["names"] | {path: {} for path in PROSE | HELD_TO_RELEASE_1.get(release, set())}
    faults = broken_names(old, today["names"], MODULES | NAMES)
    assert not faults, "\n".join(faults)


def test_released_routes_commands_and_files_take_and_give_all_that_they_did(release, released, today):
    faults = broken_interfaces(released[release]["interfaces"], today["interfaces"])
    assert not faults, "\n".join(faults)
