"""Writers of bids that meet, with real commits. One holds its transaction open while the other starts."""

import pytest

from bidding.models import Bid
from bidding.operations import runs
from tests.bidding.driving import DAM_CLOSE, bid, register, scheduled, standing, support
from tests.factories import CoordinatorFactory, ResourceFactory
from tests.market.test_collisions import held_open, postgres_only

pytestmark = postgres_only


@pytest.fixture(autouse=True)
def first(own_database, transactional_db):
    for resource_id, sc_id in (("UNIT", "ALFA"), ("OTHER", "BETA")):
        ResourceFactory(resource_id=resource_id, sc=CoordinatorFactory(sc_id=sc_id))
    return bid(scheduled(10))


def test_a_submission_holds_up_its_own_sc_and_the_close_but_no_other_sc(first):
    with held_open() as start:
        second = bid(scheduled(20))
        other_sc = start(lambda: bid(scheduled(5, resource_id="OTHER"), sc_id="BETA"))
        assert other_sc.done()
        same_sc = start(lambda: bid(scheduled(30)))
        close = start(lambda: runs.close([first.gate_id], DAM_CLOSE))
        assert (same_sc.done(), close.done()) == (False, False)
    statuses = [standing(each)[0] for each in (first, second, same_sc.result(), other_sc.result())]
    assert (statuses, support()) == (["OBSOLETE", "OBSOLETE", "CLEAN", "CLEAN"], {8: 30})


def test_b7_a_master_file_change_checks_a_bid_that_was_being_taken_meanwhile():
    with held_open() as start:
        taken = bid(scheduled(150))
        start(lambda: register(pmax_mw=100))
    assert standing(taken) == ("INVALID", "out_of_range")
    assert not Bid.objects.filter(status="VALID").exists()
