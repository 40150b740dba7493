"""What S1 checks a batch against: SCs, hubs and LAPs, and units as they are registered on each trade date."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from market.db import reading
from market.models import Coordinator, Location
from market.operations.masterfile.reading import read_master_file, read_resources
from market.rules.master_file import MasterFile
from market.rules.places import Places
from trades.rules.terms import APN, PHY
from trades.rules.validation import Reference, Submission, Unit

_ACTIVE_SCS = Coordinator.objects.filter(active=True).order_by()
_NAMED_SCS = reading.Prepared(lambda ids: _ACTIVE_SCS.filter(sc_id__any=ids), "sc_id")


class References:
    """The SCs, locations and units that submissions are checked against.

    Only what the submissions name is read, unless one names something unknown and needs a suggestion.
    """

    def __init__(self, submissions: Sequence[Submission]) -> None:
        named_scs = {sc_id for item in submissions for sc_id in (item.from_sc, item.to_sc)}
        scs = _NAMED_SCS(named_scs)
        if len(scs) < len(named_scs):
            scs = reading.read(_ACTIVE_SCS, "sc_id")
        any_apn = any(item.product == APN for item in submissions)
        places = reading.read(Location.objects.all(), "name", "short_name", "active") if any_apn else []
        self.undated = Reference(
            active_scs={sc_id for (sc_id,) in scs},
            locations=Places({word: name for name, short_name, _ in places for word in (short_name, name) if word}),
            active_locations={name for name, _, active in places if active},
            units={},
        )
        self._master_file = _master_file({item.location for item in submissions if item.product == PHY})
        self._by_date: dict[date, Reference] = {}

    def on(self, trade_date: date) -> Reference:
        """F6."""
        if trade_date not in self._by_date:
            units = {
                unit.resource_id: Unit(sc_id=unit.sc_id, kind=unit.kind, pmax_mw=unit.pmax_mw)
                for unit in self._master_file.resources(trade_date)
            }
            self._by_date[trade_date] = replace(self.undated, units=units)
        return self._by_date[trade_date]


def _master_file(named_units: set[str]) -> MasterFile:
    found = read_resources(named_units)
    return found if all(found.versions(unit) for unit in named_units if unit) else read_master_file(None, ramps=False)
