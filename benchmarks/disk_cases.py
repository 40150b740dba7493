"""What a market takes on disk."""

from benchmarks.cases import Lines
from benchmarks.databases import Database

_TRADING = (
    ("A unit's bid MW, schedules, prices", "unit_inputs", 1500),
    ("A trade-hour, sent to billed", "trades", 10_000),
)
_COMPLIANCE = (("A unit's awards and intervals", "compliance", 100),)
_TELEMETRY = (("A unit's four-second telemetry", "telemetry", 10),)


def disk(base: Database) -> Lines:
    """One day of each thing that grows, through the real operations."""
    for parts in (_TRADING, _COMPLIANCE, _TELEMETRY):
        with base.copy("disk") as database:
            for label, step, count in parts:
                kb = database.run(f"disk_steps.{step}", count) * 1024 / count
                yield f"{label:<36}{kb:8.1f} KB, in a day of {count:,}"


CASES = {"disk": disk}
