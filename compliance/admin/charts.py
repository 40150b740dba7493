"""Charts of a test's telemetry, of a resource's day, and of a month's regulation."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Any

from compliance.models import Rescission, Verification
from compliance.operations.telemetry import samples_between
from compliance.rules.samples import moment
from compliance.rules.terms import EXEMPT, MISSING_DATA
from market.admin.charts import WIDTH, Plot
from market.admin.filters import figure, pacific, row_url
from market.admin.sections import Section
from market.operations.settings import Settings
from market.rules import calendar
from market.rules.amounts import ONE, divide, percent
from market.rules.calendar import DAY, HOUR, INTERVAL, MINUTE
from market.rules.terms import REG_DOWN, SERVICE_NAMES

CATEGORIES = ("undispatchable", "unavailable", "undelivered")
_LONGEST_PLOT = 4 * HOUR
_LABEL_HEIGHT = 16


def _levels(test: Verification, threshold: int) -> list[tuple[str, int]]:
    if test.baseline_mw is None:
        return []
    sign = -1 if test.service == REG_DOWN else 1
    rises = (("Baseline", 0), ("Needed", divide(test.mw * threshold, ONE)), ("Target", test.mw))
    return [(name, test.baseline_mw + sign * rise) for name, rise in rises]


def telemetry_chart(test: Verification) -> Section:
    deadline = test.deadline_at or test.issued_at + 10 * MINUTE
    last = max(deadline, min(test.ends_at, deadline + 30 * MINUTE))
    start, end = test.issued_at - 2 * MINUTE, min(last, test.issued_at + _LONGEST_PLOT) + 2 * MINUTE
    samples = samples_between(test.resource_id, start, end)
    if not samples:
        return Section("", "Telemetry", "No telemetry is loaded for this time.")
    settings, day = Settings(), calendar.trade_date_of(test.issued_at)
    levels = _levels(test, settings.fine("pass_threshold", day))
    values = [sample.mw for sample in samples] + [mw for _, mw in levels]
    margin = (max(values) - min(values)) // 20
    plot = Plot(start, end, min(values) - margin, max(values) + margin, height=340, right=WIDTH - 170)

    # The line breaks where C2 would see a gap. A zero-length stroke leaves a lone sample visible.
    path, previous, gap = [], None, settings.fine("max_telemetry_gap", day) * 10
    for sample in samples:
        point = f"{plot.x(moment(sample.at))},{plot.y(sample.mw)}"
        path.append(f"L{point}" if previous and sample.at - previous <= gap else f"M{point} h0")
        previous = sample.at
    lines, label_y = [], 0.0
    for name, mw in sorted(levels, key=lambda level: -level[1]):
        label_y = max(plot.y(mw), label_y + _LABEL_HEIGHT)
        lines.append({"name": name, "y": plot.y(mw), "label_y": label_y, "mw": mw})
    times = [(name, at) for name, at in (("Issued", test.issued_at), ("Deadline", deadline)) if at <= end]
    marks = [{"label": f"{name} {pacific(at, '%H:%M')}", "x": plot.x(at)} for name, at in times]
    return Section(
        "desk/sections/telemetry.html",
        "Telemetry",
        context={"plot": plot, "path": " ".join(path), "levels": lines, "marks": marks},
    )


def _bar(plot: Plot, line: Rescission) -> dict[str, Any]:
    gap = line.status == MISSING_DATA
    parts = [("missing", line.obligation_mw)] if gap else [(name, getattr(line, f"{name}_mw")) for name in CATEGORIES]
    blocks, below = [], 0
    for name, mw in (part for part in parts if part[1]):
        blocks.append({"kind": name, "y": plot.y(below + mw), "height": round(plot.y(below) - plot.y(below + mw), 1)})
        below += mw
    words = ", ".join(f"{figure(mw)} MW {name}" for name, mw in parts if mw) + (
        ", exempt" if line.status == EXEMPT else ""
    )
    x = plot.x(line.interval_start)
    width = round(max(2, plot.x(line.interval_start + INTERVAL) - x - 0.6), 1)
    title = f"{pacific(line.interval_start, '%H:%M')}: {words}"
    return {
        "x": x,
        "width": width,
        "blocks": blocks,
        "url": row_url(Rescission, line.id),
        "title": title,
        "exempt": line.status == EXEMPT,
    }


def day_chart(owed: Mapping[str, Mapping[datetime, int]], lines: Sequence[Rescission]) -> Section:
    """`owed` is each service's obligation in each interval."""
    times = [at for own in owed.values() for at in own]
    if not times:
        return Section("", "The day", "The resource owes nothing on this day.")
    panels = []
    for service, own in owed.items():
        plot = Plot(min(times), max(times) + INTERVAL, 0, max(own.values()), height=170)
        area = " ".join(
            f"M{plot.x(at)},{plot.bottom} V{plot.y(mw)} H{plot.x(at + INTERVAL)} V{plot.bottom} Z"
            for at, mw in own.items()
        )
        edge = " ".join(f"M{plot.x(at)},{plot.y(mw)} H{plot.x(at + INTERVAL)}" for at, mw in own.items())
        bars = [_bar(plot, line) for line in lines if line.service == service]
        panels.append({"name": SERVICE_NAMES[service], "plot": plot, "area": area, "edge": edge, "bars": bars})
    note = "Pacific time. Choose a bar to open its explanation. A pale one is exempt."
    return Section(
        "desk/sections/day.html", "The day", note, {"panels": panels, "categories": (*CATEGORIES, "missing")}
    )


def month_chart(month: date, accuracy: Mapping[date, int], least: int) -> Section:
    start = calendar.pacific(month)
    plot = Plot(start, calendar.add_months(start, 1), 0, 100_00, height=260, right=WIDTH - 170, unit="%")
    bars = []
    for day, ratio in accuracy.items():
        x, y = plot.x(calendar.pacific(day)), plot.y(ratio // 10)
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
    return Section("desk/sections/month.html", "Accuracy by day", context=context)
