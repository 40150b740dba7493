import os
import re
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from tests.journeys.server import DEADLINE, POSTGRES_URL, clean_environment

TUTORIAL = Path(__file__).parents[2] / "docs" / "tutorial.md"


@pytest.mark.processes
@pytest.mark.skipif(bool(POSTGRES_URL), reason="it makes its own SQLite sandbox, so the run on SQLite covers it")
def test_the_tutorial_runs_as_written_and_prints_what_it_shows(tmp_path):
    script, shown = ("".join(re.findall(f"```{kind}\n(.*?)```", TUTORIAL.read_text(), re.S)) for kind in ("sh", "text"))
    assert "intersc tick" not in script
    variables = clean_environment() | {"TMPDIR": str(tmp_path)}
    options = {"env": variables, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(["sh", "-euc", script], start_new_session=True, **options) as shell:
        try:
            printed, _ = shell.communicate(timeout=3 * DEADLINE)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGTERM)
    assert (shell.returncode, printed) == (0, shown)
