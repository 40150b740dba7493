"""The results of a refused series: one in the reply that is kept (T4), and one for each hour in the reply that is sent.

In full they can take 40 MB. On SQLite every other writer would wait while that was built and kept.
"""

from collections.abc import Iterator
from datetime import date
from io import BytesIO

from rest_framework.utils.encoders import JSONEncoder

from bidding import reports
from bidding.models.fields import FaultsField
from bidding.operations.submission import Outcome
from market.api.base import JsonRenderer
from market.files.exports import Record

_FAULTS = FaultsField()
_to_json = JSONEncoder().default


def abridged(result: Record, outcome: Outcome) -> Record:
    """The result of a series' first bid, with what it takes to make the others'. It is the same once kept as JSON."""
    return result | {
        "trade_date": _to_json(result["trade_date"]),
        "submitted_at": _to_json(result["submitted_at"]),
        "series": {
            "other_hours": [window.hour for window in outcome.alike],
            "faults": _FAULTS.to_json(outcome.bid.faults),
        },
    }


def is_abridged(reply: Record) -> bool:
    return any("series" in result for result in reply.get("results", ()))


def in_full(reply: Record) -> bytes:
    """A reply that ends with its results, as JSON.

    It is written a series at a time, since all the records at once would take as much memory again.
    """
    render = JsonRenderer().render
    content = BytesIO()
    content.write(render(reply | {"results": []}).removesuffix(b"]}"))
    for position, result in enumerate(reply["results"]):
        content.write(b"," if position else b"")
        content.write(render(list(_one_by_one(result))).removeprefix(b"[").removesuffix(b"]"))
    content.write(b"]}")
    return content.getvalue()


def _one_by_one(result: Record) -> Iterator[Record]:
    first = result.copy()
    series = first.pop("series", None)
    yield first
    if series:
        trade_date = date.fromisoformat(first["trade_date"])
        faults = _FAULTS.from_json(series["faults"])
        yield from reports.series_records(first, faults, trade_date, tuple(series["other_hours"]))
