"""Effective-dated settings."""

from datetime import date, datetime
from decimal import Decimal

from django.db import transaction

from market.db.locks import lock_inputs
from market.models import Setting
from market.operations.audit import record_with_reason
from market.rules.amounts import FINE
from market.rules.errors import RuleError
from market.rules.settings import SETTINGS
from market.signals import inputs_changed


class Settings:
    """Every setting on every date, read with one query."""

    def __init__(self) -> None:
        latest_first = Setting.objects.order_by("-effective_date", "-id")
        self._rows = list(latest_first.values_list("name", "effective_date", "value"))

    def word(self, name: str, trade_date: date) -> str:
        values = (value for each, start, value in self._rows if each == name and start <= trade_date)
        return next(values, SETTINGS[name].default)

    def fine(self, name: str, trade_date: date) -> int:
        """A number, in units of 0.00001."""
        return int(Decimal(self.word(name, trade_date)).scaleb(FINE))


@transaction.atomic
def change_setting(name: str, value: str, effective_date: date, reason: str, actor: str, now: datetime) -> Setting:
    """Results from that date on are worked out again under the new value."""
    if name not in SETTINGS:
        raise RuleError(f"There is no setting {name}; the settings are {', '.join(SETTINGS)}.")
    try:
        value = SETTINGS[name].clean(value)
    except ValueError as error:
        raise RuleError(f"{name}: {error}") from None
    lock_inputs()
    setting = Setting.objects.create(
        name=name, value=value, effective_date=effective_date, reason=reason, actor=actor, recorded_at=now
    )
    record_with_reason(actor, "changed a setting", setting, now, reason)
    inputs_changed.send(Setting, touched={(name, effective_date)}, now=now, actor=actor)
    return setting
