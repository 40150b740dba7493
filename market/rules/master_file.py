"""F1: what is registered about some resources, on any trade date."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from operator import attrgetter
from typing import NamedTuple, TypeVar

from market.rules.amounts import brief
from market.rules.calendar import pacific
from market.rules.versions import FOREVER

# What a configuration takes from its resource.
INHERITED = ("sc_id", "kind", "pnode", "hub", "ra_capacity_mw")


class Registered(NamedTuple):
    """One version of a resource's own values, or of a configuration's, in their stored units."""

    resource_id: str
    configuration: str
    effective_date: date
    end_date: date
    """The next version's effective date."""
    sc_id: str
    kind: str
    pnode: str
    hub: str
    ra_capacity_mw: int
    pmin_mw: int
    pmax_mw: int
    ramp_mw_per_min: int | None = None
    startup_minutes: int = 0
    reg_low_mw: int | None = None
    reg_high_mw: int | None = None
    reg_ramp_mw_per_min: int | None = None
    certified: str = ""
    spin_mw: int | None = None
    non_spin_mw: int | None = None
    rem: bool = False
    active: bool = True
    certified_before: Sequence[dict[str, str]] | None = None
    """F7: the `services` that were listed `until` each load that changed them without giving a date."""
    reg2_low_mw: int | None = None
    reg2_high_mw: int | None = None
    must_offer: bool = True
    """B11: False where the tariff exempts it from offering its RA. Only the resource's own value counts."""

    @property
    def second_range(self) -> tuple[int, int] | None:
        """R13: the low and high ends of its second regulation range, if it has both."""
        if self.reg2_low_mw is None or self.reg2_high_mw is None:
            return None
        return self.reg2_low_mw, self.reg2_high_mw


class Step(NamedTuple):
    from_mw: int
    mw_per_min: int


class Staircase(NamedTuple):
    resource_id: str
    configuration: str
    effective_date: date
    end_date: date
    steps: tuple[Step, ...]


class Region(NamedTuple):
    """R10: output that a unit can only pass through. MW and minutes are in hundredths."""

    low_mw: int
    high_mw: int
    crossing_minutes: int

    @property
    def span(self) -> str:
        return f"{brief(self.low_mw)} to {brief(self.high_mw)} MW"

    @property
    def text(self) -> str:
        return f"{self.span} in {brief(self.crossing_minutes)} min"

    def overlaps(self, low_mw: int, high_mw: int) -> bool:
        """To share an end is not to overlap."""
        return self.low_mw < high_mw and low_mw < self.high_mw


def regions_of(stored: Iterable[Mapping[str, int]]) -> tuple[Region, ...]:
    return tuple(Region(**region) for region in stored)


class Regions(NamedTuple):
    resource_id: str
    configuration: str
    effective_date: date
    end_date: date
    regions: tuple[Region, ...]


class StartUp(NamedTuple):
    """R11: the start-up time, in hundredths of a minute, once a unit has been off line for some whole minutes."""

    cooling_minutes: int
    startup_minutes: int | None


class StartUps(NamedTuple):
    resource_id: str
    configuration: str
    effective_date: date
    end_date: date
    rows: tuple[StartUp, ...]


class Listing(NamedTuple):
    since: datetime
    services: str


class Period(NamedTuple):
    first_date: date
    end_date: date


Dated = TypeVar("Dated", Registered, Staircase, Regions, StartUps)
_EFFECTIVE_DATE = attrgetter("effective_date")


def _by_unit(versions: Iterable[Dated]) -> dict[str, dict[str, list[Dated]]]:
    found: dict[str, dict[str, list[Dated]]] = {}
    for version in sorted(versions, key=_EFFECTIVE_DATE):
        found.setdefault(version.resource_id, {}).setdefault(version.configuration, []).append(version)
    return found


def _in_force(versions: Sequence[Dated], trade_date: date) -> Dated | None:
    begun = bisect_right(versions, trade_date, key=_EFFECTIVE_DATE)
    return versions[begun - 1] if begun else None


class MasterFile:
    def __init__(
        self,
        versions: Iterable[Registered],
        staircases: Iterable[Staircase] = (),
        regions: Iterable[Regions] = (),
        start_ups: Iterable[StartUps] = (),
    ) -> None:
        self._versions = _by_unit(versions)
        self._staircases = _by_unit(staircases)
        self._regions = _by_unit(regions)
        self._start_ups = _by_unit(start_ups)

    def versions(self, resource_id: str, configuration: str = "") -> list[Registered]:
        """A unit's versions in date order, inactive ones too.

        A configuration's are without what it takes from its resource.
        """
        return self._versions.get(resource_id, {}).get(configuration, [])

    def configuration_names(self, resource_id: str) -> list[str]:
        """Those that it has on any date."""
        return sorted(name for name in self._versions.get(resource_id, ()) if name)

    def unit(self, resource_id: str, trade_date: date, configuration: str = "") -> Registered | None:
        """The resource's own values or a configuration's. None if it is unknown on that date."""
        resource = _in_force(self.versions(resource_id), trade_date)
        if resource is None or not resource.active:
            return None
        if not configuration:
            return resource
        stage = _in_force(self.versions(resource_id, configuration), trade_date)
        if stage is None or not stage.active:
            return None
        return stage._replace(**{name: getattr(resource, name) for name in INHERITED})

    def resources(self, trade_date: date) -> list[Registered]:
        units = (self.unit(resource_id, trade_date) for resource_id in sorted(self._versions))
        return [unit for unit in units if unit]

    def configurations(self, resource_id: str, trade_date: date) -> list[Registered]:
        units = (self.unit(resource_id, trade_date, name) for name in self.configuration_names(resource_id))
        return [unit for unit in units if unit]

    def sc_of(self, resource_id: str, trade_date: date) -> str | None:
        unit = self.unit(resource_id, trade_date)
        return unit.sc_id if unit else None

    def staircase(self, resource_id: str, trade_date: date, configuration: str = "") -> tuple[Step, ...]:
        """A unit's ramp steps on a date, lowest first. Without steps, the single rate applies."""
        version = _in_force(self._staircases.get(resource_id, {}).get(configuration, []), trade_date)
        return version.steps if version else ()

    def regions(self, resource_id: str, trade_date: date, configuration: str = "") -> tuple[Region, ...]:
        """R10: a unit's forbidden regions on a date, lowest first. A configuration has none."""
        version = _in_force(self._regions.get(resource_id, {}).get(configuration, []), trade_date)
        return version.regions if version else ()

    def start_ups(self, resource_id: str, trade_date: date, configuration: str = "") -> tuple[StartUp, ...]:
        """R11: a unit's start-up times on a date, warmest first."""
        version = _in_force(self._start_ups.get(resource_id, {}).get(configuration, []), trade_date)
        return version.rows if version else ()

    def periods_of(self, sc_id: str, resource_id: str) -> list[Period]:
        """F4: the dates on which the resource is known and is that SC's."""
        found: list[Period] = []
        for version in self.versions(resource_id):
            if version.sc_id != sc_id or not version.active:
                continue
            if found and found[-1].end_date == version.effective_date:
                found[-1] = Period(found[-1].first_date, version.end_date)
            else:
                found.append(Period(version.effective_date, version.end_date))
        return found

    def certified_history(self, resource_id: str, configuration: str = "") -> list[Listing]:
        """F7: each list of services, from the instant at which it counts."""
        history: list[Listing] = []
        for version in self.versions(resource_id, configuration):
            for listing in _listings(version):
                if not history or history[-1].services != listing.services:
                    history.append(listing)
        return history


def _listings(version: Registered) -> Iterable[Listing]:
    since = pacific(version.effective_date)
    for earlier in version.certified_before or ():
        until = datetime.fromisoformat(earlier["until"])
        if until > since:
            yield Listing(since, earlier["services"])
            since = until
        if version.end_date != FOREVER and since >= pacific(version.end_date):
            return
    yield Listing(since, version.certified)
