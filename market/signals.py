"""How an app tells the apps above it, which it cannot import, that their inputs change.

A signal only tells, and returns nothing. It is sent inside the writing transaction, and the sender is the model that
changes. Each app hears them in its `receivers.py`. No receiver may rely on another app's having run first.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import date, datetime
from functools import wraps
from inspect import signature
from typing import TYPE_CHECKING, Any, NamedTuple, NotRequired, TypedDict, TypeVar, Unpack, cast

from django.dispatch import Signal

from market.rules.versions import Touched

if TYPE_CHECKING:
    from market.models import Load

_Receiver = TypeVar("_Receiver", bound=Callable[..., None])


class GateHour(NamedTuple):
    """Of `Bid`."""

    starts_at: datetime
    market: str


class UnitHour(NamedTuple):
    """Of `Schedule` and `BidSupport`."""

    starts_at: datetime
    market: str
    resource_id: str


class PriceHour(NamedTuple):
    """Of `Price`."""

    starts_at: datetime
    series: str


class RateHour(NamedTuple):
    """Of `UserRate`."""

    starts_at: datetime


class SettingDate(NamedTuple):
    """Of `Setting`."""

    name: str
    effective_date: date


class MappedNode(NamedTuple):
    """Of `NodeHub`."""

    node: str


class OfResource(NamedTuple):
    """Of `Resource`, `Configuration` and `RampStep`."""

    resource_id: str


class RegisteredUnit(NamedTuple):
    """Of a `resources` file's row, for X3. No signal carries it."""

    resource_id: str
    first_date: date


class EditedRow(NamedTuple):
    """Of other reference data, such as `Coordinator` and `Location`."""

    pk: Any


class Event(TypedDict):
    now: datetime
    actor: str
    cause: str
    """A sentence that says which load, version, setting or decision it was, and why."""


class InputsEvent(Event):
    touched: Collection[tuple[Any, ...]]
    """Which rows change: one of the named tuples above, or of the sending app's own `signals.py`."""
    load: NotRequired["Load"]
    scopes: NotRequired[Collection[tuple[Any, ...]]]
    """See `Facts.tells_scopes`."""
    given: NotRequired[Collection[tuple[Any, ...]]]
    """See `Facts.tells_given`."""
    withdrawn: NotRequired[bool]
    """P6: staff have taken these schedules back, and their gate has none left."""


class VersionsEvent(Event):
    touched: Sequence[Touched]


class MoneyEvent(Event):
    trade_dates: Iterable[date]
    lines: NotRequired[Iterable[Any]]
    """A trade's line is named by its id, and a rescission's by its SC and its key."""
    urgent: NotRequired[bool]
    """L7: it answers a dispute."""


class _Signal(Signal):
    def __init__(self, then: Signal | None = None) -> None:
        super().__init__()
        self._then = then

    def send(self, sender: Any, **named: Any) -> Any:
        responses = super().send(sender, **named)
        if self._then:
            self._then.send(sender, now=named["now"])
        return responses


class _InputsSignal(_Signal):
    if TYPE_CHECKING:

        def send(self, sender: type, **named: Unpack[InputsEvent]) -> None: ...  # type: ignore[override]


class _VersionsSignal(_Signal):
    if TYPE_CHECKING:

        def send(self, sender: None, **named: Unpack[VersionsEvent]) -> None: ...  # type: ignore[override]


class _MoneySignal(_Signal):
    if TYPE_CHECKING:

        def send(self, sender: type, **named: Unpack[MoneyEvent]) -> None: ...  # type: ignore[override]


# Every app has heard of a change, and has marked the work that it makes due. It has only `now`.
work_marked = Signal()
# The first comes before the write, so that overdue work can run on the inputs that it would have had on time.
inputs_changing = _InputsSignal()
inputs_changed = _InputsSignal(then=work_marked)
# The same two for the Master File, once for each load, edit or approval.
versions_changing = _VersionsSignal()
versions_changed = _VersionsSignal(then=work_marked)
# Lines have been made, changed or withdrawn, or what they wait for has changed.
money_changed = _MoneySignal()

# A sandbox's clock has been set. It has only `now`, the new time.
clock_set = Signal()

# Only for the receivers of programs that were written for release 2. `market.interfaces` has taken their place.
support_needed = Signal()
results_read = Signal()


def touched_as(row: Any) -> Callable[[_Receiver], _Receiver]:
    """Gives a receiver its `touched` as named tuples of one class, since released programs send bare ones."""

    def decorate(receiver: _Receiver) -> _Receiver:
        parameters = signature(receiver)

        @wraps(receiver)
        def with_names(*args: Any, **kwargs: Any) -> None:
            call = parameters.bind(*args, **kwargs)
            call.arguments["touched"] = {
                each if type(each) is row else row._make(each[: len(row._fields)]) for each in call.arguments["touched"]
            }
            receiver(*call.args, **call.kwargs)

        return cast(_Receiver, with_names)

    return decorate
