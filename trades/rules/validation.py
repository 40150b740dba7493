"""S1, S3, S4: content validation."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from market.files.faults import suggestion
from market.rules.amounts import mw_text
from market.rules.calendar import DAM, no_such_hour, show_time
from market.rules.terms import GENERATOR, STORAGE
from trades.rules.terms import APN, PHY
from trades.rules.windows import Window, find_window

MOST_MW = Decimal("99999.99")
REASONS = (
    "bad_field",
    "unknown_hour",
    "unknown_sc",
    "same_sc",
    "not_a_party",
    "wrong_market",
    "window_not_open",
    "window_closed",
    "bad_quantity",
    "bad_location",
    "exceeds_pmax",
    "not_unit_owner",
    "name_in_use",
    "nothing_to_cancel",
    "stale_version",
    "nothing_to_amend",
)
RULE_OF_REASON = {
    "unknown_hour": "T1",
    "window_not_open": "T4",
    "window_closed": "T4",
    "nothing_to_cancel": "S3",
    "stale_version": "S5",
    "nothing_to_amend": "S6",
}


class Submission(NamedTuple):
    """One trade-hour as it was sent."""

    submitter: str
    received_at: datetime
    market: str
    trade_date: date
    hour: int
    product: str
    from_sc: str
    to_sc: str
    location: str = ""
    mw: Decimal | None = None
    name: str = ""
    depends_on: str = ""
    external_id: str = ""
    cancel: bool = False
    row: int = 1
    fault: str = ""
    """Why a field could not be read. The other fields then hold whatever could be."""
    where: str = ""
    """The row as a spreadsheet shows it, for messages."""
    file: str = ""
    """Its own source, where one batch holds the rows of several files."""
    propose: bool = False
    """S6: `action = PROPOSE`."""
    resume: bool = False
    """D5: `action = RESUME`. Like a cancellation, it needs only the fields of S2."""
    if_version: int | None = None
    """S5: the version that its trade must have. 0 asks that the submitter have no live side."""
    by_deal: bool = False
    """D4: the submitter's deals make it. It leaves a held side alone, holds nothing, and a blank `external_id`
    clears the side's (D3). It may be a cancellation."""


class Rejection(NamedTuple):
    reason: str
    message: str


class Unit(NamedTuple):
    sc_id: str
    kind: str
    pmax_mw: int


@dataclass
class Reference:
    active_scs: Collection[str]
    locations: Mapping[str, str]
    """Each hub and LAP by its name and by its short name."""
    active_locations: Collection[str]
    units: Mapping[str, Unit]
    """On the trade date: at least the resources that are named, and some to suggest if one is unknown."""
    suggestions_left: int = 100

    def suggest(self, typed: str, known: Collection[str]) -> str:
        self.suggestions_left -= 1  # Each costs a pass over the ids, and a batch may have 50,000 typos.
        return suggestion(typed, known) if self.suggestions_left > 0 else ""


def field_fault(item: Submission) -> str:
    """S1, S3, S4: a field that is missing, or given where the product has none."""
    if item.product == APN and not item.location:
        return "location is missing: an APN needs a trading hub or default LAP."
    if item.product == PHY and not item.name:
        return "name is missing: a PHY needs one."
    if item.cancel or item.resume:
        return ""
    if item.mw is None:
        return "mw is missing."
    if item.product == PHY:
        if not item.location:
            return "location is missing: a PHY needs its unit's resource id."
        if not item.depends_on and item.submitter == item.from_sc:
            return "depends_on is missing: the From SC gives the unit's id, or the name of the PHY it bought through."
    elif item.name or item.depends_on or (item.location and item.product != APN):
        field = "name" if item.name else "depends_on" if item.depends_on else "location"
        return f"{field} is given, but {item.product} trades have none."
    return ""


@lru_cache(maxsize=4096)
def hundredths(mw: Decimal) -> int | None:
    """S1: the quantity in hundredths of a MW, or None if it is no valid quantity.

    >>> [hundredths(Decimal(text)) for text in ("25.10", "25.125", "0", "100000")]
    [2510, None, None, None]
    """
    return int(mw.scaleb(2)) if 0 < mw <= MOST_MW and mw == round(mw, 2) else None


def window_closed(window: Window) -> Rejection:
    return Rejection("window_closed", f"{window.label} closed at {show_time(window.closes_at)}.")


def _check_parties(item: Submission, reference: Reference) -> Rejection | None:
    for field, sc_id in (("from_sc", item.from_sc), ("to_sc", item.to_sc)):
        if sc_id not in reference.active_scs:
            hint = reference.suggest(sc_id, reference.active_scs)
            return Rejection("unknown_sc", f"{field} {sc_id} is not an active SC{hint}.")
    if item.from_sc == item.to_sc:
        return Rejection("same_sc", f"from_sc and to_sc are both {item.from_sc}.")
    if item.submitter not in (item.from_sc, item.to_sc):
        return Rejection("not_a_party", f"{item.submitter} is neither from_sc nor to_sc.")
    return None


def check_envelope(item: Submission, reference: Reference) -> Window | Rejection:
    """S1 up to the window: the checks that submissions and cancellations share."""
    if fault := item.fault or field_fault(item):
        return Rejection("bad_field", fault)
    window = find_window(item.market, item.trade_date, item.hour)
    if window is None:
        return Rejection("unknown_hour", no_such_hour(item.trade_date, item.hour) + ".")
    if rejection := _check_parties(item, reference):
        return rejection
    if item.market == DAM and item.product not in (APN, PHY):
        return Rejection("wrong_market", f"{item.product} is traded only in RTM.")
    if item.received_at < window.opens_at:
        return Rejection("window_not_open", f"{window.label} opens at {show_time(window.opens_at)}.")
    return window_closed(window) if item.received_at >= window.closes_at else window


def check_terms(item: Submission, reference: Reference) -> int | Rejection:
    """S1 from `bad_quantity` to `not_unit_owner`. Returns the quantity in hundredths of a MW."""
    mw = None if item.mw is None else hundredths(item.mw)
    if mw is None:
        cause = "must be above 0 and at most 99,999.99, with at most two decimals"
        return Rejection("bad_quantity", f"mw {str(item.mw)[:40]} {cause}.")
    if item.product == APN and reference.locations.get(item.location) not in reference.active_locations:
        active = [word for word, name in reference.locations.items() if name in reference.active_locations]
        hint = reference.suggest(item.location, active)
        return Rejection("bad_location", f"{item.location} is not a trading hub or default LAP{hint}.")
    if item.product != PHY:
        return mw
    unit = reference.units.get(item.location)
    if unit is None or unit.kind not in (GENERATOR, STORAGE):
        hint = "" if unit else reference.suggest(item.location, reference.units)
        return Rejection("bad_location", f"{item.location} is not a generating or storage unit{hint}.")
    if item.submitter == unit.sc_id and mw > unit.pmax_mw:  # To any other SC the answer would tell the PMax.
        return Rejection("exceeds_pmax", f"{mw_text(mw)} MW is above the PMax of {item.location}.")
    if item.depends_on == item.location and item.from_sc != unit.sc_id:
        advice = "give the name of the PHY through which it bought the energy"
        return Rejection("not_unit_owner", f"{item.from_sc} is not the SC of {item.location}; in depends_on, {advice}.")
    return mw
