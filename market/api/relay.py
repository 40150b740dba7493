"""What the front of `serve` tells a web process about a request, besides its time of receipt.

Each key is a name in the WSGI environment, into which no client's header can turn.
"""

from enum import StrEnum
from hashlib import blake2b
from uuid import UUID

# An SC's POST has an id, which is the same each time that the front hands it over.
REQUEST_ID_KEY = "intersc.request_id"
HANDOVER_KEY = "intersc.handover"
# The front fetches a CSV list in parts. This is FIRST_PART, or what the part before had in NEXT_PART_HEADER.
PART_KEY = "intersc.part"
FIRST_PART = "first"
NEXT_PART_HEADER = "Intersc-Next-Part"
# `config.wsgi` moves the charset here from Content-Type, out of Django's sight.
CHARSET_KEY = "intersc.charset"


class Handover(StrEnum):
    FIRST = "first"
    AGAIN = "again"
    """An earlier try may have taken effect."""
    ONLY_ASK = "only_ask"
    """It kills workers, so it must not run again. Its last try may still have taken effect."""


KILLS_WORKERS = "The request stopped three web processes, and changed nothing. Tell staff, or send it in smaller parts."


def id_of_key(sc_id: str, key: bytes) -> UUID:
    """The id of a request with an `Idempotency-Key`. Two SCs that choose the same key get different ids."""
    return UUID(bytes=blake2b(f"{sc_id} ".encode() + key, digest_size=16).digest())
