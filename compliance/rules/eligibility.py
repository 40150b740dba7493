"""C14: the awards that a resource of its kind could not have bid for."""

from compliance.rules.terms import REGULATION
from market.rules.calendar import RTM
from market.rules.master_file import Registered
from market.rules.terms import IMPORT, LOAD, RUC, STORAGE


def is_eligible(resource: Registered, market: str, service: str, self_provided_mw: int) -> bool:
    """False where B6's `not_allowed` would refuse the service or its self-provision, and for a load's regulation."""
    if self_provided_mw and resource.kind in (STORAGE, IMPORT):
        return False
    if service in REGULATION:
        return resource.kind not in (IMPORT, LOAD)
    if service == RUC:
        lacks_adequacy = resource.kind == IMPORT and resource.ra_capacity_mw <= 0
        return not (market == RTM or resource.kind == STORAGE or lacks_adequacy)
    return not (resource.kind == STORAGE and resource.rem)
