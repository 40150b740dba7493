"""Every kind of file, in dependency order."""

from collections.abc import Callable
from typing import Any

from django.core.exceptions import PermissionDenied

from market import registry
from market.operations.loads.loading import Importer

IMPORTERS: tuple[Importer, ...] = tuple(registry.IMPORTERS.items())
KINDS = {importer.kind: importer for importer in IMPORTERS}
_FROM_CAISO = ("grdt", "node_map")
_ONLY_IN_A_REPLAY = ("unavailability", "exemptions")
TEMPLATE_KINDS = [kind for kind in KINDS if kind not in _FROM_CAISO + _ONLY_IN_A_REPLAY]


def importers_for(kind: str | None) -> tuple[Importer, ...]:
    return (KINDS[kind],) if kind else IMPORTERS


def template_columns(kind: str) -> list[str]:
    layout = next(layout for layout in KINDS[kind].layouts if not layout.from_oasis)
    return [column.name for column in layout.columns if column.name not in layout.hidden]


def permitted_to(user: Any) -> Callable[[Importer], None]:
    def authorize(importer: Importer) -> None:
        if not user.has_perm(importer.permission):
            raise PermissionDenied(f"Your role cannot load {importer.kind}.")

    return authorize
