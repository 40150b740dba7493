"""Each row of the table of moved names is true, and the project's own code uses no left-hand side."""

import ast
import re
from contextlib import suppress
from symtable import symtable
from textwrap import dedent

import pytest

from market.moved.table import MODULES, NAMES
from tests.journeys.server import clean_environment
from tests.promises.release import PROJECT, modules_in, packages_in, run_script

# They name old paths on purpose.
MAY_USE_OLD_NAMES = ("market/moved/table.py", "tests/promises/scripts/fill_*.py", "tests/promises/test_moved_*.py")


def _is_in(modules, old):
    """Whether a module's source binds the name. For `Class.attribute`, whether it also mentions the attribute."""
    module, _, names = old.partition(":")
    if module not in modules or not names:
        return module in modules
    source = modules[module].read_text()
    name, _, attribute = names.partition(".")
    bound = {each.get_name() for each in symtable(source, module, "exec").get_symbols() if each.is_local()}
    return name in bound and bool(re.search(rf"\b{attribute}\b", source))


def test_each_left_hand_side_was_released(releases):
    released = [modules_in(code) for code in releases.values()]
    assert [old for old in MODULES | NAMES if not any(_is_in(modules, old) for modules in released)] == []


def test_no_left_hand_module_is_still_a_file_and_each_right_hand_one_is():
    today = modules_in(PROJECT)
    assert [old for old in MODULES if old in today] == []
    assert [new for new in (MODULES | NAMES).values() if new.partition(":")[0] not in today] == []


@pytest.mark.processes
def test_each_row_leads_to_its_right_hand_side(tmp_path):
    assert run_script("moved_rows", PROJECT, clean_environment() | {"INTERSC_HOME": str(tmp_path)}) == []


def _dotted_paths(tree):
    """Each path that the code imports, reaches through an import, or has in a string, with its line."""
    nodes = list(ast.walk(tree))
    imported = {}
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                path = f"{node.module}.{alias.name}" if isinstance(node, ast.ImportFrom) else alias.name
                imported[alias.asname or alias.name] = path
                yield path, node.lineno
    for node in nodes:
        if isinstance(node, ast.Attribute):
            names, start = [], node
            while isinstance(start, ast.Attribute):
                names, start = [start.attr, *names], start.value
            if isinstance(start, ast.Name) and (start.id in imported or len(names) > 1):
                yield ".".join([imported.get(start.id, start.id), *names]), node.lineno
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield from ((path, node.lineno) for path in re.findall(r"\w+(?:[.:]\w+)+", node.value))
            if "import " in node.value:  # Perhaps a program for another process.
                with suppress(SyntaxError, ValueError):
                    yield from ((path, node.lineno) for path, _ in _dotted_paths(ast.parse(dedent(node.value))))


def _old_paths():
    """An old name is served by its module's new path too."""
    at_new_homes = (f"{MODULES.get(module, module)}.{name}" for module, name in (old.split(":") for old in NAMES))
    return {*MODULES, *(old.replace(":", ".") for old in NAMES), *at_new_homes}


OLD_PATHS = _old_paths()


def _old_names_in(source):
    for path, line in _dotted_paths(ast.parse(source)):
        parts = re.split("[.:]", path)
        starts = (".".join(parts[:length]) for length in range(2, len(parts) + 1))
        if old := next((start for start in starts if start in OLD_PATHS), None):
            yield f"{line}: {old}"


@pytest.mark.parametrize(
    "source",
    [
        "import market.operations.loading",
        "from market.operations import clock, loading",
        "from market.rules.drafts import Draft",
        "from market.rules import drafts as d; d.Draft",
        "from market.operations.deadlines.receipts import Ledger",
        "patch('market.operations.loading.load_file')",
        "run('from market.operations import loading')",
    ],
)
def test_the_search_finds_each_way_to_use_an_old_name(source):
    assert list(_old_names_in(source))


def test_no_source_test_or_benchmark_uses_an_old_name(releases):
    """pytest's filter of warnings sees only the lines that run in its own process."""
    released_migrations = {path.relative_to(code) for code in releases.values() for path in code.glob("*/migrations/*")}
    folders = [*packages_in(PROJECT), "tests", "benchmarks"]
    files = [*PROJECT.glob("*.py"), *(file for folder in folders for file in (PROJECT / folder).rglob("*.py"))]
    uses = {
        f"{path}:{use}"
        for path in (file.relative_to(PROJECT) for file in files)
        if path not in released_migrations and not any(map(path.match, MAY_USE_OLD_NAMES))
        for use in _old_names_in((PROJECT / path).read_text())
    }
    assert not uses, "\n".join(sorted(uses))
