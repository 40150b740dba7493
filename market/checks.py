"""System checks that name what an app forgot to declare, or misspelt."""

from collections.abc import Iterator
from difflib import get_close_matches
from inspect import isclass, ismodule
from pkgutil import iter_modules
from types import ModuleType
from typing import Any

from django.apps import apps
from django.conf import settings
from django.core import checks
from django.urls import URLResolver, get_resolver

from market import registry

# An app that a site added for an earlier release declares neither, and must keep working.
_OWN_PACKAGES = ("config", "market", "trades", "compliance", "costs", "bidding", "billing")
_ALIKE = 0.75


def _is_ours(declaring: type) -> bool:
    return declaring.__module__.partition(".")[0] in _OWN_PACKAGES


@checks.register(checks.Tags.models)
def check_preview_rows(**_: Any) -> list[checks.Error]:
    hint = "Set `preview_rows` to one of market.db.narrowing."
    return [
        checks.Error("It does not say which of its rows a preview copies.", hint=hint, obj=model, id="intersc.E001")
        for model in apps.get_models()
        if _is_ours(model) and not hasattr(model, "preview_rows")
    ]


def _api_views(resolver: URLResolver) -> Iterator[type]:
    for pattern in resolver.url_patterns:
        if isinstance(pattern, URLResolver):
            yield from _api_views(pattern)
        elif view := getattr(pattern.callback, "cls", None):
            yield view


@checks.register(checks.Tags.urls)
def check_views(**_: Any) -> list[checks.Error]:
    hint = "Set `serves` to one of market.api.audiences.Serves, in the class itself."
    return [
        checks.Error(f"{view.__module__}.{view.__name__} does not say whose rows it serves.", hint, id="intersc.E002")
        for view in _api_views(get_resolver())
        if _is_ours(view) and "serves" not in vars(view)
    ]


def _declared_names(module: ModuleType) -> Iterator[str]:
    for name, value in vars(module).items():
        if not (name.startswith("_") or isclass(value) or ismodule(value)):
            yield name


def _near_misses(wanted: str, names: list[str]) -> list[str]:
    in_another_case = [name for name in names if name.lower() == wanted.lower()]
    return in_another_case or get_close_matches(wanted, names, cutoff=_ALIKE)


def _in_a_misspelt_module(app: str, hook: registry.Hook[Any]) -> Iterator[str]:
    *folders, wanted = hook.module.split(".")
    package = registry.module_of(app, ".".join(folders))
    for name in _near_misses(wanted, [each.name for each in iter_modules(getattr(package, "__path__", ()))]):
        module = registry.module_of(app, ".".join([*folders, name]))
        if module and hook.name in vars(module):
            yield f"{module.__name__}.{hook.name}"


def _missed(app: str, hook: registry.Hook[Any]) -> Iterator[str]:
    """What an app that does not fill a hook has in its place."""
    hook_names = {each.name for each in registry.HOOKS}
    if module := registry.module_of(app, hook.module):
        others = [name for name in _declared_names(module) if name not in hook_names]
        yield from (f"{module.__name__}.{name}" for name in _near_misses(hook.name, others))
    else:
        yield from _in_a_misspelt_module(app, hook)
    for path in sorted({each.module for each in registry.HOOKS if each.name != hook.name}):
        if (other := registry.module_of(app, path)) and hook.name in _declared_names(other):
            yield f"{other.__name__}.{hook.name}"


@checks.register()
def check_hooks(**_: Any) -> list[checks.Error]:
    return [
        checks.Error(f"{found} is ignored.", f"Did you mean {app}.{hook.module}.{hook.name}?", id="intersc.E003")
        for hook in registry.HOOKS
        for app in settings.INTERSC_APPS
        if app not in hook.by_app()
        for found in _missed(app, hook)
    ]
