"""The benchmarks of one SC's heavy requests: what they cost the others, and the web processes."""

from benchmarks.cases import Lines
from benchmarks.databases import Database


def refused_bids(base: Database) -> Lines:
    with base.copy("refused") as database:
        found = database.run("load_steps.refused_bids", 6)
    yield (
        f"Six files of 49,992 refused bids: the close came {found['closed_after']:.1f} s late (target 10), and each "
        f"stored {found['stored_mb']:.1f} MB (target 5). Meanwhile another SC's single trade took up to "
        f"{found['trade']:.2f} s, and its GET me/ {found['me']:.2f} s (target 1)"
    )


def longest_delay(base: Database) -> Lines:
    with base.copy("delay") as database:
        found = database.run("load_steps.longest_delay")
    yield (
        f"One SC at its waiting limit: {found['taken']} requests of 48,000 trade-hours were taken, and "
        f"{found['refused']} got 429. They held the close for {found['held']:.0f} s"
    )


def _memory(base: Database, *kinds: str) -> Lines:
    for kind in kinds:
        with base.copy("memory") as database:
            found = database.run("load_steps.memory", kind, 50)
        yield (
            f"A web process after 5 and 50 of {kind}: {found['after_five']} and {found['after_all']} MB "
            f"({found['after_all'] / found['after_five']:.2f} times; target 1.2), with a peak of {found['peak']} MB"
        )


def memory_refused(base: Database) -> Lines:
    return _memory(base, "long_list", "numbers")


def memory_accepted(base: Database) -> Lines:
    return _memory(base, "batch")


CASES = {
    "refused_bids": refused_bids,
    "longest_delay": longest_delay,
    "memory_refused": memory_refused,
    "memory_accepted": memory_accepted,
}
