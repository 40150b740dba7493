"""The desk's tabs. Each app's tabs make one group, and the current group shows them in a second row."""

from typing import Any, NamedTuple

from django.apps import apps
from django.urls import reverse

from market import registry
from market.admin.parts import Tab
from market.operations import clock
from market.operations.access import ANALYSE, OPERATE
from market.operations.settings import Settings
from market.rules.calendar import trade_date_of

_COMMON_TABS = (
    Tab("Trading day", "index", position=0),
    Tab("Upload", "upload", position=90, any_permission=(OPERATE, ANALYSE)),
    Tab("Reports", "reports", position=91),
    Tab("All tables", "tables", position=92),
)


class _Link(NamedTuple):
    label: str
    url: str
    covered_urls: list[str]


class _Group(NamedTuple):
    position: int
    label: str
    links: list[_Link]

    @property
    def url(self) -> str:
        return self.links[0].url


def _link(tab: Tab) -> _Link:
    return _Link(tab.label, reverse(f"admin:{tab.url_name}"), [reverse(f"admin:{name}") for name in tab.covers])


def _is_in_use(tab: Tab, settings: Settings) -> bool:
    if tab.part is None or not settings.periods_off(tab.part.switch):
        return True
    return settings.is_wanted(tab.part.switch, trade_date_of(clock.now())) or tab.part.rows.exists()


def _groups(user: Any) -> list[_Group]:
    names = registry.TAB_GROUP.by_app()
    settings = Settings()
    declared = [(tab.label, [tab]) for tab in _COMMON_TABS]
    for app, tabs in registry.TABS.by_app().items():
        in_use = [tab for tab in tabs if _is_in_use(tab, settings)]
        declared.append((names.get(app) or str(apps.get_app_config(app).verbose_name), in_use))
    groups = []
    for name, tabs in declared:
        visible = [tab for tab in tabs if not tab.any_permission or any(map(user.has_perm, tab.any_permission))]
        visible.sort(key=lambda tab: tab.position)
        links = [_link(tab) for tab in visible]
        if links:
            groups.append(_Group(visible[0].position, name if len(links) > 1 else links[0].label, links))
    return sorted(groups)


def _lies_under(address: str, url: str) -> bool:
    """Every address starts with the home page's, so that one must match whole."""
    return address == url if url == reverse("admin:index") else address.startswith(url)


def context_for(user: Any, address: str) -> dict[str, Any]:
    groups = _groups(user)
    links = [link for group in groups for link in group.links]
    matching = (link.url for link in links if any(_lies_under(address, url) for url in (link.url, *link.covered_urls)))
    current_url = max(matching, default="")
    current_group = next((group for group in groups if any(link.url == current_url for link in group.links)), None)
    return {"menu": groups, "current_group": current_group, "current_url": current_url}
