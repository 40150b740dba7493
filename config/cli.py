"""The `intersc` command."""

import gc
import os
import signal
import sys
from contextlib import ExitStack
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from config import environment

USAGE = """usage: intersc COMMAND [options]

  demo        set up a sandbox market that looks alive, and serve it
  serve       run the web server and the market clock
  load        load files of reference data, bids, schedules, prices, awards or telemetry
  replay      run a folder of files on a scratch database, and write the reports
  tick        do all work that is due now
  rerun       rerun a trade date's flagged gates
  export      write a report of the desk to a file
  publish     run statements for a trade date now
  token       create an API token for an SC or for staff
  clock       show the market clock or, in a sandbox, set it
  template    write a blank file of one kind, to fill in
  backup      write a checked copy of the database
  restore     replace the database with a backup
  reenter     enter sides or bids that were lost into gates that have closed

`intersc COMMAND --help` gives its options. `intersc help` also lists Django's commands, such as createsuperuser."""

# Django's and django-q2's commands that expect the tables to be there. Ours see to it themselves.
_NEED_TABLES = ("createsuperuser", "changepassword", "qcluster", "runserver", "shell", "axes_reset")


def _isolate(command: str, stack: ExitStack) -> None:
    if command == "replay":
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))  # So that the scratch folder is removed.
        environment.isolate(Path(stack.enter_context(TemporaryDirectory(prefix="intersc-"))), command)
    elif command == "demo":
        environment.isolate(environment.home() / "demo", command)


def _run(command: str) -> None:
    import django
    from django.core.management import execute_from_command_line

    django.setup()
    gc.freeze()  # What is loaded lives to the end, and need not be walked again, least of all on exit.
    if command in _NEED_TABLES:
        from config.database import prepare_database

        prepare_database()
    execute_from_command_line(["intersc", *sys.argv[1:]])


def main() -> None:
    command = sys.argv[1] if len(sys.argv) > 1 else "--help"
    if command in ("-h", "--help", "--version"):
        print(f"intersc {version('intersc')}" if command == "--version" else USAGE)
        return
    os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
    if command in ("serve", "qcluster"):  # Other commands print what they did.
        os.environ.setdefault("INTERSC_LOG_LEVEL", "INFO")
    from django.core.exceptions import ImproperlyConfigured
    from django.db import Error, OperationalError

    try:
        with ExitStack() as stack:
            _isolate(command, stack)
            _run(command)
    except ImproperlyConfigured as error:
        sys.exit(f"intersc: {error}")
    except BrokenPipeError:
        sys.exit(141)
    except (Error, OSError) as error:
        from market.db.space import full_folder

        if full := full_folder(error):
            sys.exit(f"intersc: {full} Make room, and run the command again.")
        if isinstance(error, OperationalError):
            sys.exit(f"intersc: the database did not answer: {error}")
        raise
    except KeyboardInterrupt:
        sys.exit(130)
