"""Effective-dated settings."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction

from market import interfaces
from market.db.locks import lock_inputs, retried
from market.models import Setting
from market.operations.access import ANALYSE, OPERATE
from market.operations.audit import record_with_reason
from market.operations.masterfile.reference import cause_of
from market.rules.amounts import FINE
from market.rules.calendar import DAY, YEARS
from market.rules.errors import RuleError
from market.rules.settings import ANALYSTS, OFF, ON, OPERATORS, SETTINGS, SWITCHES, UNSET, Period
from market.rules.versions import BEGINNING
from market.signals import SettingDate, inputs_changed, inputs_changing

PERMISSION_OF = {OPERATORS: OPERATE, ANALYSTS: ANALYSE}
_ALL_DATES = Period(date(YEARS[0], 1, 1), date(YEARS[-1], 12, 31))


class StrandedRowsError(RuleError):
    """X1: a switch would be off for a date that already has what it stops."""

    def __init__(self, switch: str, trade_date: date) -> None:
        super().__init__(
            f"{switch} cannot be OFF for {trade_date}, which already has {SWITCHES[switch]}. "
            "That is the last such date, so turn it off from a later one (X1)."
        )
        self.switch = switch


class SettingValue(NamedTuple):
    name: str
    value: str
    effective_date: date


class SettingPeriod(NamedTuple):
    name: str
    value: str
    first_date: date


class Settings:
    """Every setting on every date, read with one query. With `as_of`, as they stood at that time."""

    def __init__(self, as_of: datetime | None = None) -> None:
        entered = Setting.objects.filter(recorded_at__lte=as_of) if as_of else Setting.objects.all()
        rows = entered.order_by("-id").values_list(*SettingValue._fields)
        self._latest_first = [SettingValue(*row) for row in rows]

    def word(self, name: str, trade_date: date) -> str:
        definition = SETTINGS[name]
        rows = [row for row in self._latest_first if row.name == name]
        if definition.dated:
            rows = [row for row in rows if row.effective_date <= trade_date]
            rows.sort(key=lambda row: row.effective_date, reverse=True)
        return rows[0].value if rows else definition.default

    def periods(self, name: str, first: date, last: date) -> list[SettingPeriod]:
        """The values that hold on any of these dates, in order. A default holds from the beginning."""
        entries = {row.effective_date for row in self._latest_first if row.name == name and SETTINGS[name].dated}
        since = max((start for start in entries if start <= first), default=BEGINNING)
        starts = [since, *sorted(start for start in entries if first < start <= last)] if first <= last else []
        return [SettingPeriod(name, self.word(name, start), start) for start in starts]

    def entered(self, name: str, effective_date: date) -> str | None:
        """The value that was last given for that very date, if any."""
        rows = (row for row in self._latest_first if row.name == name)
        values = (row.value for row in rows if row.effective_date == effective_date or not SETTINGS[name].dated)
        return next(values, None)

    def ending(self, change: SettingValue) -> str:
        """F2: a sentence on the later entry that ends a new value. Empty if none does."""
        later = {row.effective_date for row in self._latest_first if row.name == change.name}
        for start in sorted(start for start in later if start > change.effective_date and SETTINGS[change.name].dated):
            if (value := self.word(change.name, start)) != change.value:
                return f"{change.name} is {value} from {start}, as was entered for that date."
        return ""

    def fine(self, name: str, trade_date: date) -> int:
        """A number, in units of 0.00001."""
        return int(Decimal(self.word(name, trade_date)).scaleb(FINE))

    def whole_number(self, name: str, trade_date: date) -> int:
        return int(self.word(name, trade_date))

    def whole_numbers(self, name: str, trade_date: date) -> tuple[int, ...]:
        """In rising order."""
        return tuple(int(word) for word in self.word(name, trade_date).split())

    def one_date(self, name: str) -> date | None:
        """A setting that is one date for all trade dates, such as `billing_from`."""
        word = self.word(name, date.max)
        return None if word == UNSET else date.fromisoformat(word)

    def is_on(self, switch: str, trade_date: date) -> bool:
        return self.word(switch, trade_date) == ON

    def periods_off(self, switch: str) -> list[Period]:
        """In order."""
        starts = sorted({row.effective_date for row in self._latest_first if row.name == switch})
        lasts = [*(start - DAY for start in starts[1:]), _ALL_DATES.last]
        return [period for period in map(Period, starts, lasts) if not self.is_on(switch, period.first)]

    def is_wanted(self, switch: str, today: date) -> bool:
        """Whether it is on today, or will be."""
        later = (row.effective_date for row in self._latest_first if row.name == switch and row.effective_date > today)
        return any(self.is_on(switch, trade_date) for trade_date in (today, *later))


def _refuse_stranded_rows(values: Sequence[SettingValue]) -> None:
    """Call it once the apps have heard of the change: they then hold the locks of whoever writes such rows."""
    for switch in sorted({each.name for each in values if each.name in SWITCHES and each.value == OFF}):
        for period in reversed(Settings().periods_off(switch)):
            if trade_date := interfaces.last_date_in_use(switch, period):
                raise StrandedRowsError(switch, trade_date)


def store_settings(values: Sequence[SettingValue], reason: str, actor: str, now: datetime, cause: str) -> list[Setting]:
    """Store new values of settings. The caller has cleaned the values, and holds the inputs' lock."""
    rows = [Setting(**each._asdict(), reason=reason, actor=actor, recorded_at=now) for each in values]
    touched = {SettingDate(each.name, each.effective_date) for each in values}
    inputs_changing.send(Setting, touched=touched, now=now, actor=actor, cause=cause)
    Setting.objects.bulk_create(rows)
    inputs_changed.send(Setting, touched=touched, now=now, actor=actor, cause=cause)
    _refuse_stranded_rows(values)
    return rows


@retried()
@transaction.atomic
def change_setting(name: str, value: str, effective_date: date, reason: str, actor: str, now: datetime) -> Setting:
    """Give a setting a value from a date on. Results from that date are worked out again."""
    if name not in SETTINGS:
        raise RuleError(f"There is no setting {name}; the settings are {', '.join(SETTINGS)}.")
    try:
        value = SETTINGS[name].clean(value)
    except ValueError as error:
        raise RuleError(f"{name}: {error}") from None
    lock_inputs()
    change = f"{name} = {value} from {effective_date}" if SETTINGS[name].dated else f"{name} = {value}"
    record_with_reason(actor, "changed a setting", change, now, reason)
    cause = cause_of(actor, f"set {change}", reason, now)
    (setting,) = store_settings([SettingValue(name, value, effective_date)], reason, actor, now, cause)
    return setting


@retried()
@transaction.atomic
def choose_parts(wanted: Mapping[str, bool], first: date | None, reason: str, actor: str, now: datetime) -> None:
    """X1: set several switches at once, from a trade date on or for all dates."""
    for switch, is_wanted in wanted.items():
        change_setting(switch, ON if is_wanted else OFF, first or _ALL_DATES.first, reason, actor, now)
