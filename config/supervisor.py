"""Keeps the web server and the cluster running, and stops them together."""

import ctypes
import logging
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from queue import Empty, SimpleQueue

from django.conf import settings
from django.db import close_old_connections

from config import tasks
from market.operations import clock
from market.operations.queue import request_tick, tasks_waiting
from market.rules.errors import RuleError

log = logging.getLogger(__name__)

_STOP_SECONDS = 8
_PR_SET_PDEATHSIG = 1
_LONGEST_WAIT_SECONDS = 60
# django-q2's sentinel, monitor and pusher.
_HELPERS = 3


def listen(host: str, port: int) -> socket.socket:
    """We hold the port, so that requests wait, and are not refused, while the web server restarts."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=2048)
    except (OSError, OverflowError) as error:
        raise RuleError(f"Cannot listen on {host}:{port}: {error}. Choose another with --port.") from None


def _stop_with_parent() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


class Child:
    """A process in a group of its own, so that whatever it started can be ended with it."""

    name: str
    process: subprocess.Popen[bytes]
    started: float

    def start(self) -> None:
        raise NotImplementedError

    def _spawn(self, arguments: list[str], descriptor: int, **variables: str) -> None:
        self.started = time.monotonic()
        self.process = subprocess.Popen(
            # -P: a `config` folder in the working directory must not stand in for ours.
            [sys.executable, "-P", "-m", *arguments],
            env=os.environ | variables,
            stdin=subprocess.DEVNULL,
            pass_fds=[descriptor],
            start_new_session=True,
            preexec_fn=_stop_with_parent,
        )

    def trouble(self) -> str:
        return "" if self.process.poll() is None else f"exited with status {self.process.returncode}"

    def kill(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


class Web(Child):
    name = "web server"

    def __init__(self, listener: socket.socket, workers: int) -> None:
        self._listener, self._workers = listener, workers

    def start(self) -> None:
        options = f"--bind fd://{self._listener.fileno()} --workers {self._workers}"
        options += " --config python:config.gunicorn"
        self._spawn(["gunicorn", *options.split(), "config.wsgi"], self._listener.fileno())


class Cluster(Child):
    name = "cluster"

    def __init__(self) -> None:
        self._pipe, self._cluster_end = os.pipe()
        os.set_blocking(self._pipe, False)
        self._processes = 0
        # For work that has been queued and is still due: when it was queued, and how long to give it.
        self._queued: dict[tuple[str, int], tuple[float, float]] = {}

    def _count_processes(self) -> None:
        with suppress(BlockingIOError):
            self._processes += len(os.read(self._pipe, 4096))

    def start(self) -> None:
        self._count_processes()
        self._processes, self._queued = 0, {}
        self._spawn(["config", "qcluster"], self._cluster_end, INTERSC_CLUSTER_PIPE=str(self._cluster_end))
        request_tick()

    def trouble(self) -> str:
        self._count_processes()
        # A process that is killed while idle takes a queue's lock with it, and its replacement hangs.
        if self._processes > settings.Q_CLUSTER["workers"] + _HELPERS:
            return "lost a process"
        if exited := super().trouble():
            return exited
        quiet = min(time.monotonic() - self.started, clock.seconds_since_tick() or float("inf"))
        return f"has not ticked for {quiet:.0f} s" if quiet > clock.stale_after_seconds() else ""

    def queue_due_work(self) -> None:
        """The periodic task comes once a minute; this queues a close within seconds of its time.

        Work that stays due is queued again at growing intervals, and only while the cluster has no backlog.
        """
        at, earlier, self._queued = time.monotonic(), self._queued, {}
        due = list(tasks.due_tasks(clock.now()))
        idle = bool(due and earlier) and not tasks_waiting()
        for job, keys in due:
            fresh = []
            for key in keys:
                since, wait = earlier.get((job.name, key), (at, 0))
                if not wait or (idle and at - since >= wait):
                    since, wait = at, min(2 * wait or 1, _LONGEST_WAIT_SECONDS)
                    fresh.append(key)
                self._queued[job.name, key] = since, wait
            if fresh:
                tasks.queue_task(job, fresh)


def _look_after(child: Child) -> None:
    if trouble := child.trouble():
        log.warning("The %s %s; starting it again.", child.name, trouble)
        child.kill()
        child.start()
    elif isinstance(child, Cluster):
        child.queue_due_work()


def _told_to_stop(stops: SimpleQueue[int]) -> bool:
    try:
        return bool(stops.get(timeout=1))
    except Empty:
        return False


def supervise(children: list[Child]) -> None:
    """Returns after SIGTERM, SIGINT or SIGHUP, once every child has gone."""
    # Not an Event: setting one from a signal handler can deadlock on the lock that its `wait` holds.
    stops: SimpleQueue[int] = SimpleQueue()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, lambda received, _: stops.put(received))
    for child in children:
        child.start()
    while not _told_to_stop(stops):
        for child in children:
            try:
                _look_after(child)
            except Exception as error:  # The database or the broker is away; the children outlive that.
                log.warning("Could not check on the %s: %s", child.name, error)
                close_old_connections()
    for child in children:
        child.process.terminate()
    deadline = time.monotonic() + _STOP_SECONDS
    for child in children:
        with suppress(subprocess.TimeoutExpired):
            child.process.wait(max(0, deadline - time.monotonic()))
        child.kill()  # Work that this cuts short is rolled back, and stays due.
