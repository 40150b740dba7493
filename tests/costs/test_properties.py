"""What holds for any fleet. Each test draws its own from a fixed seed."""

from decimal import Decimal
from fractions import Fraction
from itertools import pairwise, permutations
from math import floor
from random import Random

from costs.rules.explanations import arithmetic
from costs.rules.figures import ENERGY, START_UP, STORAGE, TRANSITION
from costs.rules.resources import work_out
from tests.costs.building import figures, plain, point, prices, staged, start, unit

COLUMNS = ("cost", "generated_bid", "default_bid", "registered_cap", "threshold")


def draw(random, low, high, places=3):
    return Decimal(random.randint(int(low * 10**places), int(high * 10**places))).scaleb(-places)


def maybe(random, low, high):
    return draw(random, low, high) if random.random() < 0.8 else None


def any_unit(random, name):
    """Its heat input rises, as K3 asks."""
    levels = sorted(random.sample(range(1, 400), random.randint(2, 6)))
    heat, mmbtu = [], Decimal(0)
    for level in levels:
        mmbtu += draw(random, 1, 900)
        heat.append(point(level, round(mmbtu * 1000 / level, 6), draw(random, 0, 80)))
    starts = [
        start(60 * n, maybe(random, 0, 600), maybe(random, 0, 2000), maybe(random, 0, 50), maybe(random, 0, 9000))
        for n in range(random.randint(0, 3))
    ]
    return unit(name, levels[0], levels[-1], heat if random.random() < 0.8 else (), starts)


def any_resource(random):
    names = random.choice([[""], ["A", "B", "C"]])
    given = {name: draw(random, 0, 30) for name in ("vom_energy", "vom_startup", "bid_adder", "startup_opportunity")}
    if random.random() < 0.2:
        given |= {"storage_months": 1, "power_hub": "HOME"}
    return staged(
        *(any_unit(random, name) for name in names),
        transitions=list(permutations(names, 2)),
        fuel=random.choice(["GAS", "GAS", "OIL"]),
        ghg_area=random.choice(["CA", ""]),
        ghg_rate="0.053165",
        **given,
    )


def any_prices(random, gas):
    power = {"POWER_DA": 30, "POWER_BOM": 31, "POWER_M1": 32}
    charges = {"SHRINKAGE": draw(random, 0, 0.1), "TAX": draw(random, 0, 0.1), "BID_SEGMENT_FEE": draw(random, 0, 50)}
    return prices({"2026-07-01": gas}, GAS=gas, GMC="0.4", GHG=30, GHG_PROJECTED=31, **power, **charges)


def test_a_default_bid_curve_never_falls():
    random = Random(1)
    steps = 0
    for _ in range(100):
        costs = work_out(any_resource(random), any_prices(random, draw(random, -2, 20)))
        curves = [each.components[ENERGY] for each in costs.units.values()]
        battery = plain(-50, 50, max_mwh=draw(random, 1, 900), efficiency="0.85", storage_cost=draw(random, 0, 40))
        curves.append(figures(battery, prices(lmps=[draw(random, -50, 200) for _ in range(24)]), STORAGE))
        for low, high in (pair for curve in curves for pair in pairwise(curve)):
            assert low.default_bid <= high.default_bid
            steps += 1
    assert steps > 300


def test_no_cost_falls_when_gas_rises_other_than_a_transitions():
    random = Random(2)
    rises = 0
    for seed in range(100):
        data = any_resource(random)
        gas = draw(random, -2, 20)
        before = work_out(data, any_prices(Random(seed), gas)).figures
        after = work_out(data, any_prices(Random(seed), gas + draw(random, 0, 3))).figures
        for old, new in zip(before, after, strict=True):
            for column in COLUMNS:
                if old.component != TRANSITION and getattr(old, column) is not None:
                    assert getattr(old, column) <= getattr(new, column)
                    rises += getattr(old, column) < getattr(new, column)
    assert rises > 1000


def test_k15_a_threshold_is_the_default_bid_at_a_dearer_index():
    random = Random(5)
    compared = 0
    for _ in range(60):
        data, gas = any_resource(random), draw(random, 0, 20)
        data.terms["fuel"] = "GAS"
        others = {"GMC": "0.4", "GHG": 30, "TRANSPORT": "0.7", "closes": {"2026-07-01": 3}}
        today = work_out(data, prices(GAS=gas, **others)).figures
        dearer = work_out(data, prices(GAS=gas * Decimal("1.1"), **others)).figures
        for figure, same in zip(today, dearer, strict=True):
            if figure.threshold is not None:
                most = 2000_00 if figure.component == ENERGY else same.default_bid
                assert figure.threshold == min(same.default_bid, most)
                compared += 1
    assert compared > 300


def test_every_figure_has_a_sentence_that_gives_its_default_bid():
    random = Random(3)
    for _ in range(30):
        for figure in work_out(any_resource(random), any_prices(random, 4)).figures:
            assert f"${Decimal(abs(figure.default_bid)).scaleb(-2):,}" in arithmetic(figure)


def test_k1_agrees_with_fractions_also_on_the_half_cent():
    random = Random(4)
    halves = 0
    for _ in range(600):
        # Coarse values often land on a half cent; fine ones use all nine decimals.
        places = random.choice([1, 1, 9])
        fuel, gas, gmc, minutes = (draw(random, 0, 9, places) for _ in range(4))
        shrinkage = random.choice(["0", "0.4", "0.7", "0.123456789"])
        day = prices(GAS=gas, GMC=gmc, SHRINKAGE=shrinkage)
        (figure,) = figures(plain(20, 30, starts=[start(0, minutes, fuel)]), day, START_UP)
        burnt = Fraction(fuel) * Fraction(gas) / (1 - Fraction(shrinkage))
        exact = burnt + 20 * Fraction(minutes) / 60 * Fraction(gmc) / 2
        assert figure.cost == floor(exact * 100 + Fraction(1, 2))
        halves += (exact * 100).denominator == 2
    assert halves > 3
