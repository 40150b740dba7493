"""Charts of a test's telemetry, of a resource's day, and of a month's regulation."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Any

from compliance.models import Rescission, Verification
from compliance.operations.registry import bounds_on
from compliance.operations.telemetry import longest_gap_on, samples_between
from compliance.rules.causes import LIMIT_NAMES
from compliance.rules.explanations import explain
from compliance.rules.samples import Sample, good_samples, moment
from compliance.rules.terms import EXEMPT, MISSING_DATA
from compliance.rules.verdicts import HOLD_MINUTES, RESPONSE_MINUTES
from market.admin.charts import WIDTH, Plot
from market.admin.filters import figure, pacific, row_url
from market.admin.sections import Section
from market.operations.masterfile.reading import read_master_file
from market.operations.settings import Settings
from market.rules import calendar
from market.rules.amounts import ONE, divide, percent
from market.rules.calendar import DAY, HOUR, INTERVAL, MINUTE
from market.rules.terms import REG_DOWN, SERVICE_NAMES, plural

CATEGORIES = ("undispatchable", "unavailable", "undelivered")
_LONGEST_PLOT = 4 * HOUR
_MARGIN = 2 * MINUTE
_LABEL_HEIGHT = 16
_LIMIT_HEIGHT = 28
_LABEL_WIDTH = 100
# A day of 0 % must not look like a day with no regulation.
_LOWEST_BAR = 4


def _levels(test: Verification, threshold: int) -> dict[str, int]:
    """The MW of each level line, highest first."""
    if test.baseline_mw is None or test.mw is None:
        return {}
    sign = -1 if test.service == REG_DOWN else 1
    moves = {"Baseline": 0, "Target": test.mw}
    if test.sold_mw is not None:
        moves["Sold"] = test.sold_mw
    if test.mw > 0:
        moves["Needed"] = divide((test.sold_mw or test.mw) * threshold, ONE)
    levels = {name: test.baseline_mw + sign * move for name, move in moves.items()}
    return {name: levels[name] for name in sorted(levels, key=levels.__getitem__, reverse=True)}


def _trace(plot: Plot, samples: Sequence[Sample], longest_gap: int) -> str:
    """The line breaks where C2 would see a gap. A zero-length stroke leaves a lone sample visible."""
    path = []
    previous = None
    for sample in samples:
        point = f"{plot.x(moment(sample.at))},{plot.y(sample.mw)}"
        path.append(f"L{point}" if previous and sample.at - previous <= longest_gap else f"M{point} h0")
        previous = sample.at
    return " ".join(path)


def _level_lines(plot: Plot, levels: Mapping[str, int]) -> list[dict[str, Any]]:
    lines = []
    label_y = 0.0
    for name, mw in levels.items():
        label_y = max(plot.y(mw), label_y + _LABEL_HEIGHT)  # Labels of close levels must not overlap.
        lines.append({"name": name, "y": plot.y(mw), "label_y": label_y, "mw": mw})
    return lines


def telemetry_chart(test: Verification) -> Section:
    if test.accepted_mw is not None and test.deadline_at is None:
        return Section("", "Telemetry", "None counts: an import answers by its schedule (C12).")
    trade_date = calendar.trade_date_of(test.issued_at)
    deadline = test.deadline_at or test.issued_at + RESPONSE_MINUTES * MINUTE
    hold_ends = max(deadline, min(test.ends_at, deadline + HOLD_MINUTES * MINUTE))
    start = test.issued_at - _MARGIN
    end = min(hold_ends, test.issued_at + _LONGEST_PLOT) + _MARGIN
    stored = samples_between(test.resource_id, start, end)
    bounds = bounds_on(read_master_file([test.resource_id], ramps=False), test.resource_id, trade_date)
    samples = good_samples(stored, bounds)
    note = f"It leaves out {plural(len(stored) - len(samples), 'bad sample')} (C8)." if samples != stored else ""
    if not samples:
        return Section("", "Telemetry", note or "No telemetry is loaded for this time.")

    settings = Settings()
    levels = _levels(test, settings.fine("pass_threshold", trade_date))
    values = [sample.mw for sample in samples] + list(levels.values())
    margin = (max(values) - min(values)) // 20
    plot = Plot(start, end, min(values) - margin, max(values) + margin, height=340, right=WIDTH - 170)
    times = {"Issued": test.issued_at, "Deadline": deadline}
    if test.ideal_deadline_at:
        ideal = pacific(test.ideal_deadline_at, "%H:%M")
        note = f"With no forbidden region or cooling (R10, R11), the deadline would be {ideal}. {note}".strip()
        if abs(plot.x(deadline) - plot.x(test.ideal_deadline_at)) >= _LABEL_WIDTH:
            times["Otherwise"] = test.ideal_deadline_at
    context = {
        "plot": plot,
        "path": _trace(plot, samples, longest_gap_on(settings, trade_date)),
        "levels": _level_lines(plot, levels),
        "marks": [
            {"label": f"{name} {pacific(at, '%H:%M')}", "x": plot.x(at)} for name, at in times.items() if at <= end
        ],
    }
    return Section("desk/sections/telemetry.html", "Telemetry", note, context)


def _bar(plot: Plot, line: Rescission) -> dict[str, Any]:
    if line.status == MISSING_DATA:
        parts = {"missing": line.obligation_mw}
    else:
        parts = {name: mw for name in CATEGORIES if (mw := getattr(line, f"{name}_mw"))}
    blocks = []
    below = 0
    for name, mw in parts.items():
        blocks.append({"kind": name, "y": plot.y(below + mw), "height": round(plot.y(below) - plot.y(below + mw), 1)})
        below += mw
    words = [f"{figure(mw)} MW {name}" for name, mw in parts.items()]
    if line.status == EXEMPT:
        words.append("exempt")
    x = plot.x(line.interval_start)
    return {
        "x": x,
        "width": round(max(2, plot.x(line.interval_start + INTERVAL) - x - 0.6), 1),
        "blocks": blocks,
        "url": row_url(Rescission, line.id),
        "title": f"{pacific(line.interval_start, '%H:%M')}: {', '.join(words)}",
        "exempt": line.status == EXEMPT,
    }


def _limit_rows(plot: Plot, lines: Sequence[Rescission]) -> list[dict[str, Any]]:
    """R10-R15: a row under the plot for each limit that cut a line, which marks those lines' intervals."""
    starts = defaultdict(list)
    for line in lines:
        for rule in LIMIT_NAMES.keys() & explain(line.line, in_full=False).rules:
            starts[rule].append(line.interval_start)
    return [
        {
            "label": f"{LIMIT_NAMES[rule]} ({rule})",
            "y": plot.height + number * _LIMIT_HEIGHT,
            "marks": " ".join(f"M{plot.x(at)},0 H{plot.x(at + INTERVAL)}" for at in starts[rule]),
        }
        for number, rule in enumerate(sorted(starts))
    ]


def day_chart(owed: Mapping[str, Mapping[datetime, int]], lines: Sequence[Rescission]) -> Section:
    """Draw a resource's day of rescission. `owed` is each service's obligation in each interval."""
    times = [at for obligations in owed.values() for at in obligations]
    if not times:
        return Section("", "The day", "The resource owes nothing on this day.")
    panels = []
    for service, obligations in owed.items():
        plot = Plot(min(times), max(times) + INTERVAL, 0, max(obligations.values()), height=170)
        area, edge = [], []
        for at, mw in obligations.items():
            left, right, top = plot.x(at), plot.x(at + INTERVAL), plot.y(mw)
            area.append(f"M{left},{plot.bottom} V{top} H{right} V{plot.bottom} Z")
            edge.append(f"M{left},{top} H{right}")
        its_lines = [line for line in lines if line.service == service]
        limits = _limit_rows(plot, its_lines)
        panel = {
            "name": SERVICE_NAMES[service],
            "plot": plot,
            "area": " ".join(area),
            "edge": " ".join(edge),
            "bars": [_bar(plot, line) for line in its_lines],
            "limits": limits,
            "height": plot.height + len(limits) * _LIMIT_HEIGHT,
        }
        panels.append(panel)
    note = "Pacific time. Choose a bar to open its explanation. A pale one is exempt."
    context = {"panels": panels, "categories": (*CATEGORIES, "missing")}
    return Section("desk/sections/day.html", "The day", note, context)


def month_chart(month: date, accuracy: Mapping[date, int], least: int, note: str = "") -> Section:
    start = calendar.pacific(month)
    plot = Plot(start, calendar.add_months(start, 1), 0, 100_00, height=260, right=WIDTH - 170, unit="%")
    bars = []
    for day, ratio in accuracy.items():
        x = plot.x(calendar.pacific(day))
        y = min(plot.y(ratio // 10), plot.bottom - _LOWEST_BAR)
        width = round(plot.x(calendar.pacific(day + DAY)) - x - 4, 1)
        bars.append(
            {
                "x": x,
                "y": y,
                "width": width,
                "height": round(plot.bottom - y, 1),
                "title": f"{day}: {percent(ratio)}",
                "low": ratio < least,
            }
        )
    context = {"plot": plot, "bars": bars, "least_y": plot.y(least // 10), "least": percent(least)}
    return Section("desk/sections/month.html", "Accuracy by day", note, context)
