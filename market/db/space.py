"""The room on disk: in the folder of the database, and in those of temporary files."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from django.conf import settings

from market.db.bulk import is_sqlite

_LOW_SHARE = 0.1
# A large disk with this much left is not low, whatever share that is.
_PLENTY_BYTES = 10 * 10**9
# SQLite reports some writes to a full disk as plain I/O errors.
_NEARLY_NOTHING_BYTES = 10**6
_POSTGRESQL_DISK_FULL = "53100"


class Folder(NamedTuple):
    title: str
    path: Path
    free_bytes: int
    total_bytes: int

    @property
    def is_low(self) -> bool:
        return self.free_bytes < min(self.total_bytes * _LOW_SHARE, _PLENTY_BYTES)

    @property
    def free_mb(self) -> int:
        return self.free_bytes // 10**6

    def __str__(self) -> str:
        return f"the {self.title}, {self.path},"


def _folder(title: str, path: str | Path) -> Folder:
    usage = shutil.disk_usage(path)
    return Folder(title, Path(path), usage.free, usage.total)


def data_folder() -> Folder:
    return _folder("data folder", settings.INTERSC_HOME)


def _first_that_exists(*paths: str | None) -> str:
    return next((path for path in paths if path and os.path.isdir(path)), None) or tempfile.gettempdir()


def temporary_folder() -> Folder:
    """Python's or SQLite's, whichever has less room. They are the same if TMPDIR is set."""
    chosen = os.environ.get("TMPDIR")
    paths = [_first_that_exists(chosen)]  # `gettempdir` would pass over one that is full.
    if is_sqlite():
        paths.append(_first_that_exists(os.environ.get("SQLITE_TMPDIR"), chosen, "/var/tmp"))
    return min((_folder("temporary folder", path) for path in paths), key=lambda folder: folder.free_bytes)


def _with_causes(error: BaseException | None) -> Iterator[BaseException]:
    while error:
        yield error
        error = error.__cause__ or error.__context__


def _is_lack_of_room(error: BaseException) -> bool:
    if isinstance(error, OSError):
        return error.errno in (errno.ENOSPC, errno.EDQUOT)
    name = getattr(error, "sqlite_errorname", "")
    if name.startswith(("SQLITE_IOERR", "SQLITE_CANTOPEN")):
        return min(data_folder().free_bytes, temporary_folder().free_bytes) < _NEARLY_NOTHING_BYTES
    return name == "SQLITE_FULL"


def full_folder(error: BaseException | None) -> str:
    """A sentence that names the full folder, if that is what the error comes of. Otherwise blank.

    The error does not say which, and a failed write gives its room back. So it is the one with the least.
    """
    for cause in _with_causes(error):
        if getattr(cause, "sqlstate", "") == _POSTGRESQL_DISK_FULL:
            return "The disk of the PostgreSQL server is full."
        if _is_lack_of_room(cause):
            data, temporary = data_folder(), temporary_folder()
            if data.path.stat().st_dev == temporary.path.stat().st_dev:
                return f"The disk of {data} and of {temporary} is full."
            is_data = is_sqlite() and data.free_bytes <= temporary.free_bytes
            return f"The disk of {data if is_data else temporary} is full."
    return ""
