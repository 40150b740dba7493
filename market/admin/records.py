"""What was loaded, what staff did, and what SCs were told."""

from typing import Any

from django.apps import apps
from django.contrib import admin
from django.http import HttpRequest

from market.admin.base import ReadOnlyAdmin
from market.admin.filters import NONE, link, row_url
from market.admin.listing import day_of, id_filter
from market.admin.sections import Section, lead, table
from market.models import AuditEntry, Correction, Load, Notification
from market.operations.describe import describe

_MOST_SHOWN = 200


def _correction(correction: Correction) -> tuple[Any, ...]:
    options = apps.get_model(correction.table)._meta

    def values(record: dict[str, Any], names: Any) -> str:
        return "; ".join(f"{name} {describe(options.get_field(name), record[name])}" for name in names)

    key = ", ".join(describe(options.get_field(name), value) for name, value in correction.key.items() if value)
    changed = [
        name for name, value in correction.before.items() if not correction.after or correction.after[name] != value
    ]
    after = values(correction.after, changed) if correction.after else "withdrawn"
    earlier = correction.earlier_load_id
    source = link(row_url(Load, earlier), f"Load {earlier}") if earlier else NONE
    return options.verbose_name, key, values(correction.before, changed), after, source


@admin.register(Load)
class LoadAdmin(ReadOnlyAdmin):
    columns, search_fields, list_filter = (
        ("loaded_at", "file", "kind", "actor"),
        ("file", "kind", "actor"),
        (day_of("loaded_at"),),
    )

    def sections(self, row: Load, request: HttpRequest) -> list[Section]:
        corrections = map(_correction, row.corrections.order_by("id")[:_MOST_SHOWN])
        count = row.corrections.count()
        note = f"The first {_MOST_SHOWN} of {count:,}." if count > _MOST_SHOWN else ""
        headings = ("Table", "Row", "Before", "After", "First given by")
        return [
            *super().sections(row, request),
            table("Corrections", headings, corrections, "It corrected no row.", note),
        ]


@admin.register(AuditEntry)
class AuditEntryAdmin(ReadOnlyAdmin):
    columns = ("recorded_at", "actor", "action", "subject", "reason")
    search_fields, list_filter = ("actor", "action", "subject", "reason"), (day_of("recorded_at"),)


@admin.register(Notification)
class NotificationAdmin(ReadOnlyAdmin):
    columns, sortable_by = ("created_at", "sc", "kind", "message"), ()
    list_filter = (day_of("created_at"), id_filter("SC", "sc"))

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).defer("items")

    def sections(self, row: Notification, request: HttpRequest) -> list[Section]:
        items = ([item.get("message", "")] for item in row.items[:_MOST_SHOWN])
        return [
            lead(row.message),
            self.summary(row, "sc", "kind", "created_at", "number"),
            table("Items", ["Message"], items),
        ]
