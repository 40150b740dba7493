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
        counts = database.run("soak_steps.soak", _CLOSES, 1, 0.2)
    yield "Soak, with no fault found: " + ", ".join(f"{count:,} {what}" for what, count in counts.items())


def killed_backlog(base: Database) -> Lines:
    with base.copy("backlog") as database:
        handed_over = database.run("soak_steps.killed_backlog", 200)
    yield f"200 bid requests, and a worker killed after their close: none lost, {handed_over} finished on another"


def long_reads(base: Database) -> Lines:
    for title, form, exporters, exports in (
        ("one SC's 7 exports of 100 years", "csv", 1, 7),
        ("four SCs' workbooks of a year, two each", "xlsx", 4, 2),
    ):
        with base.copy("reads") as database:
            found = database.run("reading_steps.long_reads", form, exporters, exports, 15)
        yield (
            f"Amid {title}, another's slowest "
            f"GET me/ took {found['read']:.2f} s and single trade {found['trade']:.2f} s, of {found['rounds']} each"
        )


CASES = {"last_seconds": last_seconds, "soak": soak, "killed_backlog": killed_backlog, "long_reads": long_reads}
