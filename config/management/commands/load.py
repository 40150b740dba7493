from argparse import ArgumentParser
from datetime import date
from pathlib import Path
from typing import Any

from config.folders import find_files, load_found
from config.importers import KIND_NAMES
from config.management import base
from config.reruns import rerun_sentences
from config.waiting import unfinished_text
from market.operations.loads.loading import LoadReport
from market.operations.loads.several_files import Options, Result
from market.rules.errors import RuleError
from market.rules.terms import plural


class Command(base.Command):
    help = "Load files, or every file of a folder, in dependency order. Each loads whole or not at all."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("paths", nargs="+", type=Path, metavar="PATH")
        parser.add_argument("--kind", choices=KIND_NAMES, help="the kind of every file, if its header does not tell")
        parser.add_argument("--dry-run", action="store_true", help="only check, and show what would change and move")
        parser.add_argument("--reason", default="", help="why; the SCs concerned can read it, and the file's name")
        parser.add_argument(
            "--effective-date",
            type=date.fromisoformat,
            metavar="DATE",
            help="the first trade date of Master File or cost rows that have no effective_date",
        )
        parser.add_argument("--wait", action="store_true", help="end only when the work that it makes due is done")
        parser.add_argument(
            "--rerun", action="store_true", help="then rerun the flagged gates that the files bear on; needs --reason"
        )
        parser.add_argument("--once", action="store_true", help="pass over a file whose rows were loaded before")

    def run(self, **options: Any) -> None:
        found = find_files(options["paths"], options["kind"])
        with base.progress("Loading", total=1, bar_format="{l_bar}{bar}| {elapsed}") as bar:

            def show_progress(file: str, share: float) -> None:
                bar.set_description(file, refresh=False)
                bar.update(share - bar.n)

            how = Options(
                self.actor,
                dry_run=options["dry_run"],
                reason=options["reason"],
                effective_date=options["effective_date"],
                on_progress=show_progress,
                once=options["once"],
                rerun=options["rerun"],
                wait=options["wait"],
            )
            result = load_found(found, how)
        self._show(result)
        done = _summary(result, how)
        faults = [_refusal(result, done)] if result.refusals else []
        if result.refusals and how.rerun:
            faults.append("No gate was rerun.")
        if result.unfinished:
            faults.append(unfinished_text(result.unfinished))
        if faults:
            raise RuleError("\n".join(faults))
        self.stdout.write(done)

    def _show(self, result: Result) -> None:
        for notice in result.notices:
            self.stdout.write(f"Notice: {notice}")
        for report in result.reports:
            self._show_report(report)
        for line in rerun_sentences(result.reruns):
            self.stdout.write(line)
        for line in result.preview.sentences() if result.preview else ():
            self.stdout.write(line)
        for gate in result.flagged:
            self.stdout.write(f"Waits for a rerun (P7): {gate}")

    def _show_report(self, report: LoadReport) -> None:
        for changes in report.changes:
            self.stdout.write(f"{report.file}: {changes}")
            for detail in changes.details:
                self.stdout.write(f"    {detail}")
        if report.dates:
            self.stdout.write(f"    Dates: {report.dates}")
        for notice in report.notices:
            self.stdout.write(f"Notice: {notice}")


def _summary(result: Result, how: Options) -> str:
    passed_over = sum(report.passed_over for report in result.reports)
    files = plural(len(result.reports) - passed_over, "file")
    done = f"{files} checked; nothing was stored." if how.dry_run else f"{files} loaded."
    return f"{done} {plural(passed_over, 'file')} passed over." if passed_over else done


def _refusal(result: Result, done: str) -> str:
    lines = [str(error) for error in result.refusals]
    if result.held_back:
        lines.append(
            f"Held back, so that no gate becomes final on part of its results (P5): {', '.join(result.held_back)}."
        )
    unread = f" {plural(len(result.unread), 'later file')} not read." if result.unread else ""
    return "\n".join([*lines, f"{plural(len(result.refusals), 'file')} refused whole; {done}{unread}"])
