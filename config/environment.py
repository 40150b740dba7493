"""Where an installation keeps its data. It is read before Django starts, so nothing here imports Django."""

import fcntl
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from platformdirs import user_data_path


def home() -> Path:
    return Path(os.environ.get("INTERSC_HOME") or user_data_path("intersc")).expanduser().absolute()


@contextmanager
def exclusively(path: Path, wait: bool = True) -> Iterator[None]:
    """Hold a file lock, one process at a time. Without `wait`, raises BlockingIOError if another holds it."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with path.open("a") as file:
        fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        yield


def secret_key() -> str:
    """INTERSC_SECRET_KEY, or a key that is generated once and kept in the home folder."""
    if given := os.environ.get("INTERSC_SECRET_KEY"):
        return given
    path = home() / "secret_key"
    with exclusively(home() / "secret_key.lock"):
        path.touch(mode=0o600)
        if not path.read_text():
            path.write_text(secrets.token_urlsafe(50))
        return path.read_text().strip()


def isolate(folder: Path, purpose: str) -> None:
    """Point this process and its children at a home of their own, away from any live database or broker."""
    for name in ("DATABASE_URL", "REDIS_URL", "INTERSC_SECRET_KEY", "INTERSC_HTTPS"):
        os.environ.pop(name, None)
    os.environ.update(INTERSC_HOME=str(folder), INTERSC_SANDBOX="1", INTERSC_ISOLATED_FOR=purpose)
