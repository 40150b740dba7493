"""Serializer fields that read values as files do, and the shapes that several replies share."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from rest_framework import serializers

from market.files import numbers, times, words
from market.files.cells import Context, Parser, trim
from market.files.faults import quoted
from market.files.json_rows import joined
from market.rules import ranges, terms
from market.rules.calendar import MARKETS

_ROW_ID = re.compile("^[0-9]{1,19}$")
_ROW_ID_LIMIT = 2**62


class Parsed(serializers.Field):
    """`schema` is what the OpenAPI document says of it."""

    def __init__(self, parse: Parser, schema: dict[str, Any], **options: Any) -> None:
        super().__init__(**options)
        self._parse = parse
        self.schema = schema

    def to_internal_value(self, data: Any) -> Any:
        if type(data) is bool and self.schema.get("type") == "boolean":
            return data
        if type(data) not in (str, int, Decimal):
            raise serializers.ValidationError("Give text or a number.")
        cell = trim(data) if isinstance(data, str) else Decimal(data)
        try:
            if cell == "":
                raise ValueError("is blank")
            return self._parse(cell, Context())
        except ValueError as error:
            raise serializers.ValidationError(f"{quoted(cell)} {error}.") from None

    def to_representation(self, value: Any) -> Any:
        return value


class Identifier(Parsed):
    """An id or a name. Replies give a blank for one that is not set, so a blank in a body leaves it out."""


class HourPattern(Parsed):
    """Several hours, as text or as a JSON list."""

    def to_internal_value(self, data: Any) -> Any:
        if data == []:
            raise serializers.ValidationError("The list is empty.")
        return super().to_internal_value(joined(data))


class Several(Parsed):
    """In a query: some of these words, with commas between them or each under the name again."""

    def __init__(self, allowed: Iterable[str], **options: Any) -> None:
        allowed = list(allowed)
        one = f"({'|'.join(allowed)})"
        forms = [{"type": "string", "enum": allowed}, {"type": "string", "pattern": f"^{one}(,{one})+$"}]
        super().__init__(words.one_of(allowed), {"anyOf": forms}, **options)

    def get_value(self, dictionary: Any) -> Any:
        return ",".join(dictionary.getlist(self.field_name)) if self.field_name in dictionary else serializers.empty

    def to_internal_value(self, data: Any) -> Any:
        return {Parsed.to_internal_value(self, part) for part in data.split(",")}


def _row_id(cell: Any, context: Context) -> int:
    text = str(cell)
    if not (_ROW_ID.fullmatch(text) and int(text) < _ROW_ID_LIMIT):
        raise ValueError("is not an id")
    return int(text)


def _hour(cell: Any, context: Context) -> int:
    value = words.hour(cell, context)
    if not 1 <= value <= 25:
        raise ValueError("is not an hour ending from 1 to 25")
    return value


def word(allowed: Iterable[str], parse: Parser | None = None, **options: Any) -> Parsed:
    allowed = list(allowed)
    return Parsed(parse or words.one_of(allowed), {"type": "string", "enum": allowed}, **options)


def market(**options: Any) -> Parsed:
    return word(MARKETS, words.market, **options)


def service(**options: Any) -> Parsed:
    return word(terms.SERVICES, words.service, **options)


def identifier(**options: Any) -> Parsed:
    return Identifier(words.identifier, {"type": "string", "minLength": 1, "maxLength": terms.ID_LENGTH}, **options)


def row_id(**options: Any) -> Parsed:
    return Parsed(_row_id, {"type": "string", "pattern": _ROW_ID.pattern}, **options)


def day(**options: Any) -> Parsed:
    return Parsed(times.calendar_date, {"type": "string", "format": "date"}, **options)


def instant(**options: Any) -> Parsed:
    return Parsed(times.instant, {"type": "string", "format": "date-time"}, **options)


def hour(**options: Any) -> Parsed:
    return Parsed(_hour, {"type": "integer", "minimum": 1, "maximum": 25}, **options)


def switch(**options: Any) -> Parsed:
    return Parsed(words.flag, {"type": "boolean"}, **options)


def quantity(**options: Any) -> Parsed:
    forms = [{"type": "string", "pattern": r"^[0-9]+(\.[0-9]+)?$"}, {"type": "number", "minimum": 0}]
    return Parsed(numbers.Within(ranges.CAPACITY), {"oneOf": forms}, **options)


def decimal(**options: Any) -> Parsed:
    """In a reply: a quantity or money, as a decimal string."""
    return Parsed(numbers.number, {"type": "string", "pattern": r"^-?[0-9]+\.[0-9]+$"}, **options)


def text(**options: Any) -> serializers.CharField:
    """In a reply: text that may be empty."""
    return serializers.CharField(allow_blank=True, **options)


def reason(**options: Any) -> serializers.CharField:
    return serializers.CharField(max_length=2000, **options)


class Fault(serializers.Serializer):
    file = text()
    row = serializers.IntegerField(allow_null=True, help_text="As a spreadsheet shows it.")
    column = text(help_text="The column or field.")
    cause = text()


class Error(serializers.Serializer):
    reason = text()
    message = text()
    details = Fault(many=True)
