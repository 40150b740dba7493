"""All that a program can depend on. A release is given its modules, and today's code the names that those had."""

from tests.promises.scripts.interfaces import interfaces
from tests.promises.scripts.names import describe, public_names


def main(given):
    paths = given.get("names") or list(public_names(given["modules"]))
    return {"names": {path: describe(path) for path in paths}, "interfaces": interfaces(given["packages"])}
