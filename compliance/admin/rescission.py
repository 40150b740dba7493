"""A resource's day, and each rescission line with its explanation."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet, Sum
from django.http import HttpRequest

from compliance import queries
from compliance.admin.charts import day_chart
from compliance.admin.claims import ExemptDay, ExemptLine
from compliance.admin.overview import ClearAlert, alert_choices, clear_all
from compliance.admin.parts import out_of_date
from compliance.admin.reworking import Rework
from compliance.models import DayVersion, Rescission, ResourceDay
from compliance.operations import alerts
from compliance.operations.days import read_days
from compliance.rules.explanations import explain
from compliance.rules.rescission import obliged_intervals, to_cents
from compliance.rules.terms import CHARGE_CODES, RESCINDED
from market.admin.base import ReadOnlyAdmin, column
from market.admin.filters import NONE, badge, figure, link, link_to, pacific, row_url, when
from market.admin.listing import choice_filter, day_of, id_filter, period_filter
from market.admin.sections import Section, facts, lead, table
from market.admin.words import in_words
from market.rules.amounts import PRICE, divide, dollars
from market.rules.terms import SERVICE_NAMES, SERVICES


def _interval(start: datetime) -> str:
    """The zone tells the autumn's two 01:00s apart."""
    return pacific(start, "%H:%M %Z")


def _outcome(line: Rescission | None) -> str:
    if line is None:
        return "No shortfall"
    if line.amount is None:
        return link_to(line, "Missing data")
    return link_to(
        line, f"{line.status.capitalize()}: {figure(line.charged_mw)} MW charged, {dollars(line.amount, PRICE)}"
    )


def _difference(day: ResourceDay, version: int) -> Section:
    """R8: what this version changed."""
    before = {line.key: line for line in day.lines.filter(replaced_in=version)}
    after = {line.key: line for line in day.lines.filter(version=version)}
    rows = (
        (_interval(key.interval_start), in_words(key.service), _outcome(before.get(key)), _outcome(after.get(key)))
        for key in sorted(before.keys() | after.keys())
    )
    return table(f"What version {version} changed", ("Interval", "Service", "Before", "After"), rows)


def _owed(day: ResourceDay, lines: list[Rescission]) -> dict[str, dict[datetime, int]]:
    owed: dict[str, dict[datetime, int]] = {service: {} for service in SERVICES}
    inputs = read_days({day.resource_id: day.sc_id}, day.trade_date)[day.resource_id]
    for _, start, duties in obliged_intervals(inputs):
        for service, mw in duties.mw.items():
            owed[service][start] = mw
    for line in lines:  # An earlier version may have had other awards.
        owed[line.service][line.interval_start] = line.obligation_mw
    return {service: by_interval for service, by_interval in owed.items() if by_interval}


def _lines_table(lines: list[Rescission]) -> Section:
    headings = ("Interval", "Service", "Status", "Charged (MW)", "Amount ($)", "Why")
    rows = (
        (
            link_to(line, _interval(line.interval_start)),
            in_words(line.service),
            badge(line.status),
            figure(line.charged_mw),
            figure(line.amount, PRICE),
            explain(line.line, in_full=False).sentence,
        )
        for line in lines
    )
    return table("Lines", headings, rows, "Nothing was rescinded.")


def _versions_table(versions: Iterable[DayVersion]) -> Section:
    headings = ("Version", "Worked out", "SC", "Lines changed", "Rescinded ($)", "Cause")
    rows = (
        (
            link(f"?version={each.version}", f"Version {each.version}"),
            when(each.recorded_at),
            each.sc_id,
            each.changed,
            figure(to_cents(each.amount)),
            each.cause or NONE,
        )
        for each in versions
    )
    return table("Versions", headings, rows)


_FINDINGS = alert_choices(ResourceDay) | {
    "rescinded": ("Rescinded", lambda: Q(rescinded__gt=0)),
    "missing": ("Missing data", lambda: Q(missing__gt=0)),
}


_INTERVALS_IN_AN_HOUR = 12
_AS_BILLED = (
    "No Pay is rounded as on statements: once for each SC, date and service (L1). Lost self-provision is not in it."
)


def _no_pay(lines: QuerySet[Rescission]) -> tuple[str, str]:
    charges = lines.order_by().values("sc_id", "day__trade_date", "service").annotate(total=Sum("amount", default=0))
    return "No Pay ($)", figure(sum(to_cents(charge["total"]) for charge in charges))


@admin.register(ResourceDay)
class ResourceDayAdmin(ReadOnlyAdmin):
    columns = (
        "resource",
        "trade_date",
        column("Rescinded ($)", lambda row: figure(to_cents(row.amount)), "amount"),
        "sc",
        "version",
        "rescinded",
        "missing",
        "flagged",
    )
    ordering = ("-trade_date", "resource_id")
    list_filter = (
        period_filter(lambda first, last: Q(trade_date__range=(first, last))),
        id_filter("resource", "resource"),
        id_filter("SC", "sc"),
        choice_filter("finding", "show", _FINDINGS),
    )
    totals_note = _AS_BILLED
    desk_actions = (ExemptDay, ClearAlert, Rework, clear_all(alerts.MISSING_DATA, "Clear the alert of missing data"))

    def sums(self, rows: QuerySet[ResourceDay], request: HttpRequest) -> list[tuple[str, str]]:
        return [_no_pay(Rescission.rows.filter(day__in=rows.values("id"), replaced_in=None))]

    def sections(self, row: ResourceDay, request: HttpRequest) -> list[Section]:
        versions = {str(each.version): each for each in row.versions.order_by("version")}
        shown = versions.get(request.GET.get("version", "")) or versions.get(str(row.version))
        if shown is None:
            return [lead("It has not been worked out yet; the next tick will.")]
        lines = list(row.lines.filter(queries.as_of(shown.version)).order_by("interval_start", "service"))
        about = [
            ("SC", shown.sc_id),
            ("Version", f"{shown.version} of {row.version}"),
            ("Rescinded", dollars(to_cents(shown.amount))),
        ]
        sections = [
            *out_of_date(row),
            facts("", about),
            day_chart(_owed(row, lines), lines),
            _lines_table(lines),
            _versions_table(versions.values()),
        ]
        if shown.version > 1:
            sections.append(_difference(row, shown.version))
        return sections


def _about_line(line: Rescission, rules: list[str]) -> Section:
    day_url = f"{row_url(ResourceDay, line.day_id)}?version={line.version if line.replaced_in else ''}"
    about = [
        ("Status", badge(line.status)),
        ("Day", link(day_url, line.day)),
        ("SC", line.sc_id),
        ("Rules", ", ".join(rules)),
        ("Charge code", str(CHARGE_CODES[line.service])),
    ]
    if line.replaced_in:
        about.append(("Replaced in", f"Version {line.replaced_in}"))
    return facts("", about)


_RESULTS = (
    "obligation_mw",
    "undispatchable_mw",
    "unavailable_mw",
    "undelivered_mw",
    "charged_mw",
    "self_provision_mw",
    "price",
    "amount",
)
_STEP_COLUMNS = {"rule": "Rule", "symbol": "Symbol", "meaning": "Meaning", "mw": "MW", "formula": "Worked out as"}


@admin.register(Rescission)
class RescissionAdmin(ReadOnlyAdmin):
    columns = ("resource_id", "status", "amount", "charged_mw", "interval_start", "service", "obligation_mw")
    ordering = ("-interval_start", "resource_id", "service")
    sortable_by = ()
    list_filter = (
        day_of("interval_start"),
        id_filter("resource", "resource_id"),
        id_filter("SC", "sc_id"),
        "status",
        "service",
        "ra_report",
    )
    totals_note = f"{_AS_BILLED} Each line's MW count for five minutes."
    desk_actions = (ExemptLine,)

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).filter(replaced_in=None)

    def sums(self, rows: QuerySet[Rescission], request: HttpRequest) -> list[tuple[str, str]]:
        charged_mw = rows.filter(status=RESCINDED).aggregate(mw=Sum("charged_mw", default=0))["mw"]
        return [_no_pay(rows), ("charged (MWh)", figure(divide(charged_mw, _INTERVALS_IN_AN_HOUR)))]

    def get_object(self, request: HttpRequest, object_id: str, from_field: Any = None) -> Rescission | None:
        """Replaced lines are not listed, but stay readable."""
        if not (object_id.isdecimal() and len(object_id) < 20):
            return None
        return Rescission.objects.filter(pk=int(object_id)).first()

    def heading(self, row: Rescission) -> str:
        return f"{row.resource_id} {SERVICE_NAMES[row.service]}, {when(row.interval_start)}"

    def sections(self, row: Rescission, request: HttpRequest) -> list[Section]:
        explanation = explain(row.line)
        sections = [
            lead(f"{explanation.sentence} {explanation.money}"),
            _about_line(row, explanation.rules),
            self.summary(row, *_RESULTS, title="Result"),
        ]
        if explanation.steps:
            steps = ([step[name] for name in _STEP_COLUMNS] for step in explanation.steps)
            sections.append(table("Steps", list(_STEP_COLUMNS.values()), steps))
            sections.append(facts("Inputs", ((name, value or NONE) for name, value in explanation.inputs.items())))
        return sections
