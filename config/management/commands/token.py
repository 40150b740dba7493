from argparse import ArgumentParser
from typing import Any

from config.management import base
from market.operations import access, clock


class Command(base.Command):
    help = "Create an API token, and its user if need be. Only a hash is kept, so it is shown this once."

    def add_arguments(self, parser: ArgumentParser) -> None:
        who = parser.add_mutually_exclusive_group(required=True)
        who.add_argument("sc_id", nargs="?", metavar="SC_ID")
        who.add_argument("--staff", metavar="USERNAME")

    def run(self, **options: Any) -> None:
        if options["staff"] is not None:
            self.stdout.write(access.issue_staff_token(options["staff"], self.actor, clock.now()))
        else:
            self.stdout.write(access.issue_sc_token(options["sc_id"], self.actor, clock.now()))
