"""What was loaded, what staff did, and what SCs were told."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django.apps import apps
from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest

from market.admin.base import ReadOnlyAdmin, column
from market.admin.filters import NONE, link, row_url
from market.admin.listing import day_of, id_filter, period_filter, typed_filter
from market.admin.sections import Section, lead, table
from market.admin.words import in_words
from market.files import times
from market.models import AuditEntry, Correction, Load, Notification, Resource
from market.operations.loads.audit_search import load_entries
from market.operations.loads.describe import describe
from market.rules.calendar import DAY, pacific

_MOST_SHOWN = 200


def _correction(correction: Correction) -> tuple[Any, ...]:
    """Its cells in a load's table of corrections."""
    options = apps.get_model(correction.table)._meta

    def values(stored: dict[str, Any], names: Iterable[str]) -> str:
        return "; ".join(f"{name} {describe(options.get_field(name), stored[name])}" for name in names)

    key = ", ".join(describe(options.get_field(name), value) for name, value in correction.key.items() if value)
    if correction.after:
        changed = [name for name, value in correction.before.items() if correction.after[name] != value]
        before = values(correction.before, changed)
        after = values(correction.after, changed)
    else:
        before = values(correction.before, correction.before.keys())
        after = "withdrawn"
    load_id = correction.earlier_load_id
    first_given_by = link(row_url(Load, load_id), f"Load {load_id}") if load_id else NONE
    return options.verbose_name, key, before, after, first_given_by


@admin.register(Load)
class LoadAdmin(ReadOnlyAdmin):
    list_title = "Loaded files"
    columns = ("loaded_at", "file", "kind", "actor", "reason")
    search_fields = ("file", "kind", "actor")
    list_filter = (day_of("loaded_at", "day of loading"),)

    def sections(self, row: Load, request: HttpRequest) -> list[Section]:
        corrections = map(_correction, row.corrections.order_by("id")[:_MOST_SHOWN])
        count = row.corrections.count()
        note = f"The first {_MOST_SHOWN} of {count:,}." if count > _MOST_SHOWN else ""
        headings = ("Table", "Row", "Before", "After", "First given by")
        return [
            *super().sections(row, request),
            table("Corrections", headings, corrections, empty="It corrected no row.", note=note),
        ]


def _trade_dates(entry: AuditEntry) -> str:
    if entry.first_date == entry.last_date:
        return str(entry.first_date or NONE)
    return f"{entry.first_date} to {entry.last_date}"


def _recorded_on(day: date) -> Q:
    return Q(recorded_at__gte=pacific(day), recorded_at__lt=pacific(day + DAY))


@admin.register(AuditEntry)
class AuditEntryAdmin(ReadOnlyAdmin):
    columns = ("recorded_at", "actor", "action", "subject", column("Trade dates", _trade_dates), "reason")
    search_fields = ("actor", "action", "subject", "reason")
    search_help_text = "A resource's id also finds the loads that touched it."
    list_filter = (
        period_filter(lambda first, last: Q(first_date__lte=last, last_date__gte=first)),
        typed_filter("day of recording", "recorded", _recorded_on, times.calendar_date),
    )

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> tuple[Any, bool]:
        """A word that is a resource's id also finds the loads that touched it."""
        words = search_term.split()
        resources = Resource.objects.filter(pk__in=[search_term.strip().upper(), *map(str.upper, words)])
        found, _ = super().get_search_results(request, queryset, search_term)
        for resource_id in resources.values_list("pk", flat=True):
            loads = queryset.filter(id__any=load_entries(queryset, [resource_id]))
            other_words = " ".join(word for word in words if word.upper() not in resource_id.split())
            found |= super().get_search_results(request, loads, other_words)[0]
        return found, False


@admin.register(Notification)
class NotificationAdmin(ReadOnlyAdmin):
    columns = ("created_at", "sc", "kind", "message")
    sortable_by = ()
    list_filter = (day_of("created_at", "day sent"), id_filter("SC", "sc"))

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).defer("items")

    def heading(self, row: Notification) -> str:
        return f"Notification for {row.sc_id}: {in_words(row.kind)}"

    def sections(self, row: Notification, request: HttpRequest) -> list[Section]:
        items = ([item.get("message", "")] for item in row.items[:_MOST_SHOWN])
        return [
            lead(row.message),
            self.summary(row, "sc", "kind", "created_at", "number"),
            table("Items", ["Message"], items),
        ]
