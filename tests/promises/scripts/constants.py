"""Describes what each name stands for, as far as a program could depend on it. None means that it is missing."""

from datetime import date, timedelta
from decimal import Decimal
from pkgutil import resolve_name

_SCALARS = (str, bytes, int, float, Decimal, date, timedelta, range)


def _is_collection_of_scalars(value):
    return isinstance(value, tuple | list | set | frozenset) and all(isinstance(item, _SCALARS) for item in value)


def _describe(value):
    if isinstance(value, _SCALARS):
        return {"value": repr(value)}
    if isinstance(value, type) and hasattr(value, "_fields"):
        return {"fields": value._fields, "required": len(value._fields) - len(value._field_defaults)}
    if _is_collection_of_scalars(value):
        return {"items": sorted(map(repr, value))}
    if isinstance(value, dict) and _is_collection_of_scalars(list(value)):
        items = (f"{key!r}: {item!r}" if isinstance(item, _SCALARS) else repr(key) for key, item in value.items())
        return {"items": sorted(items)}
    return {}


def _look_up(path):
    try:
        value = resolve_name(path)
    except (ImportError, AttributeError):
        return None
    # A class's attributes are its page's columns, its route's filters and the like. They may change but not go.
    in_a_class = "." in path.partition(":")[2]
    return {} if in_a_class else _describe(value)


def main(paths):
    return {path: _look_up(path) for path in paths}
