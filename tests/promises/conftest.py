import pytest

from tests.promises.release import COMMITS, unpack

# The search for doctests would import them here, though they are written for other code.
collect_ignore = ["scripts"]


@pytest.fixture(scope="session")
def releases(tmp_path_factory):
    """The folder of each release's code, by its number."""
    return {number: unpack(number, tmp_path_factory.mktemp(f"release{number}_").resolve()) for number in COMMITS}


@pytest.fixture(scope="module", params=COMMITS, ids="release{}".format)
def release(request):
    """Each release's number in turn."""
    return request.param
