from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from config.management import base
from config.reports import BY_NAME, CONTENT_TYPES, Export, report_named
from market.files import words
from market.rules.errors import RuleError


class Command(base.Command):
    help = "Write a report of the desk from live data, whole or not at all."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("report", metavar="REPORT", help=", ".join(sorted(BY_NAME)))
        parser.add_argument("--from-date", required=True, metavar="DATE", help="the first trade date")
        parser.add_argument("--to-date", required=True, metavar="DATE", help="the last trade date")
        parser.add_argument("--sc", metavar="SC_ID", help="only this SC's rows")
        parser.add_argument("--out", required=True, type=Path, metavar="FILE", help="a .csv or .xlsx file to write")

    def run(self, **options: Any) -> None:
        report, out = report_named(options["report"]), Path(options["out"])
        form = out.suffix.lower().removeprefix(".")
        if form not in CONTENT_TYPES:
            raise RuleError(f"--out: {out} must end in .csv or .xlsx.")
        export = Export(
            report,
            first=base.date_argument("--from-date", options["from_date"]),
            last=base.date_argument("--to-date", options["to_date"]),
            sc_id=None if options["sc"] is None else base.argument("--sc", options["sc"], words.identifier),
            form=form,
        )
        try:
            export.save(out)
        except OSError as error:
            raise RuleError(f"Cannot write {out}: {error.strerror}.") from None
        self.stdout.write(f"Wrote {out}.")
