"""B17: why a later run made something else of a bid."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from bidding.rules.terms import COMPONENT_NAMES
from market.rules.amounts import brief


@dataclass(slots=True)
class Basis:
    """What a bid was processed on, in just enough detail to say what has changed since."""

    schedule_mw: int = 0
    award_mws: dict[str, int] = field(default_factory=dict)
    """By service."""
    standings: dict[str, str] = field(default_factory=dict)
    """By a service's name and configuration: `certified` or `suspended`. An uncertified one is absent."""
    gas_prices: dict[str, str] = field(default_factory=dict)
    """By fuel region, in $/MMBtu."""
    costs: str = ""
    """A digest of the reference costs. It is blank in a bid that was stored before bases were kept."""
    registered: str = ""
    """A digest of the Master File's values."""
    thresholds: str = ""
    """A digest of them (K15, K19)."""
    is_revised: bool = False
    """K18: whether an approved request has revised its reference costs."""
    is_barred: bool = False
    """K20."""
    outages: str = ""
    """B16: a digest of the limits that outages set in its hours. Blank if they set none."""
    reports: str = ""
    """B16: the same for unavailability reports."""
    is_use_limited: bool = False
    """U1."""


def _causes(old: Basis, new: Basis) -> Iterator[str]:
    if old.is_use_limited != new.is_use_limited:  # That moves the digest of registered values too.
        yield f"The unit is {'now' if new.is_use_limited else 'no longer'} use-limited (U1)."
    elif old.registered != new.registered:
        yield "The Master File changed."
    for name in sorted(old.standings | new.standings):
        if old.standings.get(name) != new.standings.get(name):
            yield f"The unit's {name} is now {new.standings.get(name, 'uncertified')} (C5)."
    for service in sorted(old.award_mws | new.award_mws):
        before, after = old.award_mws.get(service, 0), new.award_mws.get(service, 0)
        if before != after:
            yield f"The day-ahead {COMPONENT_NAMES[service]} award went from {brief(before)} to {brief(after)} MW."
    if old.schedule_mw != new.schedule_mw:
        yield f"The day-ahead schedule went from {brief(old.schedule_mw)} to {brief(new.schedule_mw)} MW."
    if old.outages != new.outages:
        yield "An outage was reported, changed or ended (B16)."
    if old.reports != new.reports:
        yield "An unavailability report was made or ended (B16)."
    if old.is_barred != new.is_barred:
        yield f"Your automated requests are {'now' if new.is_barred else 'no longer'} barred for that date (K20)."
    if old.costs == new.costs:
        if old.thresholds and old.thresholds != new.thresholds:
            yield "The gas price behind the thresholds changed (K15, K19)."
    elif new.is_revised and old.gas_prices == new.gas_prices:
        yield "The reference costs changed, and are now those of your approved request (K18)."
    else:
        moved = {region: price for region, price in new.gas_prices.items() if price != old.gas_prices.get(region)}
        for region, price in moved.items():
            earlier = f", not ${old.gas_prices[region]}" if region in old.gas_prices else ""
            yield f"The gas price for {region} is now ${price}{earlier}."
        yield "The reference costs followed." if moved else "New prices or cost data changed the reference costs."


def cause_of_change(old: Basis, new: Basis) -> str:
    """
    >>> cause_of_change(Basis(costs="a"), Basis(award_mws={"SPIN": 30_00}, costs="a"))
    'The day-ahead spin award went from 0 to 30 MW.'
    """
    known = " ".join(_causes(old, new)) if old.costs else ""
    return known or "Its results, standings, costs or registered values changed."
