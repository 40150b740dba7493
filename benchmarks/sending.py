"""A real `intersc serve` on loopback, and clients that note when they sent each request."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from http.client import HTTPConnection, HTTPException
from tempfile import TemporaryFile
from typing import IO, Any

from market.operations import clock


@dataclass
class Sent:
    began_at: float
    finished_at: float = 0
    """When its last byte had been handed to the kernel."""
    answered_at: float = 0
    status: int = 0
    """0 if the connection broke."""
    results: list[dict[str, Any]] = field(default_factory=list)


class Service:
    def __init__(self, process: "subprocess.Popen[str]", log: IO[str]) -> None:
        self.process = process
        self._log = log
        assert process.stdout
        self.port = int(re.findall(r":(\d+)/", process.stdout.readline())[0])

    def connection(self) -> "closing[HTTPConnection]":
        return closing(HTTPConnection("127.0.0.1", self.port, timeout=300))

    def post(self, token: str, body: bytes, path: str = "trades/") -> Sent:
        headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
        sent = Sent(time.time())
        try:
            with self.connection() as http:
                http.request("POST", f"/api/v1/{path}", body, headers)
                sent.finished_at = time.time()
                reply = http.getresponse()
                content = reply.read()
            sent.answered_at = time.time()
            sent.results = json.loads(content).get("results", [])
            sent.status = reply.status
        except (OSError, HTTPException):
            pass
        return sent

    def wait_until_up(self) -> None:
        while True:
            with self.connection() as http:
                http.request("GET", "/healthz")
                if http.getresponse().status == 200:
                    return

    def times_logged(self, words: str) -> int:
        # Not `seek`, which would move the server's place in the file too.
        descriptor = self._log.fileno()
        return os.pread(descriptor, os.fstat(descriptor).st_size, 0).count(words.encode())

    def descendants(self, word: str, with_own_children: bool = True) -> list[int]:
        """The processes that it started, at any remove, whose command has this word."""
        table = subprocess.check_output(["ps", "-A", "-ww", "-o", "pid=,ppid=,args="], errors="replace")
        rows = [line.split(None, 2) for line in table.splitlines()]
        family = {self.process.pid}
        while born := {int(pid) for pid, parent, *_ in rows if int(parent) in family} - family:
            family |= born
        if not with_own_children:
            family -= {int(pid) for pid, parent, *_ in rows if int(parent) == self.process.pid}
        return sorted(int(pid) for pid, _, *command in rows if int(pid) in family and word in " ".join(command))


@contextmanager
def serving(*options: str) -> Iterator[Service]:
    """It runs with this process's settings."""
    command = [sys.executable, "-m", "django", "serve", "--port=0", "--web-workers=2", *options]
    environment = os.environ | {"PYTHONPATH": os.getcwd()}
    with TemporaryFile("w+") as log:
        process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True, env=environment)
        try:
            service = Service(process, log)
            service.wait_until_up()
            yield service
        except BaseException:
            log.seek(0)
            print(log.read()[-5000:], file=sys.stderr)
            raise
        finally:
            process.send_signal(signal.SIGTERM)
            process.communicate()


def count_down_to(instant: datetime, seconds: float) -> float:
    """Set the sandbox's clock to some seconds before an instant. Returns that instant by the wall clock."""
    clock.set_clock(datetime.fromtimestamp(instant.timestamp() - seconds, instant.tzinfo), "benchmark")
    return (instant - clock.offset()).timestamp()
