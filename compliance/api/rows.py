"""Replies that are one row's values. The shape's fields are the only list of them."""

from copy import deepcopy
from functools import cache
from typing import Any

from django.db.models import Model
from rest_framework import serializers
from rest_framework.fields import empty

from market.db.fields import ScaledField
from market.files.exports import Record, figure


class RowShape(serializers.Serializer):
    """It may inherit the fields of the request that makes the row. A reply always has them all."""

    in_reply: dict[str, serializers.Field] = {}
    """The inherited fields that a reply words more strictly."""

    def get_fields(self) -> dict[str, serializers.Field]:
        declared = {name: field for name, field in super().get_fields().items() if not field.write_only}
        for field in declared.values():
            field.required = True
            field.default = empty
        return declared | deepcopy(self.in_reply)

    @classmethod
    def record(cls, *rows: Model) -> Record:
        """Each field comes from the first of the rows that has it."""
        return {name: _value(next(row for row in rows if hasattr(row, name)), name) for name in _names(cls)}


@cache
def _names(shape: type[RowShape]) -> list[str]:
    return list(shape().fields)


def _value(row: Model, name: str) -> Any:
    value, column = getattr(row, name), row._meta.get_field(name)
    if isinstance(column, ScaledField):
        return figure(value, column.places)
    return str(value) if name == "id" else value
