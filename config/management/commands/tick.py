from typing import Any

from config import tasks
from config.management import base
from market.operations import clock
from market.operations.deadlines import receipts
from market.rules.calendar import QUARTER, floor_to, show_time
from market.rules.errors import RuleError
from market.rules.terms import plural


class Command(base.Command):
    help = "Do all work that is due now, in this process."

    def run(self, **options: Any) -> None:
        now = clock.now()
        receipts.wait_until_settled(floor_to(now, QUARTER))  # T4. Every close falls on a quarter hour.
        with base.progress("Working", unit="item") as bar:
            done = tasks.run_due(now, on_progress=bar.update)
        clock.beat()
        work = ", ".join(f"{job}: {count:,}" for job, count in done.work.items())
        self.stdout.write(f"At {show_time(now)}: {work or 'nothing was due'}.")
        if done.failures:
            raise RuleError(f"{plural(done.failures, 'task')} failed, and will be tried again at the next tick.")
