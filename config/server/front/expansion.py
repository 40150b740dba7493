"""How many trade-hours, or rows of bids, an SC's POST can expand to.

The front has no time to parse a body. So this only counts bytes as they arrive, and errs on the high side.
"""

import re

from market.files.reader import HEADER_WITHIN_ROWS

# A request that would expand further is refused.
MOST_ROWS = 50_000
_HOURS_OF_A_DAY = 25
# Those of the gates that are open at one time.
_HOURS_OF_A_DEAL = 200
_HEAD_BYTES = 1 << 16
_ROUTE = re.compile(rb"/api/v1/(?P<kind>trades|bids|deals)/?(?P<action>[a-z]*)")
_PACKED = re.compile(rb"PK\x03\x04|\x1f\x8b")
# The title of a column with one hour in each row, as against "hours" or "hour ending 1".
_HOUR_TITLE = re.compile(rb"(?<![a-z])(hour|he|hr)(?![a-z]|[a-z _]*\d)")


class Expansion:
    def __init__(self, path: bytes, content_type: bytes) -> None:
        self._route = _ROUTE.search(path)
        self._is_json = b"json" in content_type.lower()
        self._head = b""
        self._rows = 0
        self._rows_with_hours = 0

    def add(self, block: bytes) -> None:
        if self._route is None:
            return
        self._head += block[: _HEAD_BYTES - len(self._head)]
        if self._is_json:
            self._rows += block.count(b"{")
            blanks = block.count(b'"hours":null') + block.count(b'"hours": null')
            self._rows_with_hours += block.count(b'"hours"') - blanks
        else:
            self._rows += max(block.count(b"\n"), block.count(b"\r"))

    @property
    def rows(self) -> int:
        return min(self._estimate(self._route["kind"], self._route["action"]), MOST_ROWS) if self._route else 0

    def _estimate(self, kind: bytes, action: bytes) -> int:
        is_by_filter = action == b"copy" or (action == b"cancel" and b'"ids"' not in self._head)
        if is_by_filter:
            return MOST_ROWS // _HOURS_OF_A_DAY if b'"hour"' in self._head and action == b"cancel" else MOST_ROWS
        if not self._is_json and _PACKED.search(self._head):
            return MOST_ROWS
        if kind == b"deals":
            return max(self._rows, 1) * _HOURS_OF_A_DEAL
        if self._is_json:
            return self._rows + self._rows_with_hours * (_HOURS_OF_A_DAY - 1)
        return self._rows if self._has_one_hour_a_row() else self._rows * _HOURS_OF_A_DAY

    def _has_one_hour_a_row(self) -> bool:
        top = b"\n".join(self._head.lower().splitlines()[:HEADER_WITHIN_ROWS])
        return b"hours" not in top and _HOUR_TITLE.search(top) is not None
