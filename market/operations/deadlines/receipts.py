"""T4: when requests were received, and whether a close may run yet.

A process that takes requests stamps each one in its `OpenReceipts`, and keeps posting the oldest unfinished one.
A close runs once every live process is past its closing instant. Stamps are wall-clock seconds, since reading a
sandbox's clock could mean a wait.
"""

import logging
import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from django.db import Error, OperationalError, connection, transaction

from market.db import private
from market.db.limits import LONGEST_WAIT, SILENCE
from market.db.locks import NotYetError
from market.db.space import full_folder
from market.models import Clock
from market.operations import clock
from market.operations.deadlines.receipt_store import ReceiptStore, receipt_store
from market.rules.calendar import DAY, HOUR, show_time

log = logging.getLogger(__name__)

# Where `serve` puts a request's stamp in its WSGI environment. No header can turn into a name like this.
STAMP_KEY = "intersc.received_at"
# Those who serve `config.wsgi` themselves post no receipts. A close gives their requests this long instead.
GRACE = timedelta(seconds=5)
_NOTHING_WAITS = datetime.max.replace(tzinfo=UTC)
_POST_SECONDS = 0.2
# With several ledgers each request waits for the others' next post, to keep its SC's order.
_POST_SECONDS_IN_COMPANY = 0.04
_STAFF = ""


@dataclass(eq=False)
class Receipt:
    stamp: float
    sc_id: str | None = None
    """None until its token has been looked up."""


class Position(NamedTuple):
    """What a process posts."""

    listed_until: float | None
    """Every unfinished receipt before this is in `oldest`. None if the process will take no more."""
    oldest: dict[str, float]
    """Each SC's oldest unfinished receipt."""

    def first_unfinished(self, sc_id: str | None = None) -> float:
        stamps = [stamp for holder, stamp in self.oldest.items() if sc_id in (None, holder)]
        return min([self.listed_until or math.inf, *stamps])


def _positions(place: ReceiptStore) -> list[Position]:
    """Those of the other processes. A brief post says only that all before its time is finished."""
    return [Position(**posted) if isinstance(posted, dict) else Position(posted, {}) for posted in place.others()]


class OpenReceipts:
    """The unfinished receipts of this process. It posts from `open` until `close`."""

    def __init__(self, takes_requests: bool = True) -> None:
        self._takes_requests = takes_requests
        self._mutex = threading.Lock()
        self._unfinished: set[Receipt] = set()
        self._read_until = time.time()
        self._others: list[Position] = []
        self._others_read_at = 0.0
        self._is_brief = False
        self._posted = threading.Event()
        self._closing = threading.Event()
        self._poster = threading.Thread(target=self._keep_posting, name="receipts", daemon=True)

    def open(self) -> None:
        """Start posting. A stamp holds a close only once this has posted, so take no request before this returns."""
        self._poster.start()
        if not self._posted.wait(SILENCE):
            self._closing.set()
            raise OperationalError("receipts cannot be posted")

    def close(self) -> None:
        self._closing.set()
        self._poster.join(2)

    def has_read_until(self, instant: float) -> None:
        """Note that the caller has stamped every request that arrived before this."""
        self._read_until = max(instant, self._read_until)

    def stamp(self, arrived_at: float) -> Receipt:
        with self._mutex:
            # Never before what has been posted, even if the machine's clock is stepped back.
            receipt = Receipt(max(arrived_at, self._read_until))
            self._unfinished.add(receipt)
        return receipt

    def finish(self, receipt: Receipt) -> None:
        with self._mutex:
            self._unfinished.discard(receipt)

    def knows_all_before(self, receipt: Receipt) -> bool:
        """Whether every request that arrived before this receipt has been stamped.

        A clock that has been stepped back would keep the answer waiting, so then it is yes.
        """
        return self._read_until > receipt.stamp or time.time() < self._read_until

    def is_first_elsewhere(self, receipt: Receipt) -> bool:
        """Whether no other process has an earlier unfinished receipt of the same SC."""
        if time.monotonic() - self._others_read_at > SILENCE:
            return True
        return all(other.first_unfinished(receipt.sc_id) >= receipt.stamp for other in self._others)

    def _position(self) -> Position:
        oldest: dict[str, float] = {}
        with self._mutex:
            listed_until = max(self._read_until, time.time() - SILENCE)
            for receipt in self._unfinished:
                if receipt.sc_id is None:
                    listed_until = min(listed_until, receipt.stamp)
                else:
                    oldest[receipt.sc_id] = min(receipt.stamp, oldest.get(receipt.sc_id, math.inf))
        return Position(listed_until if self._takes_requests else None, oldest)

    def _post(self, place: ReceiptStore) -> None:
        position = self._position()
        try:
            place.post(position._asdict())
            self._is_brief = False
        except OSError as error:  # T4: if we fell silent, a close would take us for dead, and run without our requests.
            if not self._is_brief:
                log.warning("Receipts are posted only briefly. %s", full_folder(error) or error)
            self._is_brief = True
            place.post_briefly(min(position.first_unfinished(), time.time() + SILENCE))

    def _keep_posting(self) -> None:
        place, failing = receipt_store(), False
        while True:
            try:
                self._post(place)
                self._others = _positions(place)
                self._others_read_at, failing = time.monotonic(), False
                self._posted.set()
            except (Error, OSError) as error:
                if not failing:
                    log.warning("Could not post this process's receipts: %s", full_folder(error) or error)
                failing = True
                connection.close()
            in_company = any(other.listed_until for other in self._others)
            if self._closing.wait(_POST_SECONDS_IN_COMPANY if in_company else _POST_SECONDS):
                break
        with suppress(Error, OSError):
            place.leave()
        connection.close()


def market_time(stamp: float) -> datetime:
    return datetime.fromtimestamp(stamp, UTC) + clock.offset()


@contextmanager
def held() -> Iterator[datetime]:
    """A receipt for what staff submit on the SCs' behalf. Yields its time; a later close waits for the block's end."""
    if private.is_private():
        yield clock.now()
        return
    open_receipts = OpenReceipts(takes_requests=False)
    placeholder = open_receipts.stamp(time.time())
    placeholder.sc_id = _STAFF
    open_receipts.open()
    try:
        receipt = open_receipts.stamp(time.time())  # Only now can every closer see that we hold something.
        receipt.sc_id = _STAFF
        open_receipts.finish(placeholder)
        yield market_time(receipt.stamp)
    finally:
        open_receipts.close()


_marked_at = -math.inf


def mark_self_served() -> None:
    """Tells every closer, for the next day, that some requests arrive with no receipt and need the grace."""
    global _marked_at
    if time.monotonic() - _marked_at > HOUR.total_seconds():
        with transaction.atomic():
            Clock.objects.update_or_create(pk=1, defaults={"self_served_at": clock.wall_time()})
        _marked_at = time.monotonic()


def settled_until() -> datetime:
    """Every request that was received before this market time is finished."""
    if private.is_private():
        return _NOTHING_WAITS
    stamps = [position.first_unfinished() for position in _positions(receipt_store())]
    if Clock.objects.filter(self_served_at__gt=clock.wall_time() - DAY).exists():
        stamps.append((clock.wall_time() - GRACE).timestamp())
    first = min(stamps, default=math.inf)
    return _NOTHING_WAITS if first == math.inf else market_time(first)


def is_settled(instant: datetime) -> bool:
    return instant <= settled_until()


def wait_until_settled(instant: datetime) -> None:
    """Wait until every request that was received before this instant is finished.

    Hold no lock while you call it: the requests may need that lock to finish.
    """
    give_up_at = time.monotonic() + LONGEST_WAIT
    while not is_settled(instant):
        if time.monotonic() > give_up_at:
            raise OperationalError(f"requests received before {show_time(instant)} are still not finished")
        time.sleep(0.05)


def require_settled(instant: datetime) -> None:
    """Make a transaction come after a close's receipts.

    If any is unfinished, the `retried` around the transaction waits, and starts it again.
    """
    if not is_settled(instant):
        message = f"Requests received before {show_time(instant)} are still being handled. Try again in a moment."
        raise NotYetError(message, lambda: wait_until_settled(instant))
