"""Lists the public names of modules, and describes each as far as a program could depend on it."""

import ast
import dis
import inspect
from datetime import date, timedelta
from decimal import Decimal
from enum import Enum
from functools import cache
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from symtable import symtable

_SCALARS = (str, bytes, int, float, Decimal, date, timedelta, range, type(None))
_COLLECTIONS = (tuple, list, set, frozenset)
_MISSING = object()


def _defined_in(module):
    """What it defines, and what it passes on through `__all__` or `import x as x`."""
    source = Path(module.__file__).read_text()
    symbols = symtable(source, module.__file__, "exec").get_symbols()
    names = {symbol.get_name() for symbol in symbols if symbol.is_assigned()} | set(vars(module).get("__all__", ()))
    for statement in ast.parse(source).body:
        if isinstance(statement, ast.ImportFrom | ast.Import):
            names |= {alias.name for alias in statement.names if alias.asname == alias.name}
    # Some are set only under a condition, such as the settings for HTTPS.
    return sorted(name for name in names if not name.startswith("_") and hasattr(module, name))


def _set_on_self(function):
    return {
        step.argval
        for before, step in pairwise(dis.get_instructions(function))
        if step.opname == "STORE_ATTR" and "self" in _last_loaded(before)
    }


def _last_loaded(step):
    """From Python 3.13, one step may load two variables."""
    return step.argval[-1:] if isinstance(step.argval, tuple) else (step.argval,)


@cache
def _declared_by(cls):
    """Attributes that only instances have: annotated, set in a constructor, or a form's or serializer's fields."""
    own = vars(cls)
    names = {*inspect.get_annotations(cls), *own.get("_declared_fields", ()), *own.get("declared_fields", ())}
    for constructor in (own.get("__init__"), own.get("__post_init__")):
        if inspect.isfunction(constructor):
            names |= _set_on_self(constructor)
    return names


def _members_of(cls, packages):
    """Its own and those that it inherits from classes of ours. Methods such as `__iter__` count as public."""
    for base in cls.__mro__:
        if base.__module__.partition(".")[0] in packages:
            yield from (name for name in {*vars(base), *_declared_by(base)} if not name.startswith("_"))
            for name, value in vars(base).items():
                is_written = inspect.isfunction(value) and value.__code__.co_filename == inspect.getfile(base)
                if is_written and name.endswith("__") and name not in ("__init__", "__post_init__", "__new__"):
                    yield name


def public_names(modules):
    """As `module`, `module:name` and `module:Class.name`."""
    packages = {module.partition(".")[0] for module in modules}
    for path in modules:
        yield path
        module = import_module(path)
        for name in _defined_in(module):
            yield f"{path}:{name}"
            if isinstance(value := getattr(module, name), type):
                yield from (f"{path}:{name}.{member}" for member in sorted(set(_members_of(value, packages))))


def _text(value):
    """Like `repr`, but the same in every process."""
    if isinstance(value, _SCALARS):
        return repr(value)
    if isinstance(value, dict):
        return f"dict({_text(list(value.items()))})"
    if isinstance(value, _COLLECTIONS):
        items = [_text(item) for item in value]
        if hasattr(value, "_fields"):  # A named tuple may gain fields, and its constructor is compared.
            defaults = {name: _text(default) for name, default in value._field_defaults.items()}
            items = [item for name, item in zip(value._fields, items, strict=True) if item != defaults.get(name)]
        return f"[{', '.join(sorted(items) if isinstance(value, set | frozenset) else items)}]"
    named = value if hasattr(value, "__qualname__") else type(value)
    return f"<{named.__module__}.{named.__qualname__}>"


def _signature(function, skip=0):
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):  # Such as an exception with no constructor of its own.
        return {"parameters": [{"name": "args", "kind": "VAR_POSITIONAL", "default": None}]}
    if parameters and parameters[0].kind != inspect.Parameter.VAR_POSITIONAL:
        parameters = parameters[skip:]
    return {
        "parameters": [
            {"name": p.name, "kind": p.kind.name, "default": None if p.default is p.empty else _text(p.default)}
            for p in parameters
        ]
    }


def _describe_value(value):
    if isinstance(value, _SCALARS):
        return {} if value is None else {"value": repr(value)}
    if isinstance(value, type) and hasattr(value, "_fields"):
        return {"fields": list(value._fields)} | _signature(value)
    if callable(value):
        return _signature(value)
    if isinstance(value, _COLLECTIONS) and all(isinstance(item, _SCALARS) for item in value):
        return {"items": sorted(map(repr, value))}
    if isinstance(value, dict) and all(isinstance(key, _SCALARS) for key in value):
        items = (f"{key!r}: {item!r}" if isinstance(item, _SCALARS) else repr(key) for key, item in value.items())
        return {"items": sorted(items)}
    return {}


class _Echo:
    """Answers each attribute with its name, which shows where a renamed attribute leads."""

    def __getattr__(self, name):
        return name


def _describe_member(cls, name):
    """Values are left out: they are a page's columns, a route's filters and the like, which may change but not go."""
    if issubclass(cls, Enum) and name in cls.__members__:
        return {"value": _text(cls[name].value)}
    member = inspect.getattr_static(cls, name, _MISSING)
    if member is _MISSING:
        return {"attribute": True} if any(name in _declared_by(base) for base in cls.__mro__) else None
    if isinstance(member, property) and getattr(member.fget, "__module__", "") == "market.moved.hook":
        leads_to = member.fget(_Echo())
        return _describe_member(cls, leads_to) if isinstance(leads_to, str) else {}
    if isinstance(member, staticmethod | classmethod):
        return _signature(getattr(cls, name))
    if inspect.isfunction(inspect.unwrap(member)):
        return _signature(member, skip=1)
    return {"attribute": True}


def _import(path):
    """As `import a.b` and then `a.b` would find it."""
    module = import_module(path)
    parent, _, last = path.rpartition(".")
    if parent:
        getattr(import_module(parent), last)
    return module


def describe(path):
    """None means that it is missing."""
    module, _, names = path.partition(":")
    name, _, member = names.partition(".")
    try:
        value = getattr(_import(module), name) if name else _import(module)
    except (ImportError, AttributeError):
        return None
    if member:
        return _describe_member(value, member) if isinstance(value, type) else None
    return _describe_value(value)
