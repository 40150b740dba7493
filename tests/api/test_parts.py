"""A CSV list, fetched in parts as the front of `serve` does."""

from market.api import base, parts
from market.api.relay import FIRST_PART, NEXT_PART_HEADER, PART_KEY
from tests.api.client import lists


def test_the_parts_of_every_list_add_up_to_the_whole(whole, alfa, monkeypatch):
    monkeypatch.setattr(parts, "_SECONDS", 0)
    monkeypatch.setattr(parts, "_TIMES_THE_SETTING_UP", 0)
    for route in set(lists()) - {"tokens/"}:  # That one tells when it was last read.
        path = f"{whole.address(route)}?format=csv"
        monkeypatch.setattr(base, "LARGEST_PAGE", 1000)
        expected = alfa.request("GET", path, check=False).getvalue()
        monkeypatch.setattr(base, "LARGEST_PAGE", max(1, expected.count(b"\n") // 3))
        start, found = FIRST_PART, []
        while start:
            part = alfa.request("GET", path, check=False, **{PART_KEY: start})
            found.append(part.content)
            start = part.get(NEXT_PART_HEADER)
        assert (b"".join(found), len(found) > 1) == (expected, True), route
