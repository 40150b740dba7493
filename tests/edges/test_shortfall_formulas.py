"""R1-R5 against a second, literal copy of the formulas in docs/rescission.md, in whole MW.

Worked examples each show one cause. Random intervals also show how the causes combine.
"""

from random import Random
from types import SimpleNamespace

import pytest

from compliance.rules.shortfalls import Policy
from tests.compliance.cases import held, lost, registered

SERVICES = ("SPIN", "NON_SPIN", "REG_UP", "REG_DOWN", "RUC")
PMAX = 100


def pos(x):
    return max(0, x)


def clamp(x, most):
    return min(pos(x), most)


def random_case(random):
    dispatch = random.randrange(0, 100)
    owed = {service: random.randrange(1, 30) for service in SERVICES if random.random() < 0.7}
    return SimpleNamespace(
        owed=owed,
        reported={service: random.randrange(1, 35) for service in owed if random.random() < 0.15},
        pmin=random.choice([-10, 0, 20]),
        ramp=random.choice([1, 2, 9]),
        startup=random.choice([0, 4, 15]),
        schedule=random.choice([-5, 0, 40]),
        online=random.random() < 0.85,
        whole_award=random.random() < 0.5,
        dispatch=dispatch,
        telemetry=random.randrange(0, 100),
        meter=dispatch + random.randrange(-30, 45),
        spin_dispatch=random.choice([0, random.randrange(30)]),
        non_spin_dispatch=random.choice([0, random.randrange(30)]),
    )


def by_the_formulas(case):
    """For each service: undispatchable, unavailable and undelivered MW."""
    S, N, RU, RD, K = (case.owed.get(service, 0) for service in SERVICES)
    dS = min(S, case.spin_dispatch)
    dN = min(N, case.non_spin_dispatch)
    E = case.dispatch - dS - dN
    M = case.meter

    def less_reported(service, mw):
        return min(mw, pos(case.owed.get(service, 0) - case.reported.get(service, 0)))

    def missed(ask, got, at_stake):
        if got >= ask:
            return 0
        return at_stake - got if case.whole_award else ask - got

    # R4
    RUk = less_reported("REG_UP", pos(PMAX - E)) if case.online else 0
    RDk = less_reported("REG_DOWN", pos(case.dispatch - case.pmin)) if case.online else 0
    # R1
    if case.online:
        reach = 10 * case.ramp
    else:
        reach = 0 if case.startup > 10 else pos(case.pmin) + (10 - case.startup) * case.ramp
    room = pos(PMAX - RUk - E)
    Sa = min(S, room) if case.online else 0
    Na = min(N, room - Sa)
    uS = min(pos(Sa - dS), reach)
    uN = min(pos(Na - dN), reach - uS)
    Sd = less_reported("SPIN", min(Sa, dS + uS))
    Nd = less_reported("NON_SPIN", min(Na, dN + uN))
    # R2
    idle = pos(Sd - dS) + pos(Nd - dN)
    total = min(idle, pos(M - case.dispatch), pos(M + idle + RUk - PMAX))
    usedN = min(total, pos(Nd - dN))
    usedS = total - usedN
    # R3
    askS = min(dS, Sd)
    askN = min(dN, Nd)
    gotS = clamp(M - E, askS)
    gotN = clamp(M - E - gotS, askN)
    # R5
    base = max(case.schedule, case.pmin, 0)
    top = PMAX - (RU + S + N)
    if case.online:
        top = min(top, max(case.telemetry, base) + 60 * case.ramp)
    Kd = less_reported("RUC", clamp(top - base, K))
    ask = clamp(E - base, Kd)
    got = clamp(M - base, ask)

    shortfalls = {
        "SPIN": (S - Sd, usedS, missed(askS, gotS, Sd - usedS)),
        "NON_SPIN": (N - Nd, usedN, missed(askN, gotN, Nd - usedN)),
        "REG_UP": (RU - RUk, 0, 0),
        "REG_DOWN": (RD - RDk, 0, 0),
        "RUC": (K - Kd, 0, missed(ask, got, Kd)),
    }
    return {service: mws for service, mws in shortfalls.items() if any(mws)}


@pytest.mark.parametrize("seed", range(3))
def test_r1_to_r5_random_intervals_lose_what_the_formulas_say(seed):
    random = Random(seed)
    for _ in range(500):
        case = random_case(random)
        found = lost(
            *(held(service, mw) for service, mw in case.owed.items()),
            unit=registered(pmin=case.pmin, pmax=PMAX, ramp=case.ramp, startup=case.startup),
            schedule=case.schedule,
            notices=case.reported.items(),
            policy=Policy(whole_award=case.whole_award),
            online=case.online,
            dispatch_mw=case.dispatch,
            telemetry_mw=case.telemetry,
            meter_mw=case.meter,
            spin_dispatch_mw=case.spin_dispatch,
            non_spin_dispatch_mw=case.non_spin_dispatch,
        )
        assert found == by_the_formulas(case), case
