import shlex
from argparse import ArgumentParser
from contextlib import ExitStack
from typing import Any

from django.conf import settings

from config.database import prepare_database
from config.demo.build import SC_IDS, STAFF, Demo, build
from config.environment import exclusively
from config.management import base
from config.replay import reports
from config.server.supervisor import Cluster, Web, listen, supervise
from market.operations import clock
from market.rules.errors import RuleError


class Command(base.Command):
    help = "Set up a sandbox market that looks alive, and serve it. Each run starts afresh, apart from any real data."
    isolated_for = "demo"
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000)

    def run(self, **options: Any) -> None:
        home = settings.INTERSC_HOME
        with ExitStack() as stack:
            try:
                stack.enter_context(exclusively(home / "demo.lock", wait=False))
            except BlockingIOError:
                raise RuleError("A demo is already running. Stop it, or set INTERSC_HOME to another folder.") from None
            listener = listen("127.0.0.1", options["port"])
            self.stdout.write("Building an invented market around today's date...")
            self.stdout.flush()
            for old in home.glob("intersc.sqlite3*"):
                if old.is_file():  # The folder of receipts clears itself.
                    old.unlink()
            prepare_database()
            self._welcome(build(home, clock.wall_time()), f"http://127.0.0.1:{listener.getsockname()[1]}")
            supervise([Web(listener, workers=2), Cluster()])

    def _welcome(self, demo: Demo, address: str) -> None:
        home = settings.INTERSC_HOME
        lines = [
            *reports.summary(),
            "",
            f"Address:         {address}/",
            f"Staff login:     {STAFF}",
            f"Staff password:  {demo.password}",
            *(f"{f'{sc_id} token:':<17}{token}" for sc_id, token in demo.tokens.items()),
            "",
            f"The SCs' board:  {address}/board/",
            "Sign in there with a token. Give the other token a tab of its own, to play both sides.",
            "",
            "Trades that wait for an SC's agreement:",
            f"  curl -H 'Authorization: Bearer {demo.tokens[SC_IDS[0]]}' '{address}/api/v1/trades/?awaiting=me'",
            "",
            f"Results to try on the Upload page: {demo.results_to_upload}",
            f"The same market as files:          intersc replay {shlex.quote(str(home / 'files'))} --out out",
            "Stop it with Ctrl-C.",
        ]
        self.stdout.write("\n".join(lines))
        self.stdout.flush()
