"""The comparison itself, on tiny pairs of a released module and today's."""

import sys
from importlib import invalidate_caches

import pytest

from tests.promises.comparison import broken_interfaces, broken_names
from tests.promises.scripts.names import describe, public_names

MOVED = {"old.place": "new.home", "old.place:Board": "new.home:Store"}
TUPLE = "from typing import NamedTuple\nclass T(NamedTuple): "
INIT = "class C:\n def __init__(self): "
INHERITS = "class _B:\n def f(self, %s): ...\nclass C(_B): ..."


@pytest.fixture
def breaks(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def surface(source, paths=None):
        (tmp_path / "planted.py").write_text(source)
        invalidate_caches()
        try:
            return {path: describe(path) for path in paths or public_names(["planted"])}
        finally:
            del sys.modules["planted"]

    def compare(released, today):
        old = surface(released)
        return [fault.removeprefix("planted:") for fault in broken_names(old, surface(today, old), MOVED)]

    return compare


@pytest.mark.parametrize(
    ("released", "today", "fault"),
    [
        ("def f(): ...", "", "f is gone"),
        ("def f(): ...", "f = 1", "f can no longer be called"),
        ("def f(a=1): ...", "def f(b=1): ...", "f lost the parameter a"),
        ("def f(a): ...", "def f(a, b): ...", "f has a new required parameter b"),
        ("def f(a=1): ...", "def f(b=2, a=1): ...", "f no longer takes a in place 1"),
        ("def f(a): ...", "def f(*, a): ...", "f no longer takes a in place 1"),
        ("def f(a): ...", "def f(a, /): ...", "f no longer takes a by name"),
        ("def f(**more): ...", "def f(): ...", "f no longer takes **more"),
        ("def f(*args): ...", "def f(a=1, *args): ...", "f has a new parameter a before *args"),
        ("def f(a=None): ...", "def f(a): ...", "f changed the default of a from None to no default"),
        ("def f(a=1): ...", "def f(a=2): ...", "f changed the default of a from 1 to 2"),
        ("A, B = 1, 2", "A, B = 1, 3", "B changed from 2 to 3"),
        ("A = ('x', 'y')", "A = ('x',)", "A lost 'y'"),
        ("A = 'old.place.f'", "A = 'new.home.g'", "A changed from 'old.place.f' to 'new.home.g'"),
        (TUPLE + "a: int; b: int", TUPLE + "b: int; a: int", "T no longer starts with the fields a, b"),
        (INIT + "self.size = 1", INIT + "self.length = 1", "C.size is gone"),
        (INHERITS % "a", INHERITS % "", "C.f lost the parameter a"),
        ("class C:\n def __len__(self): ...", "class C: ...", "C.__len__ is gone"),
        ("class C:\n size = 1", "class C:\n def size(self): ...", "C.size became a method"),
        ("from os import sep as sep", "", "sep is gone"),
        ("from os import sep\n__all__ = ['sep']", "", "sep is gone"),
    ],
)
def test_a_break_is_found(breaks, released, today, fault):
    assert breaks(released, today) == [fault]


@pytest.mark.parametrize(
    ("released", "today"),
    [
        ("from os import sep\ndef _f(): ...", ""),
        ("def f(a): ...", "def f(a=1, b=2, *, c=3): ..."),
        ("def f(a, /, *, b): ...", "def f(renamed, b): ..."),
        ("class C:\n def f(self, a): ...", "class C:\n @staticmethod\n def f(a): ..."),
        (INIT + "self.size = 1", "class C:\n size = property(len)"),
        (TUPLE + "a: int", TUPLE + "a: int; b: int = 0"),
        ("A = ['old.place.f', 'old.place.Board']", "A = ['new.home.f', 'new.home.Store', 'more']"),
    ],
)
def test_a_change_that_breaks_nothing_passes(breaks, released, today):
    assert breaks(released, today) == []


def test_an_interface_may_grow_but_not_shrink_or_ask_for_more():
    old = {"a": {"accepts": ["x", "y"], "requires": ["x"], "gives": ["z"]}, "b": {}}
    grown = {"a": {"accepts": ["w", "x", "y"], "requires": [], "gives": ["w", "z"]}, "b": {}, "c": {}}
    assert broken_interfaces(old, grown) == []
    assert broken_interfaces(old, {"a": {"accepts": ["w", "x"], "requires": ["w"]}}) == [
        "a no longer accepts y",
        "a no longer gives z",
        "a now requires w",
        "b is gone",
    ]
