import pytest
from django.core.cache import cache
from hypothesis import settings

from tests.factories import CoordinatorFactory, ResourceFactory

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _empty_cache():
    cache.clear()


@pytest.fixture
def cast(db):
    """ALFA has the 200 MW generator UNIT, and trades with BETA and GAMA. NOSY must learn nothing."""
    scs = {sc_id: CoordinatorFactory(sc_id=sc_id) for sc_id in ("ALFA", "BETA", "GAMA", "NOSY")}
    ResourceFactory(resource_id="UNIT", sc=scs["ALFA"])
    return scs
