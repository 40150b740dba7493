"""The benchmarks of T4."""

from benchmarks.cases import Lines
from benchmarks.databases import Database

_CLOSES = 200


def last_seconds(base: Database) -> Lines:
    for senders, who in ((1, "one SC"), (14, "14 SCs")):
        with base.copy("last") as database:
            found = database.run("deadline_steps.last_seconds", 14, 400, senders)
        share = found["single"] / found["last_batch"]
        yield (
            f"14 batches of 9,600 from {who}: none lost; the last took {found['last_batch']:.1f} s, a single trade "
            f"{found['single']:.2f} s ({share:.2f} of that), and all was closed after {found['closed_after']:.1f} s"
        )


def soak(base: Database) -> Lines:
    with base.copy("soak") as database:
        counts = database.run("deadline_steps.soak", _CLOSES, 1, 0.2)
    yield "Soak, with no fault found: " + ", ".join(f"{count:,} {what}" for what, count in counts.items())


CASES = {"last_seconds": last_seconds, "soak": soak}
