"""The commands of a night, run in this process."""

from io import StringIO

from django.core.management import call_command

from market.operations import clock
from tests.support import DAY, agree, at, phy, tick
from tests.trades.helpers import bid

NIGHT = at("2026-07-16T02:00")


def schedules(mw, market="DAM", hour=8):
    return f"market,trade_date,hour,resource_id,schedule_mw\n{market},{DAY},{hour},UNIT,{mw}\n"


def real_time_phy():
    """60 MW, with a bid of 100. Without results it is final, whole, when its hour starts (P6)."""
    trade_id = agree(phy(market="RTM", mw="60", name="RT"))
    bid(100, "RTM")
    return trade_id


def go_to(now=NIGHT):
    tick(now)
    clock.set_clock(now, "test")


class Night:
    def __init__(self, folder):
        self.folder = folder

    def run(self, *arguments):
        out = StringIO()
        call_command(*map(str, arguments), stdout=out)
        return out.getvalue()

    def load(self, *flags, **files):
        for name, text in files.items():
            (self.folder / f"{name}.csv").write_text(text)
        return self.run("load", *(self.folder / f"{name}.csv" for name in files), *flags)
