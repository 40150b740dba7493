"""Follows each row of the table of moved names, and returns those that do not lead where they say."""

from importlib import import_module
from pkgutil import resolve_name

from market.moved.table import MODULES, NAMES
from tests.promises.scripts.names import describe


def _leads_there(old, new):
    module, _, name = old.partition(":")
    if describe(old) is None or describe(new) is None:
        return False
    if "." in name:  # An attribute of instances, which only they can show.
        return describe(old) == describe(new)
    if not name:
        return import_module(old) is import_module(new)
    # A name that its module still has needs no row, and would never warn.
    return resolve_name(old) is resolve_name(new) and name not in vars(import_module(module))


def main(_):
    return [old for old, new in (MODULES | NAMES).items() if not _leads_there(old, new)]
