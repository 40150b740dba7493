"""Files that wait between their preview and their load. They wait in the database, which every machine can reach."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

from market.files.sheets import MB, Upload
from market.models.loads import UploadPiece
from market.operations.clock import wall_time
from market.rules.calendar import HOUR

# Each piece is a write of its own, so that a large file holds up no submission.
_PIECE = 2 * MB
_KEPT_FOR = HOUR


class GoneError(Exception):
    """The file has expired, or was loaded already."""


def keep(file: IO[bytes]) -> str:
    """Keep an uploaded file until staff confirm it. Returns the ticket by which to fetch it."""
    now = wall_time()
    UploadPiece.objects.filter(kept_at__lt=now - _KEPT_FOR).delete()
    ticket = secrets.token_hex(16)
    while piece := file.read(_PIECE):
        UploadPiece.objects.create(ticket=ticket, kept_at=now, data=piece)
    return ticket


@contextmanager
def fetched(ticket: str, name: str, size: int) -> Iterator[Upload]:
    pieces = UploadPiece.objects.filter(ticket=ticket).order_by("id")
    with TemporaryDirectory() as folder:
        path = Path(folder) / ticket
        with path.open("wb") as copy:
            for piece_id in list(pieces.values_list("id", flat=True)):
                copy.writelines(pieces.filter(id=piece_id).values_list("data", flat=True))
        if path.stat().st_size != size:  # Part of a file would still read as a file.
            raise GoneError
        yield Upload(name, size, lambda: path.open("rb"))


def drop(ticket: str) -> None:
    UploadPiece.objects.filter(ticket=ticket).delete()
