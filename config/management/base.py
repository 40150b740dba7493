"""What our commands share."""

import getpass
from datetime import date
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError
from tqdm import tqdm

from config.database import prepare_database
from market.files import times
from market.files.cells import Context, Parser
from market.files.faults import quoted
from market.rules.errors import RuleError


def progress(label: str, items: Any = None, **options: Any) -> "tqdm[Any]":
    """A bar that shows only at a terminal, and only once the work has taken a while."""
    return tqdm(items, desc=label, disable=None, delay=0.5, leave=False, **options)


def argument(name: str, text: str, parse: Parser) -> Any:
    """An argument, read as a file's cell is."""
    try:
        return parse(text.strip(), Context())
    except ValueError as error:
        raise RuleError(f"{name}: {quoted(text)} {error}.") from None


def date_argument(name: str, text: str) -> date:
    trade_date: date = argument(name, text, times.calendar_date)
    return trade_date


class Command(BaseCommand):
    requires_system_checks: list[str] = []
    suppressed_base_arguments = {
        "--version",
        "--verbosity",
        "--settings",
        "--pythonpath",
        "--traceback",
        "--no-color",
        "--force-color",
    }
    needs_database = True
    isolated_for = ""

    def run(self, **options: Any) -> None:
        raise NotImplementedError

    def handle(self, *args: Any, **options: Any) -> None:
        if self.isolated_for and self.isolated_for != settings.INTERSC_ISOLATED_FOR:
            raise CommandError(f"Run `intersc {self.isolated_for}`, which keeps it away from live data.")
        if self.needs_database:
            prepare_database()
        self.run(**options)

    def run_from_argv(self, argv: list[str]) -> None:
        try:
            super().run_from_argv(argv)
        except RuleError as error:
            self.stderr.write(str(error))
            raise SystemExit(1) from None

    @property
    def actor(self) -> str:
        try:
            return f"{getpass.getuser()} (command line)"
        except (KeyError, OSError):  # A container's user may have no name.
            return "command line"
