"""A CSV list in parts, which the front of `serve` joins. Between two parts the export holds no thread."""

import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from django.http import HttpResponse
from rest_framework.exceptions import ValidationError

from market.api.paging import Source
from market.api.relay import FIRST_PART, NEXT_PART_HEADER
from market.files.exports import Report
from market.responses import csv_response

_SECONDS = 0.2
# Each part sets its source up again. Where that is slow, parts are longer, so that most of the time goes to rows.
_TIMES_THE_SETTING_UP = 4


class Part:
    """Make it before its source."""

    def __init__(self, start: str) -> None:
        self._start = start
        self._next = ""
        self._began_at = time.monotonic()

    def pages(self, source: Source, size: int) -> Iterator[list[Any]]:
        setting_up = time.monotonic() - self._began_at
        ends_at = self._began_at + max(_SECONDS, _TIMES_THE_SETTING_UP * setting_up)
        for rows in source.pages(None if self._start == FIRST_PART else source.read_cursor(self._start), size):
            yield rows
            if len(rows) == size and time.monotonic() > ends_at:
                cursor = source.cursor(rows[-1])
                with suppress(ValidationError):  # A row that no cursor can name does not end a part.
                    source.read_cursor(cursor)
                    self._next = cursor
                    return

    def response(self, report: Report) -> HttpResponse:
        """`report` has the rows of `pages`."""
        whole = csv_response(report)
        blocks = islice(whole, 0 if self._start == FIRST_PART else 1, None)  # The first block is the header.
        response = HttpResponse(b"".join(blocks), headers=whole.headers)
        if self._next:
            response[NEXT_PART_HEADER] = self._next
        return response
