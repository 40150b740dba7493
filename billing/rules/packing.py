"""A version's lines as one compressed value, so that a run's write is short however many lines there are.

The value is JSON and names its fields. A field that is added to a line later needs a default.
"""

import zlib
from typing import Any

import orjson
from isal import isal_zlib

from billing.rules.lines import DecidedLine, Line, NoPayLine, ProvisionLine, TradeLine
from billing.rules.versions import Difference

_KINDS: dict[str, Any] = {"trade": TradeLine, "no_pay": NoPayLine, "provision": ProvisionLine, "decided": DecidedLine}


def pack(difference: Difference) -> bytes:
    by_kind: dict[type, list[Line]] = {kind: [] for kind in _KINDS.values()}
    for line in difference.lines:
        by_kind[type(line)].append(line)
    lines_by_cause: dict[str, list[str]] = {}
    for line_id, cause in difference.causes.items():
        lines_by_cause.setdefault(cause, []).append(line_id)
    content = {
        "lines": {name: _as_columns(kind, by_kind[kind]) for name, kind in _KINDS.items() if by_kind[kind]},
        "withdrawn": difference.withdrawn,
        "causes": lines_by_cause,
    }
    # This is zlib's format, written several times as fast.
    return isal_zlib.compress(orjson.dumps(content))


def _as_columns(kind: Any, lines: list[Line]) -> dict[str, Any]:
    return dict(zip(kind._fields, zip(*lines, strict=True), strict=True))


def unpack(packed: bytes | memoryview) -> Difference:
    content = orjson.loads(zlib.decompress(packed))
    return Difference(
        lines=[line for name, columns in content["lines"].items() for line in _from_columns(_KINDS[name], columns)],
        withdrawn=content["withdrawn"],
        causes={line_id: cause for cause, line_ids in content["causes"].items() for line_id in line_ids},
    )


def _from_columns(kind: Any, columns: dict[str, list[Any]]) -> list[Line]:
    count = len(columns["id"])
    in_order = [columns[name] if name in columns else [kind._field_defaults[name]] * count for name in kind._fields]
    return list(map(kind, *in_order))
