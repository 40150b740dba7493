"""Real installations of intersc, and real `intersc serve` processes on them.

They use SQLite, unless TEST_DATABASE_URL names a PostgreSQL server on which they may create databases.
"""

import json
import os
import re
import secrets
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from collections import namedtuple
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime, timedelta
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

from tests.support import at

POSTGRES_URL = os.environ.get("TEST_DATABASE_URL", "")
DEADLINE = 120
Process = namedtuple("Process", "pid parent group command")


def eventually(check, what):
    """Polls until `check` returns something true, and returns that."""
    deadline = time.monotonic() + DEADLINE
    while not (found := check()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}."
        time.sleep(0.05)
    return found


def clean_environment():
    ours = ("INTERSC_", "DATABASE_URL", "REDIS_URL", "DJANGO_SETTINGS_MODULE")
    variables = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    return variables | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{variables['PATH']}"}


def _postgres(url):
    import psycopg

    return psycopg.connect(url, autocommit=True)


def _living():
    table = subprocess.check_output(["ps", "-A", "-ww", "-o", "pid=,ppid=,pgid=,stat=,args="], errors="replace")
    rows = (line.split(None, 4) for line in table.splitlines())
    return [Process(*map(int, row[:3]), row[-1]) for row in rows if not row[3].startswith("Z")]


class Site:
    """A sandbox's home folder and database. Use it in a `with`, which stops its servers and drops the database."""

    def __init__(self, home, copy_of=None, **variables):
        self.home, self.servers = Path(home), []
        self.tokens = dict(copy_of.tokens) if copy_of else {}
        self.env = clean_environment() | {"INTERSC_HOME": str(home), "INTERSC_SANDBOX": "1"} | variables
        if copy_of:
            shutil.copytree(copy_of.home, home, dirs_exist_ok=True)
        if POSTGRES_URL:
            self.database, parts = f"test_intersc_{secrets.token_hex(6)}", urlsplit(POSTGRES_URL)
            self.env["DATABASE_URL"] = f"{parts.scheme}://{parts.netloc}/{self.database}?{parts.query}"
            with _postgres(POSTGRES_URL) as server:
                server.execute(f"CREATE DATABASE {self.database} TEMPLATE {copy_of.database if copy_of else 'DEFAULT'}")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for server in self.servers:
            server.kill()
            print(server.log)  # pytest shows it if the test failed.
        if POSTGRES_URL:
            with _postgres(POSTGRES_URL) as server:
                server.execute(f"DROP DATABASE {self.database} WITH (FORCE)")

    def run(self, *arguments, **variables):
        """An `intersc` command, which must succeed and print nothing on standard error."""
        command = ["intersc", *map(str, arguments)]
        done = subprocess.run(command, env=self.env | variables, capture_output=True, text=True, timeout=DEADLINE)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    def refusal(self, *arguments, **variables):
        """What an `intersc` command that must fail prints on standard error."""
        command = ["intersc", *map(str, arguments)]
        done = subprocess.run(command, env=self.env | variables, capture_output=True, text=True, timeout=DEADLINE)
        assert done.returncode == 1
        return done.stderr

    def load(self, **files):
        folder = self.home / f"files-{secrets.token_hex(4)}"
        folder.mkdir()
        for name, lines in files.items():
            (folder / f"{name}.csv").write_text("\n".join(lines))
        return self.run("load", folder)

    def serve(self, *options):
        self.servers.append(Server(self, *options))
        return self.servers[-1]

    def connect(self):
        if POSTGRES_URL:
            return closing(_postgres(self.env["DATABASE_URL"]))
        return closing(sqlite3.connect(self.home / "intersc.sqlite3", timeout=DEADLINE, isolation_level=None))

    def sql(self, statement):
        with self.connect() as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def set_clock(self, text):
        """Unlike `intersc clock` it queues nothing, so the service has to notice the time by itself."""
        offset = (at(text) - datetime.now(UTC)) // timedelta(microseconds=1)
        value = f"interval '{offset} microseconds'" if POSTGRES_URL else offset
        self.sql(f'UPDATE market_clock SET "offset" = {value}')

    @contextmanager
    def stalling(self, table):
        """Whoever next inserts into the table hangs in mid transaction. Yields a check of whether someone does."""
        with self.connect() as connection:
            if POSTGRES_URL:
                waiting = f"SELECT 1 FROM pg_locks WHERE relation = '{table}'::regclass AND NOT granted"
                connection.execute(f"BEGIN; LOCK TABLE {table} IN EXCLUSIVE MODE")
                yield lambda: connection.execute(waiting).fetchall()
                return
            # The ballast overflows SQLite's cache, which puts the unfinished transaction on disk, where it shows.
            eventually(lambda: not connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0], "a checkpoint")
            connection.executescript(f"""
                CREATE TABLE IF NOT EXISTS ballast (weight);
                CREATE TRIGGER stall AFTER INSERT ON {table} BEGIN
                    INSERT INTO ballast VALUES (zeroblob(45000000));
                    SELECT count(*) FROM {", ".join(f"auth_permission AS p{n}" for n in range(8))};
                END""")
            try:
                yield lambda: (self.home / "intersc.sqlite3-wal").stat().st_size > 8_000_000
            finally:
                connection.execute("DROP TRIGGER stall")


class Server:
    def __init__(self, site, *options):
        self.site, self._log = site, site.home / f"serve-{secrets.token_hex(4)}.log"
        self._groups = set()
        with self._log.open("w") as log:
            command = ["intersc", "serve", "--port", "0", "--web-workers", "2", *options]
            self.process = subprocess.Popen(command, env=site.env, stdout=log, stderr=log, cwd=site.home)

    @property
    def log(self):
        return self._log.read_text()

    @property
    def port(self):
        def announced():
            assert self.process.poll() is None, self.log
            return re.search(r"Serving on http://127\.0\.0\.1:([0-9]+)/", self.log)

        return int(eventually(announced, "the server's address")[1])

    def processes(self):
        """All that this server has started and that still lives, even if its parent has gone."""
        living = _living()
        if self.process.poll() is None:  # Each child leads a group of its own, a moment after it is forked.
            self._groups |= {each.pid for each in living if each.parent == self.process.pid}
        return [each for each in living if each.group in self._groups]

    def workers(self, word):
        """The processes of `gunicorn` or `qcluster` that have no children."""
        own = [each for each in self.processes() if word in each.command]
        return [each.pid for each in own if each.pid not in {other.parent for other in own}]

    def wait_for_cluster(self):
        eventually(lambda: len(self.workers("qcluster")) == 4, "two workers, the monitor and the pusher")

    def kill(self):
        if self.process.poll() is None:
            self.process.send_signal(signal.SIGSTOP)  # So that it starts nothing while we look.
        started = self.processes()
        self.process.kill()
        self.process.wait()
        for group in {each.group for each in started}:
            with suppress(ProcessLookupError):
                os.killpg(group, signal.SIGKILL)

    def connection(self):
        return closing(HTTPConnection("127.0.0.1", self.port, timeout=DEADLINE))

    def request(self, who, method, path, body=None, content_type="application/json", **headers):
        """The status and the body. Bytes are sent as they are, and an iterator of them in chunks."""
        headers["Content-Type"] = content_type
        if who:
            headers["Authorization"] = f"Bearer {self.site.tokens[who]}"
        body = json.dumps(body).encode() if isinstance(body, dict | list) else body
        with self.connection() as connection:
            connection.request(method, path if path.startswith("/") else f"/api/v1/{path}", body, headers)
            reply = connection.getresponse()
            return reply.status, json.load(reply) if "json" in reply.headers["Content-Type"] else reply.read()

    def submit(self, who, *trades):
        status, reply = self.request(who, "POST", "trades/", list(trades))
        assert status == 200, reply
        return reply["results"]

    def rows(self, who, path):
        found, path = [], f"{path}{'&' if '?' in path else '?'}page_size=1000"
        while path:
            status, page = self.request(who, "GET", path)
            assert status == 200, page
            found, path = found + page["results"], page["next"] and page["next"].partition("/api/v1/")[2]
        return found

    def load(self, *lines):
        body = form_with_file("\n".join(lines).encode())
        status, reply = self.request("staff", "POST", "imports/", body, FORM)
        assert status == 200, reply


FORM = "multipart/form-data; boundary=part"


def form_with_file(content):
    return b'--part\r\nContent-Disposition: form-data; name="file"; filename="file.csv"\r\n\r\n%s\r\n--part--' % content
