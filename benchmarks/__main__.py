"""python -m benchmarks [CASE ...]"""

import os
import platform
from argparse import ArgumentParser
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import psycopg

from benchmarks import cases
from benchmarks.databases import Database


def _answers(server: str) -> bool:
    try:
        psycopg.connect(server, connect_timeout=5).close()
    except psycopg.OperationalError as error:
        print(f"PostgreSQL is left out; name a server with --postgres. {error}")
        return False
    return True


def main() -> None:
    others = {name: getattr(cases, name) for name in ("rush", "full_gate", "idle", "pages", "contention", "clusters")}
    parser = ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"any of {', '.join([*cases.JOBS, *others])}")
    parser.add_argument("--only", choices=("sqlite", "postgres"))
    parser.add_argument(
        "--postgres", default="postgres:///postgres", metavar="URL", help="a server for scratch databases"
    )
    parser.add_argument("--tenfold", action="store_true", help="also run each job at ten times its size")
    parser.add_argument("--seconds", type=float, default=60, help="how long each rush lasts")
    options = parser.parse_args()
    known = {name: job.tenfold if options.tenfold else job.against_floor for name, job in cases.JOBS.items()}
    known |= others | {"rush": partial(cases.rush, seconds=options.seconds)}
    if unknown := set(options.cases) - known.keys():
        parser.error(f"no such case: {', '.join(sorted(unknown))}")

    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    for name, server in (("sqlite", ""), ("postgres", options.postgres)):
        if options.only not in (None, name) or (server and not _answers(server)):
            continue
        print(f"\n{name}")
        with (
            TemporaryDirectory(prefix="intersc-bench-") as folder,
            Database(server, Path(folder), "base").create() as base,
        ):
            base.run("setup.market")
            for case in options.cases or known:
                for line in known[case](base):
                    print(line, flush=True)


main()
