from argparse import ArgumentParser
from datetime import datetime
from pathlib import Path
from typing import Any

from config.folders import find_files
from config.importers import KINDS, importers_for
from config.management import base
from market.files.faults import RefusedFileError
from market.files.sheets import Upload
from market.imports import REFERENCE
from market.operations import clock
from market.operations.known import Known
from market.operations.loading import LoadReport, load_file
from market.operations.queue import request_tick
from market.rules.errors import RuleError
from market.rules.terms import plural


class Command(base.Command):
    help = "Load files, or every file of a folder, in dependency order. Each loads whole or not at all."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("paths", nargs="+", type=Path, metavar="PATH")
        parser.add_argument("--kind", choices=KINDS, help="the kind of every file, if its header does not tell")
        parser.add_argument("--dry-run", action="store_true", help="only check, and show what would change")

    def _load(self, upload: Upload, known: Known, kind: str | None, dry_run: bool, now: datetime) -> LoadReport:
        with base.progress(upload.name, total=1, bar_format="{l_bar}{bar}| {elapsed}") as bar:
            report = load_file(
                upload,
                importers_for(kind),
                self.actor,
                now,
                dry_run=dry_run,
                known=known,
                on_progress=lambda share: bar.update(share - bar.n),
            )
        for changes in report.changes:
            self.stdout.write(f"{report.file}: {changes}")
            for detail in changes.details:
                self.stdout.write(f"    {detail}")
        for notice in report.notices:
            self.stdout.write(f"Notice: {notice}")
        return report

    def run(self, **options: Any) -> None:
        found, known, dry_run = find_files(options["paths"], options["kind"]), Known.read(), options["dry_run"]
        for notice in found.notices:
            self.stdout.write(f"Notice: {notice}")
        # One time for all, so that a gate's results count as one arrival however many files hold them.
        reports, now, unread = [], clock.now(), 0
        for number, (upload, importers) in enumerate(found.files, 1):
            try:
                reports.append(self._load(upload, known, options["kind"], dry_run, now))
            except RefusedFileError as error:
                found.refusals.append(error)
                if importers[0] in REFERENCE:  # The later files would only repeat its faults.
                    unread = len(found.files) - number
                    break
        if not dry_run and any(changes.any for report in reports for changes in report.changes):
            request_tick()
        done = f"{plural(len(reports), 'file')} {'checked; nothing was stored' if dry_run else 'loaded'}."
        if found.refusals:
            faults = "\n".join(map(str, found.refusals))
            done += f" {plural(unread, 'later file')} not read." if unread else ""
            raise RuleError(f"{faults}\n{plural(len(found.refusals), 'file')} refused whole; {done}")
        self.stdout.write(done)
