import pytest

from market.operations import access, clock
from tests.api import world as building
from tests.api.client import Api
from tests.support import EARLY


@pytest.fixture
def early(cast):
    clock.set_clock(EARLY, "test")


def _client(sc_id):
    @pytest.fixture(name=sc_id.lower())
    def fixture(early):
        return Api(access.issue_sc_token(sc_id, "test", EARLY))

    return fixture


alfa, beta, gama, nosy = map(_client, ("ALFA", "BETA", "GAMA", "NOSY"))


@pytest.fixture
def staff(early):
    return Api(access.issue_staff_token("ops", "test", EARLY))


@pytest.fixture
def world(early):
    return building.build()


@pytest.fixture
def whole(early):
    return building.Whole()
