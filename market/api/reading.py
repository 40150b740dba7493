"""The one reading of named values, whether they come in JSON, in a form or in an address."""

import re
from collections.abc import Collection
from functools import cache
from typing import Any

from django.http import QueryDict
from rest_framework import serializers
from rest_framework.exceptions import ValidationError

from market.api import fields
from market.files.faults import quoted, suggestion
from market.files.layouts import squeeze

# An address reads a "+" as a space, and few clients escape the one in a time's offset.
_LOST_PLUS = re.compile(r"(\d:\d\d(?:\.\d+)?|T\d{4,6}) (\d\d(?::?\d\d)?)$")
# What Django puts for the bytes of a form that it cannot read as text.
_UNDECODED = "\ufffd"


@cache
def fields_of(shape: type[serializers.Serializer]) -> dict[str, serializers.Field]:
    return dict(shape().fields)


def _schema(field: serializers.Field) -> dict[str, Any]:
    return field.schema if isinstance(field, fields.Parsed) else {}


def _unknown(name: str, known: Collection[str], where: str = "here") -> str:
    return f"{quoted(name)} is not known {where}{suggestion(name.lower(), known)}."


def _takes_several(field: serializers.Field) -> bool:
    return isinstance(field, fields.Several | serializers.ListField)


def _is_absent(field: serializers.Field, value: Any) -> bool:
    if value is None:
        return not field.required and not field.allow_null
    return value == "" and not field.required and isinstance(field, fields.Identifier)


def _given_in_json(shape: type[serializers.Serializer], data: dict[str, Any], strict: bool) -> dict[str, Any]:
    """The object without what it leaves unset. The objects in its lists are read likewise."""
    known = fields_of(shape)
    given = {}
    for name, value in data.items():
        field = known.get(name)
        if field is None:
            if strict:
                raise ValidationError(_unknown(name, known))
        elif _is_absent(field, value):
            if name in getattr(shape, "selecting_fields", ()):
                raise ValidationError({name: "Give a value. To select by the other fields alone, leave it out."})
        elif isinstance(value, list) and isinstance(child := getattr(field, "child", None), serializers.Serializer):
            given[name] = _given_in_list(type(child), name, value, strict)
        else:
            given[name] = value
    return given


def _given_in_list(shape: type[serializers.Serializer], name: str, items: list[Any], strict: bool) -> list[Any]:
    given = []
    for position, item in enumerate(items):
        try:
            given.append(_given_in_json(shape, item, strict) if isinstance(item, dict) else item)
        except ValidationError as error:
            raise ValidationError({f"{name}.{position}": error.detail}) from None
    return given


def _check_form(shape: type[serializers.Serializer], form: QueryDict, strict: bool) -> None:
    """A repeat would count as its last value, and a blank as absent: a blank `dry_run` would act for real."""
    known = fields_of(shape)
    for name, values in form.lists():
        field = known.get(name)
        if field is None:
            if strict:
                raise ValidationError(_unknown(name, known))
        elif len(values) > 1 and not _takes_several(field):
            raise ValidationError({name: "Give it once."})
        elif values == [""] and _schema(field).get("type") == "boolean":
            raise ValidationError({name: "Give true or false."})
        elif any(isinstance(value, str) and _UNDECODED in value for value in values):
            raise ValidationError({name: "It is not UTF-8 text. To send a file, give its part a filename."})


def validated(shape: type[serializers.Serializer], data: Any, strict: bool = True) -> dict[str, Any]:
    """The values of a JSON object or a form.

    Where `strict`, an unknown name is refused: a misspelt `dry_run` must not submit for real.
    Null leaves an optional field out, except those in the shape's `selecting_fields`, where that would select more.
    """
    if isinstance(data, QueryDict):
        _check_form(shape, data, strict)
    elif isinstance(data, dict):
        data = _given_in_json(shape, data, strict)
    else:
        raise ValidationError("Send one JSON object.")
    reader = shape(data=data)
    reader.is_valid(raise_exception=True)
    return dict(reader.validated_data)


def read_query(shape: type[serializers.Serializer], query: QueryDict, strict: bool) -> dict[str, Any]:
    """The values in an address. There a blank is refused too, so that a bare `?dry_run` does not act for real."""
    known = fields_of(shape)
    mended = query.copy()
    for name, values in query.lists():
        field = known.get(name)
        if field is None or _takes_several(field):
            continue
        if len(values) > 1 or not values[0].strip():
            raise ValidationError({name: "Give one value, or leave it out."})
        if _schema(field).get("format") == "date-time":
            mended[name] = _LOST_PLUS.sub(r"\1+\2", values[0])
    return validated(shape, mended, strict)


def read_options(shape: type[serializers.Serializer], query: QueryDict) -> dict[str, Any]:
    """The values in the address of a POST."""
    known = fields_of(shape)
    for name in query:
        if name not in known:
            takes = f"only {', '.join(known)}" if known else "nothing"
            advice = f"This route takes {takes} there, and reads any fields from the body."
            raise ValidationError(f"{_unknown(name, known, 'in the address')} {advice}")
    return read_query(shape, query, strict=True)


def refuse_options(shape: type[serializers.Serializer], names: Collection[str]) -> None:
    """Refuse a body that has, in any spelling, one of the options that `shape` reads from the address."""
    options = {squeeze(option): option for option in fields_of(shape)}
    for name in names:
        if option := options.get(squeeze(name)):
            example = f": ?{option}=true" if _schema(fields_of(shape)[option]).get("type") == "boolean" else ""
            raise ValidationError({option: f"Give it in the address{example}."})
