"""Columns for the market's values. Quantities and money are whole numbers of a small unit, never floats."""

import secrets
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import orjson
from django import forms
from django.db import connection, models
from django.db.models import Lookup

from market.rules import amounts, terms
from market.rules.ranges import Range


class ScaledFormField(forms.DecimalField):
    """Shows and takes the number as people write it, and cleans it to the stored whole number."""

    def __init__(self, *, places: int, within: Range | None = None, **options: Any) -> None:
        options.setdefault("max_digits", places + 6)
        super().__init__(decimal_places=places, **options)
        self.places = places
        self.within = within

    def prepare_value(self, value: Any) -> Any:
        return amounts.brief(value, self.places) if isinstance(value, int) else value

    def clean(self, value: Any) -> int | None:
        number = super().clean(value)
        if number is None:
            return None
        stored = int(number.scaleb(self.places))
        if self.within and (cause := self.within.fault(stored)):
            raise forms.ValidationError(f"{number:f} {cause}.")
        return stored

    def has_changed(self, initial: Any, data: Any) -> bool:
        return super().has_changed(None if initial is None else Decimal(initial).scaleb(-self.places), data)


class ScaledField(models.BigIntegerField):
    places: int

    def formfield(self, **options: Any) -> Any:
        label = str(self.verbose_name)
        label = label[0].upper() + label[1:]
        return ScaledFormField(places=self.places, required=not self.blank, label=label, help_text=self.help_text)


class HundredthsField(ScaledField):
    """MW, MWh, minutes or dollars, to two decimals."""

    places = 2


class FineField(ScaledField):
    """A price, ramp rate or ratio, to five decimals."""

    places = 5


def id_field(label: str | None = None, **options: Any) -> "models.CharField[str, str]":
    return models.CharField(label, max_length=terms.ID_LENGTH, **options)


def word_field(words: Iterable[str], **options: Any) -> "models.CharField[str, str]":
    return models.CharField(max_length=32, choices=[(word, word) for word in words], **options)


# For tables written in bulk: PostgreSQL checks a foreign key row by row, even in a COPY.
# Their parents are never deleted.
UNCHECKED: dict[str, Any] = {"on_delete": models.PROTECT, "db_constraint": False, "db_index": False}
UNCHECKED_INDEXED: dict[str, Any] = UNCHECKED | {"db_index": True}


def random_id() -> int:
    """An id that tells an SC nothing about how many rows others have."""
    return secrets.randbits(62)


def _text_array(texts: list[str]) -> str:
    """As PostgreSQL reads one. psycopg takes ten times as long to write it."""
    escaped = [text.replace("\\", "\\\\").replace('"', '\\"') for text in texts]
    return '{"' + '","'.join(escaped) + '"}'


def list_parameter(values: Iterable[Any]) -> str | list[Any]:
    items = list(values)
    if connection.vendor == "sqlite":
        return orjson.dumps(items).decode()
    return _text_array(items) if set(map(type, items)) == {str} else items


@models.Field.register_lookup
class AnyOf(Lookup):
    """`field__any=values`: like `in` for numbers or text, but one parameter however many there are."""

    lookup_name = "any"
    prepare_rhs = False

    def as_sqlite(self, compiler: Any, connection: Any) -> Any:
        column, params = self.process_lhs(compiler, connection)
        return f"{column} IN (SELECT value FROM json_each(%s))", [*params, list_parameter(self.rhs)]

    def as_postgresql(self, compiler: Any, connection: Any) -> Any:
        column, params = self.process_lhs(compiler, connection)
        return f"{column} = ANY(%s)", [*params, list_parameter(self.rhs)]


models.ForeignObject.register_lookup(AnyOf)
