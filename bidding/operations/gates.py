"""Giving gates their rows, and the locks that keep writers of bids apart.

On PostgreSQL they come after the inputs' lock and before any of trades, in this order: all bids, gates, SCs.
"""

from collections.abc import Collection, Iterable
from datetime import date, datetime
from typing import NamedTuple

from bidding.models import BidGate
from bidding.rules.windows import Window, windows_of
from market.db import reading
from market.db.locks import hold
from market.db.spanning import apart
from market.models import Setting
from market.rules.calendar import DAY, trade_date_of
from market.rules.settings import ON, SC_BIDS, SETTINGS

_ALL_BIDS = "all bids"
_GENERATED_BIDS = "generated_bids"
# PostgreSQL has room for only a few thousand locks, and staff's file could name any number of SCs.
_MOST_SCS_BY_NAME = 200
# Generated bids are planned for this many days ahead, and caught up for as many after downtime.
_PLANNED_DAYS = 7
_EXISTING = reading.Prepared(lambda ids: BidGate.objects.filter(id__any=ids), "id")
_CLOSED = reading.Prepared(lambda ids: BidGate.objects.filter(id__any=ids, closed_at__isnull=False), "id")


def _gate_names(gate_ids: Iterable[int]) -> list[str]:
    return [f"bids of gate {gate_id}" for gate_id in gate_ids]


def hold_all_bids() -> None:
    """Lock every bid, for a Master File change or a switch. Neither may miss a bid that is being checked."""
    hold([_ALL_BIDS])


def hold_gate(gate_id: int) -> BidGate:
    """Lock a gate for a run over its bids. Submissions to it wait, and no others."""
    hold_gates([gate_id])
    return BidGate.objects.get(id=gate_id)


def hold_gates(gate_ids: Iterable[int]) -> None:
    hold([_ALL_BIDS], shared=True, then=_gate_names(gate_ids))


def hold_for_submission(gate_ids: Collection[int], sc_ids: Collection[str]) -> None:
    """Lock what a submission can change. An SC can change only its own bids, so it holds up nobody else."""
    if len(sc_ids) > _MOST_SCS_BY_NAME:
        hold_all_bids()
    else:
        hold([_ALL_BIDS, *_gate_names(gate_ids)], shared=True, then=[f"bids of SC {sc_id}" for sc_id in sc_ids])


def closed_among(gate_ids: Collection[int]) -> set[int]:
    return {gate_id for (gate_id,) in _CLOSED(gate_ids)}


def _without_row(windows: Collection[Window]) -> list[Window]:
    existing = {gate_id for (gate_id,) in _EXISTING([window.id for window in windows])}
    return sorted((window for window in windows if window.id not in existing), key=lambda window: window.id)


def open_gates(windows: Collection[Window]) -> None:
    """Give these windows their gate rows. Each gate that has a row is closed when its time comes."""
    gates = [
        BidGate(
            id=window.id,
            market=window.market,
            trade_date=window.trade_date,
            hour=window.hour,
            closes_at=window.closes_at,
            due_at=window.closes_at,
        )
        for window in _without_row(windows)
    ]
    if gates:
        with apart():  # Other SCs' first bids must not wait for this one's commit.
            BidGate.objects.bulk_create(gates, ignore_conflicts=True)


class _Choice(NamedTuple):
    effective_date: date
    recorded_at: datetime
    value: str


class Generation:
    """B14's setting, and X1's switch. T4: a gate follows them as they were recorded by the gate's close."""

    def __init__(self) -> None:
        self._choices: dict[str, list[_Choice]] = {_GENERATED_BIDS: [], SC_BIDS: []}
        latest_first = Setting.objects.filter(name__in=self._choices).order_by("-effective_date", "-id")
        for name, *values in latest_first.values_list("name", *_Choice._fields):
            self._choices[name].append(_Choice(*values))

    @property
    def was_ever_set(self) -> bool:
        return bool(self._choices[_GENERATED_BIDS])

    def _is_on(self, name: str, window: Window, known_before: datetime | None = None) -> bool:
        for choice in self._choices[name]:
            is_known = known_before is None or choice.recorded_at < known_before
            if choice.effective_date <= window.trade_date and is_known:
                return choice.value == ON
        return SETTINGS[name].default == ON

    def takes_bids(self, window: Window) -> bool:
        return self._is_on(SC_BIDS, window)

    def takes_clean_bids(self, window: Window) -> bool:
        """Whether bidding was on at the close, and still is."""
        return self._is_on(SC_BIDS, window, known_before=window.closes_at) and self.takes_bids(window)

    def applies_to(self, window: Window) -> bool:
        return self._is_on(_GENERATED_BIDS, window, known_before=window.closes_at) and self.takes_clean_bids(window)

    def unplanned(self, now: datetime) -> list[Window]:
        """The gates around now that are to get generated bids, but have no row and so would never close."""
        if not self.was_ever_set:
            return []
        days = (trade_date_of(now) + n * DAY for n in range(-_PLANNED_DAYS, _PLANNED_DAYS + 1))
        return _without_row([window for day in days for window in windows_of(day) if self.applies_to(window)])
