"""Scratch databases, and running one step of a benchmark on one of them in a process of its own."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import psycopg


class Database:
    """`server` is a PostgreSQL URL, or empty for SQLite."""

    def __init__(self, server: str, folder: Path, name: str) -> None:
        self.server, self.folder = server, folder
        self.home, self.name = folder / name, f"bench_intersc_{os.getpid()}_{name}"
        self.file = self.home / "intersc.sqlite3"
        parts = urlsplit(server)
        self.url = server and f"{parts.scheme}://{parts.netloc}/{self.name}?{parts.query}"

    def _administer(self, statement: str) -> None:
        with psycopg.connect(self.server, autocommit=True) as connection:
            connection.execute(statement)

    def create(self, like: "Database | None" = None) -> "Database":
        if like:
            shutil.copytree(like.home, self.home)
        if self.server:
            self._administer(f"CREATE DATABASE {self.name}" + (f" TEMPLATE {like.name}" if like else ""))
        os.sync()  # Or the first commit would pay for writing the whole copy.
        return self

    def copy(self, name: str) -> "Database":
        return Database(self.server, self.folder, name).create(like=self)

    def __enter__(self) -> "Database":
        return self

    def __exit__(self, *_: object) -> None:
        shutil.rmtree(self.home, ignore_errors=True)
        if self.server:
            self._administer(f"DROP DATABASE {self.name} WITH (FORCE)")

    def connect(self) -> Any:
        """The bare driver, as durable as the product."""
        if self.server:
            return closing(psycopg.connect(self.url))
        connection = sqlite3.connect(self.file)
        connection.executescript("PRAGMA synchronous=FULL; PRAGMA cache_size=-32000")
        return closing(connection)

    @property
    def environment(self) -> dict[str, str]:
        own = {"INTERSC_HOME": str(self.home), "DATABASE_URL": self.url, "REDIS_URL": "", "INTERSC_SANDBOX": "1"}
        return os.environ | own | {"DJANGO_SETTINGS_MODULE": "benchmarks.settings", "INTERSC_RATE_LIMIT": "1000000"}

    def start(self, step: str, *arguments: object) -> "subprocess.Popen[str]":
        command = [sys.executable, "-m", "benchmarks.step", step, json.dumps(arguments)]
        return subprocess.Popen(command, env=self.environment, stdout=subprocess.PIPE, text=True)

    def run(self, step: str, *arguments: object) -> Any:
        """`step` is a function in this package, as module.name."""
        return result_of(self.start(step, *arguments))


def result_of(process: "subprocess.Popen[str]") -> Any:
    output = process.communicate()[0]
    if process.returncode:
        sys.exit("A benchmark step failed; its error is above.")
    return json.loads(output)
