"""How our views and fields appear in the OpenAPI schema."""

from copy import deepcopy
from threading import Lock
from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension, OpenApiSerializerFieldExtension
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.plumbing import ResolvedComponent
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, inline_serializer
from rest_framework import serializers

from market.api import catalogs
from market.api.fields import Error, row_id
from market.api.once import KEY_HEADER, KEY_PATTERN
from market.files.exports import XLSX

_ERRORS = {
    400: "Unreadable or refused; the reply names the cause.",
    401: "No valid token.",
    403: "Not for this kind of token.",
    404: "No such thing, or not yours.",
    429: "Too many requests; see Retry-After.",
    503: "The database is busy or away; send the request again.",
}
_POST_ERRORS = {
    409: "The state has changed, or does not allow it.",
    413: "Past a limit.",
    415: "Unknown Content-Type.",
}
_KEY = OpenApiParameter(
    KEY_HEADER,
    str,
    OpenApiParameter.HEADER,
    pattern=KEY_PATTERN,
    description="For SCs. Sent again with the same key within a day, a request acts once and gets its first reply.",
)


class Generator(SchemaGenerator):
    # drf-spectacular keeps state on its classes while it works, so two requests at once can fail.
    _lock = Lock()

    def get_schema(self, request: Any = None, public: bool = False) -> Any:
        with self._lock:
            schema = super().get_schema(request, public)
        used = {tag for methods in schema["paths"].values() for each in methods.values() for tag in each["tags"]}
        schema["tags"] = [
            {"name": group.tag, "description": group.description} for group in catalogs.groups() if group.tag in used
        ]
        schema["components"]["schemas"]["Error"]["properties"]["reason"]["enum"] = catalogs.error_reasons()
        return schema


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = "market.api.access.BearerAuthentication"
    name = "bearer"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class ParsedSchema(OpenApiSerializerFieldExtension):
    target_class = "market.api.fields.Parsed"
    match_subclasses = True

    def map_serializer_field(self, auto_schema: Any, direction: Any) -> dict[str, Any]:
        return dict(self.target.schema)


class AnyItemSchema(OpenApiSerializerFieldExtension):
    target_class = "market.api.feed.AnyItem"

    def map_serializer_field(self, auto_schema: Any, direction: Any) -> dict[str, Any]:
        return {"anyOf": [auto_schema.resolve_serializer(shape, direction).ref for shape in self.target.shapes]}


class Schema(AutoSchema):
    """Describes what `market.api.base` does for every route: filters, pages, strict bodies and errors."""

    @property
    def _is_list(self) -> bool:
        return self.method == "GET" and hasattr(self.view, "filters")

    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        operation = super().get_operation(*args, **kwargs)
        if operation and self.view.authentication_classes:
            operation["responses"].update(self._error_responses())
        return operation

    def _error_responses(self) -> dict[str, Any]:
        meanings = _ERRORS | _POST_ERRORS if self.method == "POST" else _ERRORS
        if self._is_list:
            meanings = meanings | {413: "Too many rows for a workbook."}
        error = self.resolve_serializer(Error, "response")
        responses = {
            str(status): {"content": {"application/json": {"schema": error.ref}}, "description": meaning}
            for status, meaning in meanings.items()
        }
        return responses | {"414": {"description": "The address is too long for the web server."}}

    def resolve_serializer(self, serializer: Any, direction: Any, bypass_extensions: bool = False) -> ResolvedComponent:
        component = super().resolve_serializer(serializer, direction, bypass_extensions)
        refuses_unknown_fields = direction == "request" and not getattr(serializer, "takes_unknown_fields", False)
        if refuses_unknown_fields and component.schema and "properties" in component.schema:
            component.schema["additionalProperties"] = False
        return component

    def get_operation_id(self) -> str:
        operation_id = super().get_operation_id()
        return operation_id.removesuffix("retrieve") + "list" if self._is_list else operation_id

    def _query_shape(self) -> Any:
        if self.method == "POST":
            return getattr(self.view, "post_parameters", None)
        return getattr(self.view, "filters", None)

    def get_override_parameters(self) -> list[Any]:
        shape = self._query_shape()
        parameters = [shape] if shape and shape().fields else []
        if "{id}" in self.path:  # Text, as in replies: JavaScript would round so large a number.
            parameters.append(OpenApiParameter("id", row_id().schema, OpenApiParameter.PATH))
        if self.method == "POST":
            parameters.append(_KEY)
        return parameters

    def get_response_serializers(self) -> Any:
        if not self._is_list:
            return super().get_response_serializers()
        shape = self.view.shape  # type: ignore[attr-defined]
        page = {"next": serializers.URLField(allow_null=True), "results": shape(many=True)}
        page |= deepcopy(self.view.remark_fields)  # type: ignore[attr-defined]
        return {
            (200, "application/json"): inline_serializer(f"{shape.__name__}Page", page),
            (200, "text/csv"): OpenApiTypes.STR,
            (200, XLSX): OpenApiTypes.BINARY,
        }
