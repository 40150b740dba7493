from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from config.backups.files import restore
from config.management import base


class Command(base.Command):
    help = "Replace the database with a backup, keeping a copy of what it replaces. Stop every `serve` first."
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument("--revoke-tokens", action="store_true", help="revoke every token that the backup holds")

    def run(self, **options: Any) -> None:
        restored = restore(options["file"], self.actor, options["revoke_tokens"])
        self.stdout.write(f"Restored {options['file']}.")
        if restored.set_aside:
            self.stdout.write(f"What it replaced is in {restored.set_aside}.")
        self.stdout.write("\n".join(restored.remarks))
