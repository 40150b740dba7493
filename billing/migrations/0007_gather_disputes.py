"""L7: disputes of rescission join those of statements, and each answer that staff gave becomes a decision.

It notes no change to any date's money, so no statement is published again.
"""

from collections.abc import Iterator
from datetime import UTC
from decimal import Decimal
from typing import Any
from zoneinfo import ZoneInfo

from django.db import migrations
from django.db.migrations.exceptions import IrreversibleError

_PACIFIC = ZoneInfo("America/Los_Angeles")
_COPIED = ("id", "sc_id", "resource_id", "service", "starts_at", "ends_at", "reason", "recorded_at")


def _move_disputes_of_rescission(apps: Any) -> None:
    disputes = apps.get_model("billing", "Dispute").objects
    disputes.bulk_create(
        disputes.model(
            **{name: getattr(old, name) for name in _COPIED},
            trade_date=old.starts_at.astimezone(_PACIFIC).date(),
            status="EXEMPTED" if old.status == "UPHELD" else old.status,
            decision=old.decision,
            decided_at=old.decided_at,
        )
        for old in apps.get_model("compliance", "Dispute").objects.all()
    )


def _exempted_cents(apps: Any) -> dict[int, int]:
    """By dispute. Only its notification had the amount, and not in release 1."""
    told = apps.get_model("market", "Notification").objects.filter(kind__in=("dispute", "statement_dispute"))
    return {
        int(item["id"]): int(Decimal(item["exempted_amount"]) * 100)
        for items in told.values_list("items", flat=True)
        for item in items
        if "exempted_amount" in item
    }


def _exempted_lines(apps: Any, dispute: Any) -> Iterator[str]:
    """The ids of the lines that were exempted for its SC at the time, and for the reason, of its answer."""
    chosen = apps.get_model("compliance", "ChosenLine").objects.filter(
        exemption__sc=dispute.sc_id, exemption__recorded_at=dispute.decided_at, exemption__reason=dispute.decision
    )
    if dispute.resource_id:
        chosen = chosen.filter(exemption__resource=dispute.resource_id)
    prefix = "SELF_PROVISION" if dispute.charge == "SELF_PROVISION" else "NO_PAY"
    for resource_id, starts_at, service in chosen.order_by("id").values_list(
        "exemption__resource", "interval_start", "service"
    ):
        yield f"{prefix}/{resource_id}/{starts_at.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}/{service}"


def _decisions(apps: Any, dispute: Any, exempted: dict[int, int]) -> Iterator[dict[str, Any]]:
    line_ids = _exempted_lines(apps, dispute) if dispute.status == "EXEMPTED" else dispute.lines
    lines = [{"id": line_id, "credit": None} for line_id in line_ids]
    for each in dispute.adjustments.order_by("recorded_at", "amount"):
        yield {
            "outcome": "AWARDED" if each.amount < 0 else "REVERSED",
            "amount": -each.amount,
            "lines": lines,
            "reason": each.reason,
            "actor": each.actor,
            "decided_at": each.recorded_at,
        }
    amounts = {"DENIED": 0, "CORRECTED": None, "EXEMPTED": exempted.get(dispute.id)}
    if dispute.status in amounts:
        yield {
            "outcome": dispute.status,
            "amount": amounts[dispute.status],
            "lines": lines,
            "reason": dispute.decision,
            "decided_at": dispute.decided_at,
        }


def gather(apps: Any, schema_editor: Any) -> None:
    disputes = apps.get_model("billing", "Dispute").objects
    for dispute in disputes.all():
        dispute.charges = [dispute.charge]
        dispute.whole_charges = [] if dispute.lines else [dispute.charge]
        dispute.save()
    _move_disputes_of_rescission(apps)
    exempted = _exempted_cents(apps)
    for dispute in disputes.all():
        for decision in _decisions(apps, dispute, exempted):
            dispute.decisions.create(**decision)


def refuse_if_any(apps: Any, schema_editor: Any) -> None:
    if apps.get_model("billing", "Dispute").objects.exists():
        raise IrreversibleError("Disputes cannot be parted again. Restore a backup from before the upgrade.")


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0006_one_dispute"),
    ]

    operations = [
        migrations.RunPython(gather, refuse_if_any),
    ]
