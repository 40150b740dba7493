"""L2: an upgrade must not bill history again, so billing starts on the day after the last date with charges."""

from datetime import UTC, datetime, timedelta
from typing import Any

from django.db import migrations

DUE_AT_ONCE = datetime(2000, 1, 1, tzinfo=UTC)


def start_billing(apps: Any, schema_editor: Any) -> None:
    gates = apps.get_model("trades", "Gate").objects.filter(has_trades=True)
    priced = apps.get_model("trades", "SettlementLine").objects.exclude(amount=None)
    resource_days = apps.get_model("compliance", "ResourceDay").objects.all()
    rescinded = apps.get_model("compliance", "Rescission").objects.filter(replaced_in=None).exclude(amount=None)
    shares = apps.get_model("compliance", "PenaltyShare").objects.all()
    penalty_dates = set(shares.values_list("penalty__incurred_date", flat=True))

    last_dates = [
        priced.order_by("id").values_list("trade__gate__trade_date", flat=True).last(),
        rescinded.order_by("interval_start").values_list("day__trade_date", flat=True).last(),
        *penalty_dates,
    ]
    if last_date := max(filter(None, last_dates), default=None):
        billing_from = last_date + timedelta(days=1)
        apps.get_model("market", "Setting").objects.create(
            name="billing_from",
            value=billing_from.isoformat(),
            effective_date=billing_from,
            actor="system",
            reason="Set by the upgrade, so that history is not billed again (L2).",
            recorded_at=datetime.now(UTC),
        )

    # Every date gets its row, so that staff can move billing_from back.
    trade_dates = penalty_dates.union(
        gates.values_list("trade_date", flat=True).distinct(),
        resource_days.values_list("trade_date", flat=True).distinct(),
    )
    billing_day = apps.get_model("billing", "BillingDay")
    billing_day.objects.bulk_create(
        billing_day(
            trade_date=trade_date,
            known_at=DUE_AT_ONCE,
            due_at=None if last_date and trade_date <= last_date else DUE_AT_ONCE,
        )
        for trade_date in sorted(trade_dates)
    )


class Migration(migrations.Migration):
    dependencies = (
        ("billing", "0001_initial"),
        ("compliance", "0001_initial"),
        ("trades", "0001_initial"),
    )
    operations = (migrations.RunPython(start_billing, migrations.RunPython.noop),)
