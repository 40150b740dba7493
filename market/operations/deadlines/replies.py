"""T4: the replies to SCs' POSTs, kept so that a request which is sent again acts once."""

import zlib
from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from market.db import bulk
from market.models.running import KeptReply
from market.operations.clock import wall_time
from market.rules.calendar import DAY, HOUR, MINUTE

# The front hands a request over again within seconds, or at worst after its longest wait for a lock.
_KEPT_FOR_THE_FRONT = HOUR
_KEPT_FOR_THE_CLIENT = DAY
# Clearing waits this long, so that a busy market has a task every few minutes and not every second.
_CLEARED_WITHIN = 10 * MINUTE
_CLEARED_AT_ONCE = 5000


class Reply(NamedTuple):
    status: int
    content: bytes
    fingerprint: str = ""
    """Of the request, if its client gave it a key."""


class _Row(NamedTuple):
    id: str
    fingerprint: str
    status: int
    content: bytes
    kept_until: datetime


def keep_reply(request_id: UUID, reply: Reply, has_key: bool) -> None:
    """Call it in the transaction of the request's effect. Raises IntegrityError if another try was first."""
    kept_for = _KEPT_FOR_THE_CLIENT if has_key else _KEPT_FOR_THE_FRONT
    row = _Row(
        id=request_id.hex,
        fingerprint=reply.fingerprint,
        status=reply.status,
        content=zlib.compress(reply.content, 1),
        kept_until=wall_time() + kept_for,
    )
    bulk.insert_named(KeptReply, [row])


def kept_reply(request_id: UUID) -> Reply | None:
    row = KeptReply.objects.filter(id=request_id).first()
    return Reply(row.status, zlib.decompress(row.content), row.fingerprint) if row else None


def has_old_replies() -> bool:
    return KeptReply.objects.filter(kept_until__lt=wall_time() - _CLEARED_WITHIN).exists()


def clear_old_replies() -> None:
    old = KeptReply.objects.filter(kept_until__lt=wall_time()).values("id")
    while KeptReply.objects.filter(id__in=old[:_CLEARED_AT_ONCE]).delete()[0]:
        pass
