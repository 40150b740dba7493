"""A resource's day, and each rescission line with its explanation."""

from datetime import datetime
from typing import Any

from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest

from compliance import queries
from compliance.admin.charts import day_chart
from compliance.admin.claims import ExemptDay, ExemptLine
from compliance.models import Rescission, ResourceDay
from compliance.operations.days import read_days
from compliance.operations.rescission import to_cents
from compliance.rules.explanations import explain
from compliance.rules.rescission import obliged_intervals
from compliance.rules.terms import CHARGE_CODES
from market.admin.base import ReadOnlyAdmin, column
from market.admin.filters import NONE, badge, figure, hour_ending, link, link_to, pacific, row_url, when
from market.admin.listing import choice_filter, date_filter, day_of, id_filter
from market.admin.sections import Section, facts, lead, table
from market.rules.amounts import PRICE, dollars
from market.rules.terms import SERVICE_NAMES, SERVICES


def _interval(line: Rescission) -> str:
    return f"{pacific(line.interval_start, '%H:%M')} {hour_ending(line.interval_start)}"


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
    pairs: dict[tuple[datetime, str], list[Any]] = {}
    for line in day.lines.filter(Q(version=version) | Q(replaced_in=version)):
        pairs.setdefault((line.interval_start, line.service), [None, None])[line.version == version] = line
    rows = ((_interval(old or new), key[1], _outcome(old), _outcome(new)) for key, (old, new) in sorted(pairs.items()))
    return table(f"What version {version} changed", ("Interval", "Service", "Before", "After"), rows)


def _owed(day: ResourceDay, lines: list[Rescission]) -> dict[str, dict[datetime, int]]:
    owed: dict[str, dict[datetime, int]] = {service: {} for service in SERVICES}
    (inputs,) = read_days({day.resource_id: day.sc_id}, day.trade_date).values()
    for _, start, duties in obliged_intervals(inputs):
        for service, mw in duties.mw.items():
            owed[service][start] = mw
    for line in lines:  # An earlier version may have had other awards.
        owed[line.service][line.interval_start] = line.obligation_mw
    return {service: own for service, own in owed.items() if own}


@admin.register(ResourceDay)
class ResourceDayAdmin(ReadOnlyAdmin):
    columns = (
        *("resource", "trade_date", "sc", "version", "rescinded", "missing", "flagged"),
        column("Rescinded ($)", lambda row: figure(to_cents(row.amount)), "amount"),
    )
    ordering = ("-trade_date", "resource_id")
    list_filter = (
        date_filter(lambda day: Q(trade_date=day)),
        id_filter("resource", "resource"),
        id_filter("SC", "sc"),
        choice_filter(
            "finding",
            "show",
            {
                "rescinded": ("Rescinded", lambda: Q(rescinded__gt=0)),
                "missing": ("Missing data", lambda: Q(missing__gt=0)),
            },
        ),
    )
    desk_actions = (ExemptDay,)

    def sections(self, row: ResourceDay, request: HttpRequest) -> list[Section]:
        versions = {str(each.version): each for each in row.versions.order_by("version")}
        shown = versions.get(request.GET.get("version", "")) or versions.get(str(row.version))
        if shown is None:
            return [lead("It has not been worked out yet; the next tick will.")]
        lines = list(row.lines.filter(queries.as_of(shown.version)).order_by("interval_start", "service"))
        about = [
            ("SC", row.sc_id),
            ("Version", f"{shown.version} of {row.version}"),
            ("Rescinded", dollars(to_cents(shown.amount))),
        ]
        rows = (
            (
                link_to(line, _interval(line)),
                line.service,
                badge(line.status),
                figure(line.charged_mw),
                figure(line.amount, PRICE),
                explain(line.line).sentence,
            )
            for line in lines
        )
        history = (
            (
                link(f"?version={v.version}", f"Version {v.version}"),
                when(v.recorded_at),
                v.changed,
                figure(to_cents(v.amount)),
            )
            for v in versions.values()
        )
        return [
            facts("", about),
            day_chart(_owed(row, lines), lines),
            table(
                "Lines",
                ("Interval", "Service", "Status", "Charged (MW)", "Amount ($)", "Why"),
                rows,
                "Nothing was rescinded.",
            ),
            table("Versions", ("Version", "Worked out", "Lines changed", "Rescinded ($)"), history),
            *([_difference(row, shown.version)] if shown.version > 1 else []),
        ]


@admin.register(Rescission)
class RescissionAdmin(ReadOnlyAdmin):
    columns = ("interval_start", "resource_id", "service", "status", "obligation_mw", "charged_mw", "amount")
    ordering, sortable_by = ("-interval_start", "resource_id", "service"), ()
    list_filter = (
        day_of("interval_start"),
        id_filter("resource", "resource_id"),
        id_filter("SC", "sc_id"),
        "status",
        "service",
        "ra_report",
    )
    desk_actions = (ExemptLine,)

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).filter(replaced_in=None)

    def get_object(self, request: HttpRequest, object_id: str, from_field: Any = None) -> Rescission | None:
        """Replaced lines are not listed, but stay readable."""
        return (
            Rescission.objects.filter(pk=int(object_id)).first()
            if object_id.isdecimal() and len(object_id) < 20
            else None
        )

    def heading(self, row: Rescission) -> str:
        return f"{row.resource_id} {SERVICE_NAMES[row.service]}, {when(row.interval_start)}"

    def sections(self, row: Rescission, request: HttpRequest) -> list[Section]:
        explanation = explain(row.line)
        day = link(f"{row_url(ResourceDay, row.day_id)}?version={row.version if row.replaced_in else ''}", row.day)
        about = [
            ("Status", badge(row.status)),
            ("Day", day),
            ("SC", row.sc_id),
            ("Rules", ", ".join(explanation.rules)),
        ]
        about += [("Charge code", str(CHARGE_CODES[row.service]))]
        about += [("Replaced in", f"Version {row.replaced_in}")] if row.replaced_in else []
        results = (
            "obligation_mw",
            "undispatchable_mw",
            "unavailable_mw",
            "undelivered_mw",
            "charged_mw",
            "self_provision_mw",
            "price",
            "amount",
        )
        sections = [
            lead(f"{explanation.sentence} {explanation.money}"),
            facts("", about),
            self.summary(row, *results, title="Result"),
        ]
        if explanation.steps:
            steps = (
                [step[name] for name in ("rule", "symbol", "meaning", "mw", "formula")] for step in explanation.steps
            )
            sections += [
                table("Steps", ("Rule", "Symbol", "Meaning", "MW", "Worked out as"), steps),
                facts("Inputs", ((name, value or NONE) for name, value in explanation.inputs.items())),
            ]
        return sections
