"""Every kind of file, in dependency order."""

from collections.abc import Callable
from typing import Any

from django.core.exceptions import PermissionDenied

from market import registry
from market.files.columns import range_text
from market.files.exports import NotedTitle
from market.files.layouts import Column
from market.operations.loads.loading import Importer

IMPORTERS: tuple[Importer, ...] = tuple(registry.IMPORTERS.items())
KINDS = {importer.kind: importer for importer in IMPORTERS}
_FROM_CAISO = ("grdt", "node_map")
_ONLY_IN_A_REPLAY = ("unavailability", "exemptions")
TEMPLATE_KINDS = [kind for kind in KINDS if kind not in _FROM_CAISO + _ONLY_IN_A_REPLAY]

# Staff's `bids` file is easily taken for SCs' bids, which are `offers`.
_OTHER_NAMES = {"bid_overrides": "bids"}
KIND_NAMES = [*KINDS, *_OTHER_NAMES]
TEMPLATE_NAMES = [*TEMPLATE_KINDS, *_OTHER_NAMES]


def _importer_named(name: str) -> Importer:
    return KINDS[_OTHER_NAMES.get(name, name)]


def importers_for(kind: str | None) -> tuple[Importer, ...]:
    return (_importer_named(kind),) if kind else IMPORTERS


def _template_layout(kind: str) -> list[Column]:
    layout = next(layout for layout in _importer_named(kind).layouts if not layout.from_oasis)
    return [column for column in layout.columns if column.name not in layout.hidden]


def template_ranges(kind: str) -> dict[str, str]:
    """The range of each of its numbers, in words."""
    return {column.name: text for column in _template_layout(kind) if (text := range_text(column))}


def template_columns(kind: str) -> list[str]:
    ranges = template_ranges(kind)
    names = [column.name for column in _template_layout(kind)]
    return [NotedTitle(name, f"Range: {ranges[name]}") if name in ranges else name for name in names]


def permitted_to(user: Any) -> Callable[[Importer], None]:
    def authorize(importer: Importer) -> None:
        if not user.has_perm(importer.permission):
            raise PermissionDenied(f"Your role cannot load {importer.kind}.")

    return authorize
