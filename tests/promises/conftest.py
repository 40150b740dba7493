import pytest

from tests.promises import release


@pytest.fixture(scope="session")
def released_code(tmp_path_factory):
    return release.unpack(tmp_path_factory.mktemp("release").resolve())
