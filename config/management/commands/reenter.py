from argparse import ArgumentParser
from collections.abc import Callable
from datetime import date, datetime
from pathlib import Path
from typing import Any, NamedTuple

from bidding import imports as offers
from bidding.operations.reentry import reenter_bids
from config.management import base
from market.files.faults import Findings
from market.files.formats import unreadable_refused
from market.files.reader import open_tables
from market.files.sheets import Upload
from market.files.tables import Table
from market.operations import clock
from market.operations.dry_runs import previews
from market.operations.due_work.queue import request_tick
from market.rules.errors import RuleError
from market.rules.terms import plural
from trades import imports
from trades.operations.reentry import reenter


class _Reentry(NamedTuple):
    change: Callable[[], str]
    """It returns what to print."""
    trade_dates: list[date]


class Command(base.Command):
    help = "Enter sides or bids that were sent in time and lost, as in a restore, into closed gates."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="a trades or offers file, with submitted_by")
        parser.add_argument("--reason", required=True, help="it goes in the audit trail, and the SCs read it")
        parser.add_argument("--dry-run", action="store_true", help="only show the money that would move")

    def _sides(self, tables: list[Table], source: str, reason: str, now: datetime) -> _Reentry:
        rows = (item for table in tables for item in imports.from_table(table, None, now))
        submissions = imports.within_limit(rows, source)

        def change() -> str:
            done = reenter(submissions, source, reason, self.actor, now)
            return f"Re-entered {plural(done.sides, 'side')}, and reran {plural(len(done.runs), 'gate')}."

        return _Reentry(change, [item.trade_date for item in submissions if not item.fault])

    def _bids(self, tables: list[Table], reason: str, now: datetime) -> _Reentry:
        submissions = offers.from_staff(tables, now)

        def change() -> str:
            done = reenter_bids(submissions, reason, self.actor, now)
            return f"Re-entered {plural(len(done), 'bid')}. Rerun any trade gate that the desk now flags."

        return _Reentry(change, [each.key.trade_date for each in submissions if each.key.trade_date])

    def run(self, **options: Any) -> None:
        now, findings = clock.now(), Findings()
        with unreadable_refused(str(options["file"])):
            upload = Upload.from_path(options["file"])
        with open_tables(upload, [imports.LAYOUT, offers.LAYOUT], findings) as tables:
            kinds = {table.layout.kind for table in tables}
            if len(kinds) > 1:
                raise RuleError(f"{upload.name} has both trades and bids. Re-enter the bids first, from a file apart.")
            if kinds == {offers.LAYOUT.kind}:
                change, dates = self._bids(tables, options["reason"], now)
            else:
                change, dates = self._sides(tables, upload.name, options["reason"], now)
        for notice in findings.notices:
            self.stdout.write(f"Notice: {notice}")
        if options["dry_run"]:
            found = previews.preview(change, now, min(dates, default=None), max(dates, default=None))
            self.stdout.write("\n".join([*found.sentences(), "Nothing was stored."]))
            return
        done = change()
        request_tick()
        self.stdout.write(done)
