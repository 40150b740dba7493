from argparse import ArgumentParser
from collections.abc import Sequence
from typing import Any

from billing.models import Statement
from billing.operations import runs
from billing.operations.drafts import StatementDraft
from config.management import base
from market.operations import clock
from market.operations.due_work.queue import request_tick
from market.rules.amounts import dollars
from market.rules.errors import RuleError
from market.rules.terms import plural


class Command(base.Command):
    help = "Run statements for a trade date now (L2). An SC gets one only if something of its own has changed."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("date", metavar="DATE", help="a trade date that is over, as 2026-07-15")
        parser.add_argument("--reason", default="", metavar="TEXT", help="why; it goes in the audit trail")
        parser.add_argument("--dry-run", action="store_true", help="only show the statements; needs no reason")

    def _show(self, statements: Sequence[Statement | StatementDraft]) -> None:
        for each in statements:
            self.stdout.write(
                f"{each.sc_id}, version {each.version}: previous {dollars(each.previous)}, "
                f"current {dollars(each.current)}, net {dollars(each.current - each.previous)}"
            )
            for item in each.pending:
                self.stdout.write(f"    Incomplete: {item['message']}")

    def run(self, **options: Any) -> None:
        trade_date, now = base.date_argument("DATE", options["date"]), clock.now()
        if options["dry_run"]:
            drafts = runs.try_run(trade_date, now)
            self._show(drafts)
            self.stdout.write(f"{plural(len(drafts), 'statement')} would be published; nothing was stored.")
            return
        if not options["reason"].strip():
            raise RuleError("Give a reason, with --reason TEXT.")
        statements = runs.publish(trade_date, options["reason"], self.actor, now).statements
        request_tick()
        self._show(statements)
        self.stdout.write(f"{plural(len(statements), 'statement')} published for {trade_date}.")
