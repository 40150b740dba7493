"""The released code, taken from the repository's history, and a way to run a script on it or on today's."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

PROJECT = Path(__file__).parents[2]
_LINES = (PROJECT / ".ci" / "releases").read_text().splitlines()
COMMITS = dict(line.split() for line in _LINES if line and not line.startswith("#"))
_NOT_SHIPPED = ("tests", "benchmarks")


def unpack(number, folder):
    if not (PROJECT / ".git").exists():
        pytest.skip("it needs a clone of the repository")
    command = ["git", "archive", COMMITS[number], ".", *(f":!{name}" for name in _NOT_SHIPPED)]
    archive = subprocess.run(command, cwd=PROJECT, capture_output=True)
    assert not archive.returncode, f"Release {number} is not in this clone. Try `git fetch --unshallow`."
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
    return folder


def packages_in(code):
    return sorted({file.parent.name for file in code.glob("*/__init__.py")} - set(_NOT_SHIPPED))


def modules_in(code):
    """The file of each module, by its dotted name."""
    files = (file for package in packages_in(code) for file in sorted((code / package).rglob("*.py")))
    return {".".join(file.relative_to(code).with_suffix("").parts).removesuffix(".__init__"): file for file in files}


def run_script(name, code, environment, given=None):
    """Calls `main(given)` of tests/promises/scripts/NAME.py, in a process whose intersc is the folder `code`."""
    program = f"""if True:
        import json, sys, django, config
        # An editable install would offer today's modules to a release that lacks them.
        sys.meta_path[:] = [finder for finder in sys.meta_path if not finder.__module__.startswith("__editable__")]
        assert config.__path__ == [{str(code / "config")!r}], config.__path__
        django.setup()
        from tests.promises.scripts.{name} import main
        json.dump(main(json.load(sys.stdin)), sys.stdout, default=str)
    """
    search_path = os.pathsep.join([str(code), str(PROJECT)])
    done = subprocess.run(
        [sys.executable, "-c", program],
        cwd=code,
        env=environment | {"DJANGO_SETTINGS_MODULE": "config.settings", "PYTHONPATH": search_path},
        input=json.dumps(given),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
