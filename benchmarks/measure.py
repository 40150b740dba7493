"""Time, queries and peak memory of a block of work."""

import re
import resource
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.db import connection


def peak_mb() -> int:
    """On Linux, ru_maxrss can start at the parent's peak; the kernel's own mark does not."""
    if sys.platform == "linux":
        return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) // 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 2**20


@contextmanager
def measured() -> Iterator[dict[str, Any]]:
    """COPY does not pass through Django's cursor, so it is not among the queries."""
    result = {"queries": 0, "writes": 0, "seconds": 0.0}

    def count(execute: Callable[..., Any], sql: str, *rest: Any) -> Any:
        result["queries"] += 1
        result["writes"] += sql.startswith(("INSERT", "UPDATE", "DELETE"))
        return execute(sql, *rest)

    with connection.execute_wrapper(count):
        start = time.perf_counter()
        yield result
        result["seconds"] = time.perf_counter() - start
    result["peak_mb"] = peak_mb()


def stored_mb() -> float:
    """The size of the database, without its log."""
    pages = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
    with connection.cursor() as cursor:
        cursor.execute(pages if connection.vendor == "sqlite" else "SELECT pg_database_size(current_database())")
        return float(cursor.fetchone()[0] / 2**20)


def check(holds: object, claim: str) -> None:
    if not holds:
        raise AssertionError(f"Wrong result. Expected: {claim}")
