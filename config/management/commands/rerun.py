from argparse import ArgumentParser
from typing import Any

from config.management import base
from config.reruns import rerun_sentences, rerun_trade_date
from market.rules.terms import plural


class Command(base.Command):
    help = "Rerun a trade date's flagged gates (P7), and those that this flags in turn: all, or none."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("date", metavar="DATE", help="a trade date, as 2026-07-15")
        parser.add_argument("--reason", default="", metavar="TEXT", help="why; the SCs concerned can read it")
        parser.add_argument("--dry-run", action="store_true", help="only show the result; needs no reason")

    def run(self, **options: Any) -> None:
        trade_date = base.date_argument("DATE", options["date"])
        runs, preview = rerun_trade_date(trade_date, options["reason"], self.actor, options["dry_run"])
        for line in [*rerun_sentences(runs), *(preview.sentences() if preview else ())]:
            self.stdout.write(line)
        if not runs:
            self.stdout.write(f"No gate of {trade_date} is flagged for a rerun.")
        else:
            self.stdout.write(
                f"{plural(len(runs), 'gate')} {'would be rerun; nothing was stored' if preview else 'rerun'}."
            )
