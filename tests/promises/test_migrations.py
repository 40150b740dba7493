"""Part of the second promise: a released migration is never edited."""

from tests.promises.release import PROJECT


def test_released_migrations_are_the_same_byte_for_byte(release, releases):
    code = releases[release]
    released = {file.relative_to(code): file.read_bytes() for file in code.glob("*/migrations/*.py")}
    today = {file.relative_to(PROJECT): file.read_bytes() for file in PROJECT.glob("*/migrations/*.py")}
    assert released
    assert [str(path) for path, content in released.items() if today.get(path) != content] == []
