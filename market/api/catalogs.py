"""What each app's `api.catalog` module declares for the OpenAPI schema. Each name is optional.

GROUPS          its groups of routes
NOTIFICATIONS   its kinds of notification, by name
ERROR_REASONS   the reasons that its routes give in an error
"""

from collections.abc import Callable
from typing import NamedTuple

from rest_framework import serializers

from market import registry
from market.api import fields


class Group(NamedTuple):
    position: int
    tag: str
    """The first part of its routes' paths."""
    description: str


class Item(serializers.Serializer):
    """The base of a notification's items. A field that older notifications may lack is not required."""

    message = fields.text()


class Kind(NamedTuple):
    item: type[Item] | None
    when: str
    is_growing: Callable[[str], bool] | None = None
    """If its notifications have groups: whether more may come in this one."""


def groups() -> list[Group]:
    return sorted(registry.ROUTE_GROUPS.items())


def notification_kinds() -> dict[str, Kind]:
    by_app = registry.NOTIFICATIONS.by_app()
    return {name: kind for kinds in by_app.values() for name, kind in kinds.items()}


def error_reasons() -> list[str]:
    return sorted(set(registry.ERROR_REASONS.items()))
