"""The files and the summary that a replay leaves."""

from collections.abc import Iterator
from pathlib import Path

from costs.reports import use_limits
from market import registry
from market.files.exports import csv_blocks


def write(out: Path) -> None:
    out.mkdir(parents=True, exist_ok=True)
    for report in (*registry.REPLAY_REPORTS.items(), use_limits()):
        with (out / f"{report.name}.csv").open("w", encoding="utf-8", newline="") as file:
            file.writelines(csv_blocks(report.columns, report.cells()))


def summary() -> Iterator[str]:
    yield from registry.REPLAY_SUMMARY.items()
