from argparse import ArgumentParser
from functools import partial
from pathlib import Path
from typing import Any

from config import replay_reports
from config.folders import find_files
from config.management import base
from config.simulation import Simulation
from market.files.faults import RefusedFileError
from market.imports import REFERENCE
from market.operations.work import AT_ONCE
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
        found, simulation = find_files([folder]), Simulation(AT_ONCE)
        for upload, importers in base.progress("Loading", found.files, unit="file"):
            try:
                simulation.add_file(upload)
            except RefusedFileError as error:
                found.refusals.append(error)
                if importers[0] in REFERENCE:  # The later files would only repeat its faults.
                    break
        for notice in found.notices + simulation.notices:
            self.stdout.write(f"Notice: {notice}")
        if found.refusals:
            raise RuleError("\n".join([*map(str, found.refusals), "Nothing was replayed."]))
        simulation.run(watch=partial(base.progress, "Replaying", unit="event"))
        try:
            replay_reports.write(out)
        except OSError as error:
            raise RuleError(f"Cannot write the reports to {out}: {error.strerror}.") from None
        self.stdout.write("\n".join([*replay_reports.summary(), f"The reports are in {out}."]))
