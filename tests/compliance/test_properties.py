from hypothesis import given
from hypothesis import strategies as st

from compliance.rules.explanations import explain
from compliance.rules.samples import HOUR, Sample, pack, unpack
from compliance.rules.shortfalls import Policy
from market.rules.terms import RESOURCE_KINDS, SERVICES
from tests.compliance.cases import assess, held, registered


def mw(low=0, high=60):
    return st.integers(low * 100, high * 100).map(lambda hundredths: hundredths / 100)


def maybe(values):
    return st.none() | values


services, policies = st.sampled_from(SERVICES), st.builds(Policy, st.sampled_from([0, 10_000]), st.booleans())
awards = st.lists(
    st.builds(held, services, mw(), mw(-5), st.sampled_from(["DAM", "RTM"]), mw(0, 9), st.sampled_from([0, 7])),
    min_size=1,
    max_size=6,
)
staircases = st.dictionaries(mw(), mw(0, 6), max_size=3).map(lambda steps: dict(sorted(steps.items())))
cases = st.fixed_dictionaries(
    {
        "kind": st.sampled_from(RESOURCE_KINDS),
        "unit": st.builds(registered, pmin=mw(-30, 30), pmax=mw(100, 200), ramp=staircases, startup=mw(0, 15)),
        "policy": policies,
        "notices": st.lists(st.tuples(services, mw(1)), max_size=2),
        **dict.fromkeys(("online", "on_agc"), st.sampled_from([True, True, False])),
        **dict.fromkeys(("dispatch_mw", "telemetry_mw", "meter_mw"), mw(-30, 200)),
        **dict.fromkeys(("schedule", "spin_dispatch_mw", "non_spin_dispatch_mw"), mw()),
        **dict.fromkeys(("tagged_spin_mw", "tagged_non_spin_mw"), mw()),
        **dict.fromkeys(("max_mw", "stored_mwh", "reg_low_mw", "reg_high_mw"), maybe(mw(0, 200))),
        "regulation_mw": mw(-9, 9),
    }
)


@given(awards, cases)
def test_r6_no_category_is_negative_their_sum_is_within_the_obligation_and_each_is_explained(owed, case):
    for service, line in assess(*owed, **case).items():
        categories = {name: getattr(line, f"{name}_mw") for name in ("undispatchable", "unavailable", "undelivered")}
        assert min(categories.values()) >= 0
        assert 0 < sum(categories.values()) <= line.obligation_mw
        assert line.charged_mw + line.self_provision_mw <= sum(categories.values())
        assert line.charged_mw <= sum(award.mw for award in owed if award.service == service)
        assert line.amount >= 0
        sentence = explain(line).sentence
        assert all(f"was {name}" in sentence for name, each in categories.items() if each)


@given(awards, st.sampled_from(RESOURCE_KINDS), mw(0, 500), mw(), mw(), mw(-9, 9), policies)
def test_r1_to_r5_following_dispatch_with_room_and_ramp_loses_nothing(owed, kind, at, spin, non_spin, moved, policy):
    roomy = registered(pmin=-1000, pmax=2000, ramp=100, reg_ramp=100)
    data = {"spin_dispatch_mw": spin, "non_spin_dispatch_mw": non_spin, "regulation_mw": moved}
    data |= {"meter_mw": round(at + moved, 2), "tagged_spin_mw": 500, "tagged_non_spin_mw": 500}
    assert assess(*owed, kind=kind, unit=roomy, mw=at, policy=policy, **data) == {}


values = maybe(st.integers(-(10**8), 10**8))


@given(
    st.dictionaries(
        st.integers(0, HOUR - 1), st.tuples(st.integers(-(10**8), 10**8), values, values, values), min_size=1
    )
)
def test_stored_telemetry_reads_back_unchanged(by_time):
    samples = [Sample(HOUR + at, *own) for at, own in sorted(by_time.items())]
    assert unpack(HOUR, pack(HOUR, samples)) == samples
