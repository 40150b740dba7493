"""The views that every route builds on."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime
from functools import cached_property
from itertools import accumulate
from typing import Any

import orjson
from django.http import HttpResponseBase, QueryDict
from rest_framework import serializers
from rest_framework.exceptions import PermissionDenied, UnsupportedMediaType, ValidationError
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from market.api import fields
from market.api.access import Bearer, WithinScope
from market.api.audiences import Serves
from market.api.bodies import MOST_BODY_BYTES, check_encoding, check_size, stray_fields
from market.api.errors import RejectedError
from market.api.once import OnceView
from market.api.paging import Source
from market.api.parts import Part
from market.api.reading import fields_of, read_options, refuse_options
from market.api.reading import read_query as read_query
from market.api.reading import validated as validated
from market.api.relay import PART_KEY
from market.files.exports import Record, Report
from market.files.faults import quoted, suggestion
from market.files.giving_way import giving_way
from market.operations import clock
from market.operations.deadlines import receipts
from market.responses import csv_response, xlsx_response

PAGE_SIZE = 100
LARGEST_PAGE = 1000
MOST_WORKBOOK_ROWS = 50_000
NOTICE_HEADER = "Intersc-Notice"
_MOST_NOTICES = 5


class Negotiation(DefaultContentNegotiation):
    """Replies are JSON whatever the client accepts; a list answers `?format=` itself."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type

    def select_parser(self, request: Request, parsers: Any) -> Any:
        if parser := super().select_parser(request, parsers):
            return parser
        known = " or ".join(each.media_type for each in parsers)
        hint = " With curl, name it with -H." if "urlencoded" in request.content_type else ""
        raise UnsupportedMediaType("", f"Content-Type is {quoted(request.content_type)}; it must be {known}.{hint}")


class JsonRenderer(JSONRenderer):
    """Writes what DRF's does, several times faster. What orjson refuses, or would not escape, is left to DRF's."""

    def render(self, data: Any, accepted_media_type: str | None = None, renderer_context: Any = None) -> bytes:
        with suppress(TypeError):
            content = orjson.dumps(data, default=self.encoder_class().default, option=orjson.OPT_PASSTHROUGH_DATETIME)
            if content.isascii():
                return content
        return super().render(data, accepted_media_type, renderer_context)


class NoParameters(serializers.Serializer):
    pass


class DryRun(serializers.Serializer):
    dry_run = fields.switch(default=False, help_text="Only check; store nothing.")


class Paging(serializers.Serializer):
    cursor = serializers.CharField(required=False, help_text="Taken from `next`.")
    page_size = serializers.IntegerField(min_value=1, default=PAGE_SIZE, help_text="More than 1,000 counts as 1,000.")
    format = fields.word(
        ("json", "csv", "xlsx"),
        default="json",
        help_text=f"`csv` streams every row. `xlsx` takes up to {MOST_WORKBOOK_ROWS:,}.",
    )


class PeriodFilters(Paging):
    from_date = fields.day(required=False, help_text="The first date, Pacific.")
    to_date = fields.day(required=False, help_text="The last date, Pacific.")


class TradeDateFilters(PeriodFilters):
    trade_date = fields.day(required=False)


def _filter_notices(shape: type[Paging], query: QueryDict, filters: dict[str, Any]) -> list[str]:
    """Why a list may not hold the rows that its reader meant."""
    unknown = [name for name in query if name not in fields_of(shape)]
    notices = [
        f"{quoted(name)} is no filter of this list, so it was ignored{suggestion(name, fields_of(shape))}."
        for name in unknown[:_MOST_NOTICES]
    ]
    if filters.get("from_date", date.min) > filters.get("to_date", date.max):
        notices.append("from_date is after to_date, so no row fits.")
    return notices


def _check_fits_a_workbook(source: Source) -> None:
    """Counting first is cheap, since writing a row takes far longer than reading it."""
    pages = giving_way(source.pages(None, LARGEST_PAGE))
    if any(count > MOST_WORKBOOK_ROWS for count in accumulate(map(len, pages))):
        advice = "Narrow the filters, or ask for format=csv."
        raise RejectedError(413, "too_large", f"A workbook takes at most {MOST_WORKBOOK_ROWS:,} rows. {advice}")


class View(OnceView):
    serves: Serves
    content_negotiation_class = Negotiation
    permission_classes: Any = (WithinScope,)
    renderer_classes: Any = (JsonRenderer,)
    metadata_class = None
    most_body_bytes = MOST_BODY_BYTES
    post_parameters: type[serializers.Serializer] = NoParameters
    parameters: dict[str, Any]

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if request.method == "POST" and hasattr(self, "post"):
            check_size(request, self.most_body_bytes)
            check_encoding(request)
            query = request.query_params
            self.parameters = read_options(self.post_parameters, query) if query else {}
            if isinstance(request.auth, Bearer) and request.auth.sc_id and not self.dry_run:
                self.post_only_once(request.auth.sc_id)

    def read_body(self, shape: type[serializers.Serializer]) -> dict[str, Any]:
        """The values of the JSON object or the form that was sent. What is also in the address must agree with it."""
        body: Any = self.request.data
        if isinstance(body, dict):
            refuse_options(self.post_parameters, [name for name in body if name not in fields_of(shape)])
        values = validated(shape, body)
        for name in self.request.query_params:
            if name in values and body.get(name) is not None and values[name] != self.parameters[name]:
                raise ValidationError({name: "The address and the body give different values. Give one."})
        return values

    def refuse_body(self) -> None:
        """For a route that takes none. Whatever a body asks for, such as a dry run, would not be done."""
        if names := stray_fields(self.request):
            refuse_options(self.post_parameters, names)
            raise ValidationError(f"{quoted(names[0])} is not known here: this route takes no body.")

    @property
    def caller(self) -> Bearer:
        assert isinstance(self.request.auth, Bearer)
        return self.request.auth

    @property
    def sc_id(self) -> str:
        """For what only an SC can do."""
        return self.require_sc()

    def require_sc(self) -> str:
        if self.caller.sc_id is None:
            raise PermissionDenied("Only an SC's token can do this.")
        return self.caller.sc_id

    @cached_property
    def received_at(self) -> datetime:
        """T4. With no stamp from `serve` it is now, so read the body first."""
        stamp = self.request.META.get(receipts.STAMP_KEY)
        return receipts.market_time(stamp) if stamp else clock.now()

    @property
    def is_in_order(self) -> bool:
        """T4: `serve` hands over an SC's requests one at a time, in order of receipt."""
        return receipts.STAMP_KEY in self.request.META

    @property
    def dry_run(self) -> bool:
        return bool(self.parameters.get("dry_run"))


class ListView(View):
    """A paged list, which also comes whole, as CSV or xlsx. Its `source` must keep to the rows that `serves` names."""

    filters: type[Paging] = Paging
    shape: type[serializers.Serializer]
    columns: Sequence[str] = ()
    """For a file, if not the shape's flat fields."""
    file_name = ""
    """For a file, if not the view's name. `source` may set it."""
    remark_fields: dict[str, serializers.Field] = {
        "notices": serializers.ListField(
            child=fields.text(), required=False, help_text=f"Such as of an unknown filter. Also in `{NOTICE_HEADER}`."
        )
    }
    """What a page may have besides `next` and `results`. `source` may add their values to `remarks`."""
    remarks: Record

    def source(self, *_: Any, **filters: Any) -> Source:
        """A subclass names and types the filters that it takes."""
        raise NotImplementedError

    def record(self, row: Any, /) -> Record:
        raise NotImplementedError

    def records(self, rows: list[Any]) -> list[Record]:
        """One page. Override it to read, for all of its rows at once, what they lack."""
        return [self.record(row) for row in rows]

    def get(self, request: Request, **path: Any) -> HttpResponseBase:
        filters = read_query(self.filters, request.query_params, strict=False)
        cursor = filters.pop("cursor", None)
        size = min(filters.pop("page_size"), LARGEST_PAGE)
        form = filters.pop("format")
        notices = _filter_notices(self.filters, request.query_params, filters)
        if request.META.get("CONTENT_LENGTH", "") not in ("", "0"):
            notices.append("The body was ignored. A list takes its filters in the address.")
        self.remarks = {"notices": notices} if notices else {}
        if notices:
            self.headers[NOTICE_HEADER] = " ".join(notices).encode("ascii", "backslashreplace").decode()
        part = Part(request.META[PART_KEY]) if PART_KEY in request.META else None
        source = self.source(**filters, **path)
        if form == "json":
            return self._as_page(source, cursor, size)
        if form == "csv":
            if part:
                return part.response(self._report(part.pages(source, LARGEST_PAGE)))
            return csv_response(self._report(source.pages(None, LARGEST_PAGE)))
        _check_fits_a_workbook(source)
        return xlsx_response(self._report(source.pages(None, LARGEST_PAGE)))

    def _as_page(self, source: Source, cursor: str | None, size: int) -> Response:
        rows = source.page(source.read_cursor(cursor) if cursor else None, size + 1)
        next_page = None
        if len(rows) > size:
            next_page = replace_query_param(self.request.build_absolute_uri(), "cursor", source.cursor(rows[size - 1]))
        return Response({"next": next_page, "results": self.records(rows[:size]), **self.remarks})

    def _report(self, pages: Iterator[list[Any]]) -> Report:
        records = (record for rows in pages for record in self.records(rows))
        nested = serializers.BaseSerializer | serializers.ListField | serializers.DictField
        columns = self.columns or [name for name, field in self.shape().fields.items() if not isinstance(field, nested)]
        return Report(self.file_name or type(self).__name__.lower(), columns, records)
