from argparse import ArgumentParser
from datetime import datetime
from typing import Any

from config.management import base
from market.files import times
from market.files.cells import Context
from market.files.faults import quoted
from market.operations import access, clock
from market.rules.errors import RuleError


def _expiry(text: str | None) -> datetime | None:
    try:
        return None if text is None else times.instant(text, Context())
    except ValueError as error:
        raise RuleError(f"--expires: {quoted(text)} {error}.") from None


class Command(base.Command):
    help = "Create an API token, and its user if need be. Only a hash is kept, so it is shown this once."

    def add_arguments(self, parser: ArgumentParser) -> None:
        who = parser.add_mutually_exclusive_group(required=True)
        who.add_argument("sc_id", nargs="?", metavar="SC_ID")
        who.add_argument("--staff", metavar="USERNAME")
        parser.add_argument("--label", default="", help="What it is for. History shows it beside the actor.")
        parser.add_argument("--read-only", action="store_true")
        parser.add_argument("--expires", metavar="TIME", help="By the wall clock; Pacific, unless it has an offset.")

    def run(self, **options: Any) -> None:
        terms = access.Terms(
            label=options["label"].strip(),
            read_only=options["read_only"],
            expires_at=_expiry(options["expires"]),
        )
        if options["staff"] is not None:
            self.stdout.write(access.issue_staff_token(options["staff"], self.actor, clock.now(), terms))
        else:
            self.stdout.write(access.issue_sc_token(options["sc_id"], self.actor, clock.now(), terms))
