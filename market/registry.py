"""The hooks by which an app adds its parts to the service.

An app fills a hook by having its name in its module, as Django finds `admin` and `models`. Each is optional.
`market/checks.py` fails a name that nearly matches one.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Generic, TypeVar

from django.conf import settings
from django.utils.module_loading import module_has_submodule

if TYPE_CHECKING:
    from django.urls import URLPattern

    from market import interfaces
    from market.admin.parts import Alert, Deadline, DeskReport, Page, Tab
    from market.api.catalogs import Group, Kind
    from market.files.exports import Report
    from market.operations.dry_runs.previews import MoneyReader
    from market.operations.due_work.work import Job
    from market.operations.loads.loading import Importer
    from market.operations.loads.waiting import Arrivals, Submissions
    from market.operations.masterfile.versioned_kinds import VersionedKind

_T = TypeVar("_T")


def module_of(app: str, path: str) -> ModuleType | None:
    module = import_module(app)
    for part in filter(None, path.split(".")):
        if not module_has_submodule(module, part):
            return None
        module = import_module(f"{module.__name__}.{part}")
    return module


@dataclass(frozen=True)
class Hook(Generic[_T]):
    module: str
    name: str
    released_as: str = ""
    """Where an app that was written for an earlier release has it, as `module:name`."""

    def places(self) -> list[tuple[str, str]]:
        module, _, name = self.released_as.partition(":")
        return [(self.module, self.name), (module, name)] if module else [(self.module, self.name)]

    def by_app(self) -> dict[str, _T]:
        """Its value in each app that has one, in the apps' order."""
        found: dict[str, _T] = {}
        for app in settings.INTERSC_APPS:
            for path, name in self.places():
                if (module := module_of(app, path)) and name in vars(module):
                    found.setdefault(app, vars(module)[name])
        return found


class ListHook(Hook[Iterable[_T]]):
    """Each app gives some items."""

    def items(self) -> list[_T]:
        return [item for items in self.by_app().values() for item in items]


class FunctionHook(Hook[Callable[[], Iterable[_T]]]):
    """Each app gives a function, which gives its items as they are now."""

    def items(self) -> list[_T]:
        return [item for function in self.by_app().values() for item in function()]


IMPORTERS: ListHook[Importer] = ListHook("imports", "IMPORTERS")
VERSIONED_KINDS: ListHook[VersionedKind] = ListHook("imports", "VERSIONED_KINDS", released_as="imports:SUBJECTS")
JOBS: ListHook[Job] = ListHook("tasks", "JOBS")
GRANTS: Hook[Mapping[str, Iterable[str]]] = Hook("permissions", "GRANTS")

ROUTES: ListHook[URLPattern] = ListHook("api.urls", "urlpatterns")
ROUTE_GROUPS: ListHook[Group] = ListHook("api.catalog", "GROUPS")
NOTIFICATIONS: Hook[Mapping[str, Kind]] = Hook("api.catalog", "NOTIFICATIONS")
ERROR_REASONS: ListHook[str] = ListHook("api.catalog", "ERROR_REASONS")

TABS: ListHook[Tab] = ListHook("admin.desk", "TABS")
TAB_GROUP: Hook[str] = Hook("admin.desk", "TAB_GROUP")
PAGES: ListHook[Page] = ListHook("admin.desk", "PAGES")
REPORTS: ListHook[DeskReport] = ListHook("admin.desk", "REPORTS")
ALERTS: FunctionHook[Alert] = FunctionHook("admin.desk", "alerts")
DEADLINES: FunctionHook[Deadline] = FunctionHook("admin.desk", "deadlines")

WAITING: ListHook[Arrivals | Submissions] = ListHook("replay", "WAITING")
LAGGING: Hook[Mapping[str, Callable[[], datetime | None]]] = Hook("replay", "LAGGING")
REPLAY_REPORTS: FunctionHook[Report] = FunctionHook("reports", "replay_reports")
REPLAY_SUMMARY: FunctionHook[str] = FunctionHook("reports", "replay_summary")

# The things that `market` asks of the apps above it. `market/interfaces.py` describes them.
MONEY_READER: Hook[MoneyReader] = Hook("answers", "MONEY_READER")
WORKED_OUT_DAYS: Hook[interfaces.WorkedOutDays] = Hook(
    "answers", "worked_out_days", released_as="queries:worked_out_days"
)
CLOSE_OVERDUE_BIDS: Hook[interfaces.CloseOverdueBids] = Hook("answers", "close_overdue_bids")
NOTICES_ON_RESULTS: Hook[interfaces.NoticesOnResults] = Hook("answers", "notices_on_results")
START_UP_TIMES: Hook[interfaces.StartUpTimes] = Hook("answers", "start_up_times")
LAST_DATE_IN_USE: Hook[interfaces.LastDateInUse] = Hook("answers", "LAST_DATE_IN_USE")

HOOKS = [value for value in list(globals().values()) if isinstance(value, Hook)]
