"""What a released program meets when it uses a name that has moved."""

import sys
from types import SimpleNamespace
from unittest.mock import patch

import pytest

from config.server.front import request_queue
from market import operations
from market.files.tables import Table
from market.moved.table import MODULES
from market.operations.deadlines import receipt_store
from market.operations.loads import loading
from market.rules import drafts


@pytest.fixture(autouse=True)
def _as_in_a_new_process():
    """Python remembers an import, and then neither asks the hook nor warns, here or in any later test."""
    yield
    for old in MODULES:
        parent, _, name = old.rpartition(".")
        if parent in sys.modules:
            vars(sys.modules[parent]).pop(name, None)
    for old in MODULES:
        sys.modules.pop(old, None)


def run(source, **given):
    """As a program's second line. Gives its variables, and checks that each warning points at that line."""
    with pytest.warns(DeprecationWarning, match=" is now ") as warned:
        exec(compile(f"\n{source}", "program.py", "exec"), given)
    assert {(each.filename, each.lineno) for each in warned} == {("program.py", 2)}
    return SimpleNamespace(**given, warnings=[str(each.message) for each in warned])


@pytest.mark.parametrize(
    "source",
    [
        "import market.operations.loading as found",
        "import market.operations.loading; found = market.operations.loading",
        "from market.operations import loading as found",
        "import market.operations; found = market.operations.loading",
    ],
)
def test_an_old_path_gives_the_very_same_module_and_names_the_new_one(source):
    program = run(source)
    assert program.found is loading
    assert loading.__spec__.name == loading.__name__ == "market.operations.loads.loading"
    assert set(program.warnings) == {"market.operations.loading is now market.operations.loads.loading."}


def test_a_module_of_a_moved_package_is_not_loaded_twice():
    assert run("import config.front.turns as found").found is request_queue


def test_patching_through_an_old_path_reaches_the_module_in_use():
    real = loading.load_file
    with pytest.warns(DeprecationWarning, match=" is now "), patch("market.operations.loading.load_file") as fake:
        assert loading.load_file is fake
    assert loading.load_file is real


def test_a_renamed_class_is_readable_whether_or_not_its_module_moved():
    assert run("from market.rules.drafts import Draft").Draft is drafts.VersionDraft
    assert run("from market.operations.boards import Board").Board is receipt_store.ReceiptStore


def test_a_renamed_attribute_is_readable():
    table = Table.__new__(Table)
    table.qualifiers = object()
    assert run("found = table.companions", table=table).found is table.qualifiers


def test_a_star_import_gives_old_names_and_those_that_stayed():
    program = run("from market.operations.subjects import *")
    assert program.Subject is program.VersionedKind
    assert program.subjects is program.versioned_kinds


def test_a_name_that_never_was_is_missing_as_usual():
    assert not hasattr(drafts, "Misspelt")
    assert not hasattr(operations, "misspelt")
    with pytest.raises(ModuleNotFoundError):
        __import__("market.operations.misspelt")
