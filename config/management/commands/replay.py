from argparse import ArgumentParser
from functools import partial
from pathlib import Path
from typing import Any

from config.folders import Found, find_files
from config.management import base
from config.replay import reports as replay_reports
from config.replay.simulation import Simulation
from market.files.faults import RefusedFileError
from market.imports import REFERENCE
from market.operations.due_work.work import AT_ONCE
from market.operations.loads.several_files import passed_over_parts
from market.rules.errors import RuleError


class Command(base.Command):
    help = "Run a folder of files through the real service, on a scratch database and a simulated clock."
    isolated_for = "replay"

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", type=Path, metavar="FOLDER")
        parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="where to write the reports")

    def run(self, **options: Any) -> None:
        folder, out = options["folder"], options["out"]
        if not folder.is_dir():
            raise RuleError(f"{folder} is not a folder.")
        if out.resolve() == folder.resolve():
            raise RuleError("--out must be another folder, or the report trades.csv could replace your input.")
        simulation = Simulation(AT_ONCE)
        self._add_files(simulation, find_files([folder]))
        simulation.run(watch=partial(base.progress, "Replaying", unit="event"))
        self._show_notices(simulation.notices)
        try:
            replay_reports.write(out)
        except OSError as error:
            raise RuleError(f"Cannot write the reports to {out}: {error.strerror}.") from None
        self.stdout.write("\n".join([*replay_reports.summary(), f"The reports are in {out}."]))

    def _add_files(self, simulation: Simulation, found: Found) -> None:
        reports = []
        for upload, importers in base.progress("Loading", found.files, unit="file"):
            try:
                reports.append(simulation.add_file(upload))
            except RefusedFileError as error:
                found.refusals.append(error)
                if importers[0] in REFERENCE:  # The later files would only repeat its faults.
                    break
        for report in reports:
            if report.dates:
                self.stdout.write(f"{report.file}: {report.dates}")
        parts = passed_over_parts(found.refusals, reports)
        self._show_notices([*found.notices, *parts.values()])
        if refusals := [str(error) for error in found.refusals if error not in parts]:
            # Without the other files' notices, which would say that nothing uses their rows.
            raise RuleError("\n".join([*refusals, "Nothing was replayed."]))
        self._show_notices(simulation.notices)
        simulation.notices.clear()

    def _show_notices(self, notices: list[str]) -> None:
        for notice in notices:
            self.stdout.write(f"Notice: {notice}")
