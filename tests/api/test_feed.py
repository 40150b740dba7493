"""The notification feed. tests/journeys/test_races.py has transactions that commit out of order."""

from tests.api.client import pick
from tests.support import apn, tick


def test_m2_m3_a_feed_counts_from_one_and_can_be_read_again(alfa, beta, gama):
    beta.submit(apn(hour=8), apn(hour=9))
    gama.submit(apn(from_sc="GAMA"))
    alfa.submit(apn(hour=8))
    tick("2026-07-14T10:30")
    tick("2026-07-14T11:00")
    feed = alfa.rows("notifications/")
    assert [(each["id"], each["kind"], pick(each["items"], "hour", "status")) for each in feed] == [
        (1, "submission", [(8, "UNMATCHED"), (9, "UNMATCHED")]),
        (2, "submission", [(8, "MATCHED")]),
        (3, "reminder", [(9, "UNMATCHED")]),
        (4, "close", [(9, "INVALID")]),
    ]
    assert alfa.rows("notifications/?after=1&page_size=2") == feed[1:]
