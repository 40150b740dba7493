"""Finds what each app declares, so that a new app edits no list but `settings.INTERSC_APPS`.

An app declares by having a name in a module, as Django finds `admin` and `models`. Each is optional.

    imports      IMPORTERS                      kinds of file, in dependency order
    tasks        JOBS                           due work
    api.urls     urlpatterns                    routes under /api/v1/
    api.catalog  GROUPS, NOTIFICATIONS, ...     what the API's schema says of it; see `market.api.catalogs`
    admin.desk   TABS, PAGES, REPORTS, alerts   its parts of the desk; see `market.admin.parts`
    reports      replay_reports, replay_summary what a replay writes and prints
    replay       WAITING                        kinds of file that keep to their times in a replay
    permissions  GRANTS                         for each role, the codenames that it gets besides every `view_`
"""

from importlib import import_module
from types import ModuleType
from typing import Any

from django.conf import settings
from django.utils.module_loading import module_has_submodule


def _module(app: str, path: str) -> ModuleType | None:
    module = import_module(app)
    for part in path.split("."):
        if not module_has_submodule(module, part):
            return None
        module = import_module(f"{module.__name__}.{part}")
    return module


def declared_by_app(path: str, name: str) -> dict[str, Any]:
    """The value of `name` in the module `path` of each app that has it, in the apps' order."""
    modules = {app: _module(app, path) for app in settings.INTERSC_APPS}
    return {app: getattr(module, name) for app, module in modules.items() if hasattr(module, name)}


def declared(path: str, name: str) -> list[Any]:
    """The items of every app's sequence of that name."""
    return [item for items in declared_by_app(path, name).values() for item in items]


def gathered(path: str, name: str) -> list[Any]:
    """The items that every app's function of that name gives now."""
    return [item for function in declared_by_app(path, name).values() for item in function()]
