"""F4: which SC had a resource when, so that a test or charge never goes to the SC that had it before or after."""

from collections.abc import Collection
from datetime import datetime

from market.models import Resource
from market.operations.masterfile.reading import read_master_file
from market.rules.calendar import pacific


def present_scs(resource_ids: Collection[str]) -> dict[str, str]:
    return dict(Resource.objects.filter(resource_id__any=resource_ids).values_list("resource_id", "sc_id"))


class Owners:
    """Which SC had each of these resources, and when.

    Unlike `MasterFile.sc_of`, it names an SC for every time, even one at which the resource is unknown.
    """

    def __init__(self, resource_ids: Collection[str]) -> None:
        self.present = present_scs(resource_ids)
        self.tenures: dict[str, list[tuple[datetime, str]]] = {resource_id: [] for resource_id in self.present}
        """The latest first."""
        master_file = read_master_file(self.present.keys(), ramps=False)
        for resource_id, tenures in self.tenures.items():
            earlier_sc = None
            for version in master_file.versions(resource_id):
                if version.sc_id != earlier_sc:
                    tenures.insert(0, (pacific(version.effective_date), version.sc_id))
                earlier_sc = version.sc_id

    def at(self, resource_id: str, time: datetime) -> str:
        """The resource's SC at a time. A time before its first version goes to its first SC."""
        sc_id = self.present[resource_id]
        for since, sc_id in self.tenures[resource_id]:
            if since <= time:
                return sc_id
        return sc_id
