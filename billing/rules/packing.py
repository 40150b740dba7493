"""A version's lines as one compressed value, so that a run's write is short however many lines there are.

A day has hundreds of thousands of lines, and as rows they would hold SQLite's one write lock for seconds. The price is
that lines cannot be queried in SQL: read them with `billing.queries.lines_of`. Only those that changed are stored.

The value is zlib-compressed JSON, and names its fields. A field that is added to a line later needs a default (as
`amount`, which follows it, then does too).
"""

import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import orjson

from billing.rules.lines import DecidedLine, Line, NoPayLine, ProvisionLine, TradeLine
from billing.rules.versions import Difference

_KINDS: dict[str, Any] = {"trade": TradeLine, "no_pay": NoPayLine, "provision": ProvisionLine, "decided": DecidedLine}


@dataclass
class _Table:
    """Lines of one kind. The amounts stand apart, so that a trade's two SCs can share its row."""

    rows: list[bytes] = field(default_factory=list)
    amounts: list[int | None] = field(default_factory=list)

    def json_rows(self) -> bytes:
        return b"[%s]" % b"".join(self.rows).removesuffix(b",")


def _row(line: Line) -> bytes:
    """All but the amount. Adding the comma also frees the kilobytes that orjson reserves for each value."""
    return orjson.dumps(line[:-1]) + b","


class CompactLines:
    """Lines held as the JSON that a statement stores, which takes far less memory than their values do."""

    def __init__(self, lines: Iterable[Line] = ()) -> None:
        self.sums: dict[str, int] = defaultdict(int)
        """By charge, of the lines that have an amount."""
        self._tables: dict[Any, _Table] = defaultdict(_Table)
        for line in lines:
            self.add(line)

    def add(self, line: Line) -> None:
        self._add(line, _row(line), line.amount)

    def add_trade(self, line: TradeLine, payee: "CompactLines") -> None:
        """Add the payer's line here, and the same with the other sign to the payee's."""
        row, amount = _row(line), line.amount
        self._add(line, row, amount)
        payee._add(line, row, None if amount is None else -amount)

    def _add(self, line: Line, row: bytes, amount: int | None) -> None:
        table = self._tables[type(line)]
        table.rows.append(row)
        table.amounts.append(amount)
        if amount is not None:
            self.sums[line.charge] += amount

    def __len__(self) -> int:
        return sum(len(table.rows) for table in self._tables.values())

    def __iter__(self) -> Iterator[Line]:
        for kind, table in self._tables.items():
            yield from _lines(kind, kind._fields[:-1], orjson.loads(table.json_rows()), table.amounts)

    def pack(self, withdrawn: Sequence[str] = (), lines_by_cause: dict[str, list[str]] | None = None) -> bytes:
        # The default level takes over twice as long, to save a fifth of the space.
        return zlib.compress(self._json(withdrawn, lines_by_cause or {}), zlib.Z_BEST_SPEED)

    def are_packed_in(self, packed: bytes) -> bool:
        """Whether that holds just these lines, in the same order. It is far quicker than to compare each."""
        return zlib.decompress(packed) == self._json(withdrawn=(), lines_by_cause={})

    def _json(self, withdrawn: Sequence[str], lines_by_cause: dict[str, list[str]]) -> bytes:
        lines = {
            name: {"fields": kind._fields[:-1], "rows": orjson.Fragment(table.json_rows()), "amounts": table.amounts}
            for name, kind in _KINDS.items()
            if (table := self._tables.get(kind))
        }
        return orjson.dumps({"lines": lines, "withdrawn": withdrawn, "causes": lines_by_cause})


def pack(difference: Difference) -> bytes:
    lines_by_cause: dict[str, list[str]] = {}
    for line_id, cause in difference.causes.items():
        lines_by_cause.setdefault(cause, []).append(line_id)
    return CompactLines(difference.lines).pack(difference.withdrawn, lines_by_cause)


def unpack(packed: bytes | memoryview) -> Difference:
    content = orjson.loads(zlib.decompress(packed))
    return Difference(
        lines=[line for name, stored in content["lines"].items() for line in _lines(_KINDS[name], **stored)],
        withdrawn=content["withdrawn"],
        causes={line_id: cause for cause, line_ids in content["causes"].items() for line_id in line_ids},
    )


def _lines(kind: Any, fields: Sequence[str], rows: list[list[Any]], amounts: list[int | None]) -> list[Line]:
    pairs = zip(rows, amounts, strict=True)
    if (*fields, "amount") == kind._fields:
        return [kind(*row, amount) for row, amount in pairs]
    return [kind(**dict(zip(fields, row, strict=True)), amount=amount) for row, amount in pairs]
