"""python -m benchmarks [CASE ...]"""

import os
import platform
from argparse import ArgumentParser
from functools import partial
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from tempfile import TemporaryDirectory
from typing import Any

import psycopg

import benchmarks
from benchmarks import cases
from benchmarks.databases import Database


def _answers(server: str) -> bool:
    try:
        psycopg.connect(server, connect_timeout=5).close()
    except psycopg.OperationalError as error:
        print(f"PostgreSQL is left out; name a server with --postgres. {error}")
        return False
    return True


def _cases() -> dict[str, Any]:
    """Each module whose name ends in `cases` lists its own in `CASES`: a Job, or a function of the base database."""
    names = [each.name for each in iter_modules(benchmarks.__path__) if each.name.endswith("cases")]
    names.sort(key=lambda name: name != "cases")
    return {name: case for module in names for name, case in import_module(f"benchmarks.{module}").CASES.items()}


def main() -> None:
    known = _cases()
    parser = ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"any of {', '.join(known)}")
    parser.add_argument("--only", choices=("sqlite", "postgres"))
    parser.add_argument(
        "--postgres", default="postgres:///postgres", metavar="URL", help="a server for scratch databases"
    )
    parser.add_argument("--tenfold", action="store_true", help="also run each job at ten times its size")
    parser.add_argument("--seconds", type=float, default=60, help="how long each rush lasts")
    options = parser.parse_args()
    for name, case in known.items():
        if isinstance(case, cases.Job):
            known[name] = case.tenfold if options.tenfold else case.against_floor
    known["rush"] = partial(cases.rush, seconds=options.seconds)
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
