"""The first promise: a program written against the release keeps working.

`make promises` has griffe compare names and parameters. It passes over names that are assigned several to a
line, the values of constants and the order of named tuples' fields, so those are compared here.
"""

from symtable import symtable

import pytest

from tests.journeys.server import POSTGRES_URL, clean_environment
from tests.promises.release import PACKAGES, PROJECT, run_script

pytestmark = [pytest.mark.processes, pytest.mark.skipif(bool(POSTGRES_URL), reason="it uses no database")]

# Texts for people to read, which no program depends on.
PROSE = {"config.cli:USAGE", "config.settings:SPECTACULAR_SETTINGS"}


def _defined_in(scope):
    symbols = (symbol for symbol in scope.get_symbols() if symbol.is_assigned() and not symbol.is_imported())
    return [symbol.get_name() for symbol in symbols if not symbol.get_name().startswith("_")]


def _public_names(code):
    """As `module:name` and `module:Class.name`."""
    for file in (file for package in PACKAGES for file in (code / package).rglob("*.py")):
        module = ".".join(file.relative_to(code).with_suffix("").parts).removesuffix(".__init__")
        if "migrations" in module:
            continue
        top = symtable(file.read_text(), file.name, "exec")
        names = _defined_in(top)
        yield from (f"{module}:{name}" for name in names)
        for scope in top.get_children():
            if scope.get_type() == "class" and scope.get_name() in names:
                yield from (f"{module}:{scope.get_name()}.{name}" for name in _defined_in(scope))


def _is_kept(old, new):
    """A number or a word keeps its value, a collection may grow, and a named tuple may gain optional last fields."""
    if old is None or new is None:
        return old is None
    if "items" in old:
        return set(old["items"]) <= set(new.get("items", ()))
    if "fields" in old and "fields" in new:
        return new["fields"][: len(old["fields"])] == old["fields"] and new["required"] <= old["required"]
    return not old or old == new


def test_released_names_stay_constants_keep_their_values_and_named_tuples_their_order(released_code, tmp_path):
    paths = [path for path in _public_names(released_code) if path not in PROSE]
    environment = clean_environment() | {"INTERSC_HOME": str(tmp_path)}
    old = run_script("constants", released_code, environment, paths)
    new = run_script("constants", PROJECT, environment, paths)
    assert old["market.api.base:LARGEST_PAGE"] == {"value": "1000"}
    assert {path: (old[path], new[path]) for path in paths if not _is_kept(old[path], new[path])} == {}
