"""The released code, taken from the repository's history, and a way to run a script on it or on today's."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

PROJECT = Path(__file__).parents[2]
COMMIT = (PROJECT / ".ci" / "released-commit").read_text().strip()
PACKAGES = ("config", "market", "trades", "compliance")


def unpack(folder):
    archive = subprocess.run(["git", "archive", COMMIT, *PACKAGES, "templates"], cwd=PROJECT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"it needs a clone that has commit {COMMIT[:7]}")
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
    return folder


def run_script(name, code, environment, given=None):
    """Calls `main(given)` of tests/promises/scripts/NAME.py, in a process whose intersc is the folder `code`."""
    program = f"""if True:
        import json, sys, django, config
        assert config.__path__ == [{str(code / "config")!r}], config.__path__
        django.setup()
        from tests.promises.scripts.{name} import main
        json.dump(main(json.load(sys.stdin)), sys.stdout, default=str)
    """
    done = subprocess.run(
        [sys.executable, "-c", program],
        cwd=code,
        env=environment | {"DJANGO_SETTINGS_MODULE": "config.settings", "PYTHONPATH": str(PROJECT)},
        input=json.dumps(given),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
