from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from config.importers import TEMPLATE_NAMES, template_columns, template_ranges
from config.management import base
from market.files.exports import csv_blocks, write_xlsx
from market.rules.errors import RuleError


class Command(base.Command):
    help = "Write a blank file of one kind, to fill in, and show the range of each number."
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("kind", choices=TEMPLATE_NAMES, metavar="KIND", help=", ".join(TEMPLATE_NAMES))
        parser.add_argument("--out", type=Path, metavar="FILE", help="a new .csv or .xlsx file; else standard output")

    def run(self, **options: Any) -> None:
        kind, out = options["kind"], options["out"]
        header = "".join(csv_blocks(template_columns(kind), []))
        # A CSV file has no place for them, and standard output may be that file.
        for name, allowed in template_ranges(kind).items():
            self.stderr.write(f"{name}: {allowed}", style_func=str)
        if out is None:
            self.stdout.write(header.strip())
            return
        try:
            with out.open("xb") as file:
                if out.suffix.lower() == ".xlsx":
                    write_xlsx(file, kind, template_columns(kind), [])
                else:
                    file.write(header.encode())
        except OSError as error:
            raise RuleError(f"Cannot write {out}: {error.strerror}.") from None
