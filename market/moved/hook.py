"""The import hook that serves what `table` lists, with a DeprecationWarning."""

import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

from market.moved.table import MODULES, NAMES


def _warn(old: str, new: str) -> None:
    warnings.warn(f"{old} is now {new}.".replace(":", "."), DeprecationWarning, stacklevel=3)


def _old_names_by_module() -> dict[str, dict[str, str]]:
    """For each of today's modules, the names that it has lost. A package has lost the modules that left it."""
    found: dict[str, dict[str, str]] = {}
    submodules = {":".join(old.rsplit(".", 1)): new for old, new in MODULES.items()}
    for old, new in (submodules | NAMES).items():
        module, name = old.split(":")
        found.setdefault(MODULES.get(module, module), {})[name] = new
    return found


_OLD_NAMES = _old_names_by_module()


def _old_attribute(old: str, new: str) -> property:
    def read(instance: object) -> Any:
        _warn(old, new)
        return getattr(instance, new.rpartition(".")[2])

    return property(read)


def _serve_old_names(module: ModuleType) -> None:
    old_names = _OLD_NAMES[module.__name__]

    def read(name: str) -> Any:
        if name == "__all__":  # For `import *`.
            renamed = [old for old, new in old_names.items() if ":" in new and "." not in old]
            return [each for each in vars(module) if not each.startswith("_")] + renamed
        if name not in old_names:
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
        _warn(f"{module.__name__}.{name}", old_names[name])
        return resolve_name(old_names[name])

    vars(module)["__getattr__"] = read
    for old, new in old_names.items():
        owner, _, attribute = old.rpartition(".")
        if owner:
            setattr(getattr(module, owner), attribute, _old_attribute(old, new))


class _LoaderWithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _serve_old_names(module)


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        if name in MODULES:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        if name in _OLD_NAMES and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _LoaderWithOldNames(name, spec.origin)
            return spec
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, placeholder: ModuleType) -> None:
        """Python returns whatever stands in `sys.modules` afterwards, so both paths give the very same module."""
        old = placeholder.__name__
        _warn(old, MODULES[old])
        sys.modules[old] = import_module(MODULES[old])


def install() -> None:
    sys.meta_path.insert(0, _Finder())
    for name in _OLD_NAMES.keys() & sys.modules.keys():  # The package that is installing it.
        _serve_old_names(sys.modules[name])
