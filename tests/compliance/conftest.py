import pytest

from tests.compliance.world import put, unit
from tests.factories import CoordinatorFactory


@pytest.fixture
def market(db):
    """ALFA has UNIT, a certified 100 MW generator with no ramp limit. NOSY must learn nothing."""
    for sc_id in ("ALFA", "NOSY"):
        CoordinatorFactory(sc_id=sc_id)
    put(unit())
