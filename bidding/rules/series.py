"""A series: the real-time bids that rows with `hours` make, which differ only in their hour.

A short file can make 50,000 of them. So a refused series is checked and stored once, and its other hours are derived.
"""

from collections.abc import Iterable
from dataclasses import replace

from bidding.rules.content import Content
from bidding.rules.faults import Fault
from bidding.rules.submission import Submission
from bidding.rules.validation import window_closed, window_not_open
from bidding.rules.windows import Window

# The stored bid's id is a multiple of this. Each other hour's id is that plus the hour.
IDS_OF_A_SERIES = 32

_WINDOW_FAULTS = {"window_not_open": window_not_open, "window_closed": window_closed}


def _at_hour(fault: Fault, hour: int | None) -> Fault:
    if fault.row is None or fault.row.hour is None:
        return fault
    return Fault(fault.reason, fault.message, fault.row._replace(hour=hour))


def in_hour(series: Submission, hour: int) -> Submission:
    """One bid of a series."""
    return replace(
        series,
        key=series.key._replace(hour=hour),
        rows=[row._replace(hour=hour) for row in series.rows],
        unreadable=[_at_hour(fault, hour) for fault in series.unreadable],
        other_hours=(),
    )


def one_by_one(submission: Submission) -> list[Submission]:
    if not submission.other_hours:
        return [submission]
    return [in_hour(submission, hour) for hour in submission.series_hours]


def differs_by_hour(fault: Fault) -> bool:
    return fault.reason in _WINDOW_FAULTS or (fault.row is not None and fault.row.hour is not None)


def fault_in(fault: Fault, window: Window) -> Fault:
    """One bid's fault, as another of its series has it."""
    if fault.reason in _WINDOW_FAULTS:
        return _WINDOW_FAULTS[fault.reason](window)
    return _at_hour(fault, window.hour)


def faults_in(faults: Iterable[Fault], window: Window) -> list[Fault]:
    return [fault_in(fault, window) for fault in faults]


def content_in(content: Content, hour: int) -> Content:
    """What one bid offers, as another of its series does."""
    offers = {offer.configuration: replace(offer, hour=hour) for offer in content.offers()}
    requests = {key._replace(hour=key.hour and hour): price for key, price in content.requests.items()}
    return Content({hour: offers} if offers else {}, content.costs, requests)
