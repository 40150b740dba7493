"""The base of routes that take an SC's rows, as JSON or as a file."""

from typing import Any

from drf_spectacular.types import OpenApiTypes
from rest_framework import serializers
from rest_framework.exceptions import ParseError
from rest_framework.parsers import MultiPartParser

from market.api.base import DryRun, View
from market.api.bodies import XLSX, CsvParser, JsonParser, XlsxParser, sent_file
from market.api.reading import refuse_options
from market.files.sheets import Upload


def request_forms(as_json: Any) -> dict[str, Any]:
    """The bodies that such a route takes, for the OpenAPI schema.

    It takes a multipart form too, but openapi-python-client cannot send a list to a route that says so.
    The schema has that form under a twin route, `file/`.
    """
    return {
        "application/json": as_json,
        "text/csv": OpenApiTypes.STR,
        XLSX: OpenApiTypes.BINARY,
    }


class _OnlyAFile(serializers.Serializer):
    file = serializers.FileField(allow_empty_file=True)


class SubmittingView(View):
    parser_classes = (JsonParser, MultiPartParser, CsvParser, XlsxParser)
    post_parameters = DryRun

    def sent(self, noun: str) -> Upload | list[Any]:
        """The file or the JSON items in the body. `noun` says what one item is, such as "a trade"."""
        request = self.request
        body: Any = request.data
        if request.content_type.lower().startswith("multipart/"):
            upload = sent_file(request)
            self.read_body(_OnlyAFile)
            return upload
        if isinstance(body, Upload):
            return body
        if not isinstance(body, dict | list) or request.stream is None:
            raise ParseError(f"Send {noun} object, a list of them, or a file.")
        items = body if isinstance(body, list) else [body]
        # Passed over like any unknown field, a `dry_run` would submit for real.
        refuse_options(self.post_parameters, set().union(*(item for item in items if isinstance(item, dict))))
        return items
