"""What must hold of any bid, on seeded random ones."""

from copy import deepcopy
from random import Random

import pytest

from bidding.models.fields import ChangesField, ContentField
from bidding.rules.content import top
from bidding.rules.processing import process
from bidding.rules.submission import assemble
from tests.bidding.building import DAM, RTM, curve, day_ahead, faults_of, resource, row, submission, unit


def _unit(random, name, storage):
    pmin = -random.randint(1, 50) if storage else random.randint(0, 100)
    pmax = max(pmin, 0) + random.randint(12, 150)
    default = random.choice([None, {pmin + 5: random.randint(-20, 40), pmax: random.choice([45, 1400])}])
    return unit(name, pmin, pmax, default=default, capacities={"SPIN": random.randint(0, 30), "REG_UP": 10})


def _offer(random, each, hour, may_self_schedule, may_bid_ruc):
    place = {"hour": hour, "of": each.name}
    pmin, pmax = each.pmin_mw // 100, each.pmax_mw // 100
    mws = sorted(random.sample(range(pmin + 1, pmax + 1), random.choice([1, 2, 5, 10])))
    scheduled = random.randint(pmin, mws[0] - 1) if may_self_schedule and random.random() < 0.4 else 0
    rows = [row("SELF_SCHEDULE", scheduled, **place)]
    if random.random() < 0.6:
        prices = sorted(random.choice([-150, 0, 30, 50, 1200, 2000]) for _ in mws)
        start = random.randint(scheduled, mws[0] - 1) if scheduled else pmin
        rows += curve(*zip([start, *mws], [*prices, prices[-1]], strict=True), **place)
    if may_bid_ruc and (scheduled or rows[1:]) and random.random() < 0.5:
        rows.append(row("RUC", random.randint(1, 200), 1, **place))
    return rows


def _case(random):
    storage = random.random() < 0.2
    names = [""] if storage else random.choice([[""], ["A", "B", "C"]])
    units = [_unit(random, name, storage) for name in names]
    of = resource(*units, kind="STORAGE" if storage else "GENERATOR", ra=random.choice([0, random.randint(1, 300)]))
    window = random.choice([DAM, RTM])
    rows = []
    for hour in window.hours[:3]:
        scheduling = random.choice(units)
        for each in units:
            rows += _offer(random, each, hour, each is scheduling, window is DAM and not storage)
    results = day_ahead(random.randint(-5, 300), SPIN=(random.randint(0, 40), random.choice(names)))
    return rows, of, window, results if window is RTM else day_ahead()


@pytest.fixture(scope="module")
def runs():
    found = []
    for seed in range(300):
        rows, of, window, results = _case(Random(seed))
        assert faults_of(rows, of, window, results) == []
        submitted = assemble(submission(rows, window))[0]
        before = deepcopy(submitted)
        found.append((submitted, process(submitted, window, of, results), of))
        assert submitted == before
    assert len({change.code for _, result, _ in found for change in result.changes}) == 6
    return found


def test_processing_never_lowers_top(runs):
    for submitted, result, _ in runs:
        for hour, offers in submitted.hours.items():
            assert top(result.content.hours[hour].values()) >= top(offers.values())


def test_a_clean_curve_never_falls_and_keeps_its_shape(runs):
    for offer in (offer for _, result, _ in runs for offer in result.content.offers() if offer.mws):
        assert offer.prices == sorted(offer.prices)
        assert offer.mws == sorted(set(offer.mws))
        assert 2 <= len(offer.mws) == len(offer.prices) <= 11
        assert offer.prices[-1] == offer.prices[-2]


def test_no_curve_passes_pmax_or_starts_below_pmin(runs):
    for _, result, of in runs:
        for offer in result.content.offers():
            limits = of.units[offer.configuration]
            assert all(limits.pmin_mw <= mw <= limits.pmax_mw for mw in offer.mws)


def test_b7_a_bid_has_changes_just_when_its_rows_change(runs):
    for submitted, result, _ in runs:
        sent = [each for each in submitted.rows(None) if each.component != "SELF_SCHEDULE" or each.mw]
        assert bool(result.changes) == (list(result.content.rows(None)) != sent)


def test_what_is_stored_reads_back_the_same(runs):
    for _, result, _ in runs:
        for field, value in ((ContentField(), result.content), (ChangesField(), result.changes)):
            assert field.to_python(field.get_prep_value(value)) == value
