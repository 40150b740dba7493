"""The market clock. Entry points read it once and pass the time down."""

from contextvars import ContextVar
from datetime import UTC, datetime, timedelta

from django.conf import settings
from django.db import transaction

from market.db import reading
from market.models import Clock
from market.operations.audit import record
from market.rules.calendar import show_time
from market.rules.errors import RuleError
from market.signals import clock_set

_ONLY_ROW = 1
_OFFSET = reading.Prepared(lambda ids: Clock.objects.filter(id__any=ids), "offset")
_last_offset = ContextVar[timedelta | None]("last_offset", default=None)


def wall_time() -> datetime:
    return datetime.now(UTC)


def offset() -> timedelta:
    """How far a sandbox's clock is ahead of the wall clock."""
    rows = _OFFSET([_ONLY_ROW]) if settings.INTERSC_SANDBOX else []
    stored: timedelta | None = next((value for (value,) in rows), None)
    _last_offset.set(stored)
    return stored or timedelta(0)


def now() -> datetime:
    return offset() + wall_time()


def now_again() -> datetime:
    """Like `now`, but in a sandbox it takes the offset that this thread last read, which saves a query."""
    return (_last_offset.get() or offset()) + wall_time()


@transaction.atomic
def set_clock(to: datetime, actor: str) -> None:
    if not settings.INTERSC_SANDBOX:
        raise RuleError("The clock can be set only in a sandbox (INTERSC_SANDBOX=1).")
    record(actor, "set the clock", show_time(to), now())
    Clock.objects.update_or_create(pk=_ONLY_ROW, defaults={"offset": to - wall_time()})
    _last_offset.set(None)
    clock_set.send(Clock, now=to)


@transaction.atomic
def beat() -> None:
    if not Clock.objects.update(last_tick_at=wall_time()):
        Clock.objects.get_or_create(pk=_ONLY_ROW, defaults={"last_tick_at": wall_time()})


def seconds_since_tick() -> float | None:
    last = Clock.objects.values_list("last_tick_at", flat=True).first()
    return None if last is None else (wall_time() - last).total_seconds()


def stale_after_seconds() -> int:
    """A cluster that has been quiet for longer than any task may run, and than a tick's wait, is stuck."""
    return max(int(settings.Q_CLUSTER["timeout"]), 90) + 30
