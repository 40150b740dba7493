"""Keeps the web server and the cluster running, and stops them together."""

import atexit
import ctypes
import logging
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue

from django.conf import settings
from django.db import close_old_connections

from config import tasks
from config.server import scheduler
from config.server.front.request_queue import THREADS
from config.server.front.server import Front
from market.db.space import full_folder
from market.operations import clock
from market.operations.due_work.queue import request_tick, tasks_waiting
from market.rules.errors import RuleError

log = logging.getLogger(__name__)

_STOP_SECONDS = 5
_LOOK_SECONDS = 0.5
_PR_SET_PDEATHSIG = 1
# django-q2's sentinel, monitor and pusher.
_HELPERS = 3
# A child that lives this long has started well.
_STARTED_WELL_SECONDS = 10
_MOST_FAILED_STARTS = 3
_LONGEST_PAUSE_SECONDS = 30
# Looked up here, because a child that is forked from our threads must not load a library before it starts.
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


def listen(host: str, port: int) -> socket.socket:
    """Open the port. We hold it, so that requests wait, and are not refused, while the web server restarts."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=2048)
    except (OSError, OverflowError) as error:
        raise RuleError(f"Cannot listen on {host}:{port}: {error}. Choose another with --port.") from None


def _stop_with_parent() -> None:
    if _prctl:
        _prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


class Child:
    """A process in a group of its own, so that whatever it started can be ended with it."""

    name: str
    process: subprocess.Popen[bytes]
    started: float
    _quick_deaths = 0
    _failed_starts = 0
    _restart_at: float | None = None

    def start(self) -> None:
        raise NotImplementedError

    def _spawn(self, arguments: list[str], descriptor: int, folder: Path | None = None, **variables: str) -> None:
        self.started = time.monotonic()
        self.process = subprocess.Popen(
            # -P: a `config` folder in the working directory must not stand in for ours.
            [sys.executable, "-P", "-m", *arguments],
            env=os.environ | {"INTERSC_HOME": str(settings.INTERSC_HOME)} | variables,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            pass_fds=[descriptor],
            start_new_session=True,
            preexec_fn=_stop_with_parent,
        )

    def trouble(self) -> str:
        return "" if self.process.poll() is None else f"exited with status {self.process.returncode}"

    def keep_running(self) -> None:
        """Start it again if it is in trouble, after a pause that grows while it keeps dying young."""
        now = time.monotonic()
        if self._restart_at is None and (trouble := self.trouble()):
            died_young = now - self.started < _STARTED_WELL_SECONDS
            self._quick_deaths = self._quick_deaths + 1 if died_young else 0
            self._failed_starts = self._failed_starts + 1 if died_young and self._failed_by_itself() else 0
            self.kill()
            if self._failed_starts == _MOST_FAILED_STARTS:
                raise RuleError(f"The {self.name} cannot start: it {trouble}. Its own error is above.")
            log.warning("The %s %s; starting it again.", self.name, trouble)
            self._restart_at = now + min(2**self._quick_deaths // 4, _LONGEST_PAUSE_SECONDS)
        if self._restart_at is not None and now >= self._restart_at:
            self._restart_at = None
            self.start()

    def _failed_by_itself(self) -> bool:
        """It was not killed, and is not just waiting for something that may come back."""
        return (self.process.poll() or 0) > 0

    def stop(self) -> None:
        """Ask it to end."""
        self.process.terminate()

    def kill(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


class Web(Child):
    """gunicorn, on a socket that only our front can reach."""

    name = "web server"

    def __init__(self, listener: socket.socket, workers: int) -> None:
        self._workers = workers
        # systemd's, if it gives one: a cleaner of the temporary folder could remove the socket.
        self._folder = Path(tempfile.mkdtemp(prefix="intersc-web-", dir=os.environ.get("RUNTIME_DIRECTORY")))
        atexit.register(shutil.rmtree, self._folder, ignore_errors=True)
        self._socket = socket.create_server(str(self._folder / "web"), family=socket.AF_UNIX, backlog=2048)
        os.link(self._folder / "web", self._folder / "front")  # gunicorn removes the first name when it stops.
        self._front = Front(listener, str(self._folder / "front"), workers)
        self._front.start()

    def start(self) -> None:
        with suppress(FileExistsError):
            os.link(self._folder / "front", self._folder / "web")
        options = {
            "--bind": f"fd://{self._socket.fileno()}",
            "--workers": self._workers,
            "--threads": THREADS,
            "--worker-connections": THREADS,  # So a worker takes a request only when it has a thread for it.
            "--keep-alive": 0,
            "--graceful-timeout": 2,  # The front has already let requests finish.
            "--config": "python:config.server.gunicorn",
        }
        arguments = [f"{name}={value}" for name, value in options.items()]
        # gunicorn imports from its working folder whatever -P says, so it gets an empty one.
        self._spawn(["gunicorn", *arguments, "config.server.fronted"], self._socket.fileno(), self._folder)

    def stop(self) -> None:
        self._front.stop()
        super().stop()


class Cluster(Child):
    name = "cluster"

    def __init__(self) -> None:
        self._pipe, self._cluster_end = os.pipe()
        os.set_blocking(self._pipe, False)
        self._processes = 0
        self._is_new = False
        self._services_answered_at: float | None = None
        self._seconds_since_tick = 0.0

    def _count_processes(self) -> None:
        with suppress(BlockingIOError):
            self._processes += len(os.read(self._pipe, 4096))

    def start(self) -> None:
        self._count_processes()
        self._processes = 0
        self._is_new = True
        self._spawn(["config", "qcluster"], self._cluster_end, INTERSC_CLUSTER_PIPE=str(self._cluster_end))

    def trouble(self) -> str:
        self._count_processes()
        # A process that is killed while idle takes a queue's lock with it, and its replacement hangs.
        if self._processes > settings.Q_CLUSTER["workers"] + _HELPERS:
            return "lost a process"
        if exited := super().trouble():
            return exited
        quiet = min(time.monotonic() - self.started, self._seconds_since_tick)
        return f"has not ticked for {quiet:.0f} s" if quiet > clock.stale_after_seconds() else ""

    def _failed_by_itself(self) -> bool:
        return (self._services_answered_at or 0) > self.started and super()._failed_by_itself()

    def queue_due_work(self) -> None:
        """The periodic task comes once a minute; this queues a close within a second of when it may run."""
        try:
            self._queue_due_work()
        except Exception:
            self._services_answered_at = None
            raise
        self._services_answered_at = time.monotonic()

    def _queue_due_work(self) -> None:
        tasks_waiting()  # Raises while the broker is away.
        if self._is_new:
            scheduler.forget_tasks()
            request_tick()
            self._is_new = False
        self._seconds_since_tick = clock.seconds_since_tick() or float("inf")
        tasks.queue_due()


def _keep_queueing(cluster: Cluster, stopped: threading.Event) -> None:
    """In a thread of its own, so that a database that hangs keeps no signal and no restart waiting."""
    was_failing = False
    while not stopped.wait(_LOOK_SECONDS):
        try:
            cluster.queue_due_work()
            was_failing = False
        except Exception as error:  # The database or the broker is away; the children outlive that.
            if not was_failing:
                log.warning("Could not queue due work: %s", full_folder(error) or error)
            was_failing = True
            close_old_connections()


def _told_to_stop(stops: SimpleQueue[int]) -> bool:
    try:
        return bool(stops.get(timeout=_LOOK_SECONDS))
    except Empty:
        return False


def supervise(children: list[Child]) -> None:
    """Keep the children running until told to stop.

    Returns after SIGTERM, SIGINT or SIGHUP, once every child has gone. Raises if a child cannot start.
    """
    # Not an Event: setting one from a signal handler can deadlock on the lock that its `wait` holds.
    stops: SimpleQueue[int] = SimpleQueue()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, lambda received, _: stops.put(received))
    stopped = threading.Event()
    for child in children:
        child.start()
        if isinstance(child, Cluster):
            threading.Thread(target=_keep_queueing, args=(child, stopped), name="scheduler", daemon=True).start()
    try:
        while not _told_to_stop(stops):
            for child in children:
                child.keep_running()
    finally:
        stopped.set()
        _stop(children)


def _stop(children: list[Child]) -> None:
    for child in reversed(children):  # The web server is first in the list, and takes longest.
        child.stop()
    deadline = time.monotonic() + _STOP_SECONDS
    for child in children:
        with suppress(subprocess.TimeoutExpired):
            child.process.wait(max(0, deadline - time.monotonic()))
        child.kill()  # Work that this cuts short is rolled back, and stays due.
