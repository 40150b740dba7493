from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from config.backups.files import back_up
from config.management import base


class Command(base.Command):
    help = "Write a checked copy of the database, which only you can read. It is safe while the service runs."
    needs_database = False  # A backup from before an upgrade must not have been migrated.

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="a new file")

    def run(self, **options: Any) -> None:
        file = options["file"]
        back_up(file)
        self.stdout.write(f"Wrote and checked {file} ({file.stat().st_size:,} bytes).")
