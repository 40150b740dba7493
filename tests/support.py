"""Short ways to drive the real operations."""

from datetime import UTC, datetime
from textwrap import dedent
from zoneinfo import ZoneInfo

from config.importers import importers_for
from config.tasks import run_due
from market.files.faults import Findings
from market.files.sheets import Upload
from market.operations.loads.loading import load_file
from trades.imports import from_json
from trades.operations.submission import submit

DAY = "2026-07-15"
NP15 = "TH_NP15_GEN-APND"


def at(text):
    """Pacific time, unless it has an offset."""
    time = datetime.fromisoformat(text)
    return (time if time.tzinfo else time.replace(tzinfo=ZoneInfo("America/Los_Angeles"))).astimezone(UTC)


# Both markets of DAY are open, and pre-market validation has not begun.
EARLY = at("2026-07-14T05:00")


def load(content, now=EARLY, name="file.csv", kind=None, **options):
    data = dedent(content).lstrip("\n").encode() if isinstance(content, str) else content
    return load_file(Upload.from_bytes(name, data), importers_for(kind), "staff", now, **options)


def tick(now):
    done = run_due(at(now) if isinstance(now, str) else now)
    assert not done.failures
    return done


def apn(**changes):
    terms = {"market": "DAM", "trade_date": DAY, "hour": 8, "product": "APN", "from_sc": "ALFA", "to_sc": "BETA"}
    return terms | {"location": NP15, "mw": "50"} | changes


def phy(**changes):
    return apn(product="PHY", location="UNIT", name="A", depends_on="UNIT") | changes


def send(sc_id, *trades, now=EARLY, **options):
    return submit(list(from_json(trades, sc_id, now, Findings())), "test", **options)


def agree(trade, now=EARLY):
    """Both SCs submit the same terms. Returns the trade's id."""
    send(trade["from_sc"], trade, now=now)
    (outcome,) = send(trade["to_sc"], trade, now=now)
    assert outcome.status == "MATCHED", outcome.message
    return outcome.trade.id
