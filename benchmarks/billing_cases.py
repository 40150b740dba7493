"""The benchmarks of statements: a run, its recalculation, and a preview."""

from typing import Any

from benchmarks import cases
from benchmarks.databases import Database, result_of

_SETUP = "billing_steps.settled_day"


def _read_lines(home: Any, connection: Any) -> object:
    """A run's input is the stored lines."""
    trade_lines = (
        "SELECT payer, payee, l.id, gate_id, name, l.product, l.location, l.mw, basis, price, amount "
        "FROM trades_settlementline l JOIN trades_trade t ON t.id = trade_id"
    )
    rescissions = (
        "SELECT sc_id, resource_id, CAST(interval_start AS text), service, status, undispatchable_mw, unavailable_mw, "
        "undelivered_mw, charged_mw, price, amount FROM compliance_rescission WHERE replaced_in IS NULL"
    )
    return [connection.execute(query).fetchall() for query in (trade_lines, rescissions)]


def recalculation(base: Database) -> cases.Lines:
    with base.copy("recalculation") as database:
        database.run(_SETUP, cases.DAY)
        client = database.start("work.keep_submitting", "stop")
        try:
            first = database.run("billing_steps.publish", cases.DAY)
            preview = database.run("billing_steps.preview_correction")
            second = database.run("billing_steps.recalculate")
        finally:
            (database.home / "stop").touch()
        submissions = result_of(client)
    stored = f"{second['lines']:,} lines in {second['bytes']:,} bytes; the first run stored {first['bytes']:,}"
    waits = f"at longest, of {submissions['count']:,}; no errors"
    yield f"{'Preview of one corrected price':<36}{preview['seconds']:8.3f} s, {preview['peak_mb']} MB"
    yield f"{'Recalculation after it':<36}{second['seconds']:8.3f} s, {stored}"
    yield f"{'Submissions during runs and preview':<36}{submissions['longest']:8.3f} s {waits}"


CASES = {
    "publish": cases.Job("Publish statements", cases.DAY, (_SETUP,), ("billing_steps.publish",), _read_lines),
    "recalculation": recalculation,
}
