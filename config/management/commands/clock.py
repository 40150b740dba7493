from argparse import ArgumentParser
from typing import Any

from django.conf import settings

from config.management import base
from market.files.cells import Context
from market.files.faults import quoted
from market.files.times import instant
from market.operations import clock
from market.operations.due_work.queue import request_tick
from market.rules.calendar import PACIFIC, trading_hour
from market.rules.errors import RuleError


class Command(base.Command):
    help = "Show the market clock or, in a sandbox, set it. It then runs on from there, for every process."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("time", nargs="?", metavar="TIME", help="ISO 8601; Pacific time unless it has an offset")

    def run(self, **options: Any) -> None:
        if (text := options["time"]) is not None:
            try:
                to = instant(text.strip(), Context())
            except ValueError as error:
                raise RuleError(f"{quoted(text)} {error}.") from None
            clock.set_clock(to, self.actor)
            request_tick()
        now = clock.now()
        trade_date, hour = trading_hour(now)
        sandbox = ", sandbox" if settings.INTERSC_SANDBOX else ""
        local = now.astimezone(PACIFIC).isoformat(timespec="seconds")
        self.stdout.write(f"{local} (trade date {trade_date}, hour ending {hour}{sandbox})")
