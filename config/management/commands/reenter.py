from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from config.management import base
from market.files.faults import Findings
from market.files.formats import unreadable_refused
from market.files.reader import open_tables
from market.files.sheets import Upload
from market.operations import clock
from market.operations.dry_runs import previews
from market.operations.due_work.queue import request_tick
from market.rules.terms import plural
from trades import imports
from trades.operations.reentry import Reentered, reenter


class Command(base.Command):
    help = "Enter sides that were sent in time and lost, as in a restore, into closed gates, and rerun those gates."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="a trades file, with submitted_by")
        parser.add_argument("--reason", required=True, help="it goes in the audit trail, and the SCs read it")
        parser.add_argument("--dry-run", action="store_true", help="only show the money that would move")

    def run(self, **options: Any) -> None:
        now, findings = clock.now(), Findings()
        with unreadable_refused(str(options["file"])):
            upload = Upload.from_path(options["file"])
        with open_tables(upload, [imports.LAYOUT], findings) as tables:
            rows = (item for table in tables for item in imports.from_table(table, None, now))
            submissions = imports.within_limit(rows, upload.name)
        for notice in findings.notices:
            self.stdout.write(f"Notice: {notice}")

        def change() -> Reentered:
            return reenter(submissions, upload.name, options["reason"], self.actor, now)

        if options["dry_run"]:
            dates = [item.trade_date for item in submissions if not item.fault]
            found = previews.preview(change, now, min(dates, default=None), max(dates, default=None))
            self.stdout.write("\n".join([*found.sentences(), "Nothing was stored."]))
            return
        done = change()
        request_tick()
        self.stdout.write(f"Re-entered {plural(done.sides, 'side')}, and reran {plural(len(done.runs), 'gate')}.")
