"""Loaded market data, and settings."""

from datetime import date
from typing import Any, ClassVar

from django import forms
from django.contrib import admin
from django.db.models import Q

from market.admin.actions import Action, Done
from market.admin.base import ReadOnlyAdmin, column
from market.admin.forms import ReasonForm, date_field, reason_field
from market.admin.listing import day_of, id_filter, typed_filter
from market.admin.sections import Section, lead, table
from market.admin.totals import total_of_hours
from market.models import Bid, NodeHub, Price, Schedule, Setting, UserRate
from market.operations import clock
from market.operations.access import ANALYSE, OPERATE
from market.operations.settings import Settings, SettingValue, change_setting, choose_parts
from market.queries import full_name
from market.rules.calendar import DAY, MARKETS, trade_date_of
from market.rules.settings import ANALYSTS, LONGEST_VALUE, OFF, ON, SETTINGS, SWITCHES

BY_RESOURCE = id_filter("resource", "resource")
QUARTER = column("Quarter", lambda row: row.interval or "Whole hour")


class HourlyAdmin(ReadOnlyAdmin):
    ordering: ClassVar[Any] = ("-starts_at", "-id")
    sortable_by = ()


@admin.register(Bid)
class BidAdmin(HourlyAdmin):
    list_title = "Staff's bid MW"
    columns = ("starts_at", "market", "resource", "configuration", "bid_mw")
    list_filter = (day_of("starts_at"), BY_RESOURCE, "market")


@admin.register(Schedule)
class ScheduleAdmin(HourlyAdmin):
    columns = ("resource", "market", "schedule_mw", "starts_at", QUARTER, "set_aside")
    totals = tuple(total_of_hours(f"{each} (MWh)", "schedule_mw", Q(market=each, set_aside=False)) for each in MARKETS)
    totals_note = "Each market's MW times their hours. Rows that a HASP failure set aside are left out."
    list_filter = (day_of("starts_at"), BY_RESOURCE, "market")


@admin.register(Price)
class PriceAdmin(HourlyAdmin):
    columns = ("starts_at", "series", "node", "price")
    ordering = ("-hour_starts_at", "-id")
    list_filter = (
        day_of("hour_starts_at"),
        typed_filter("node", "node", lambda word: Q(node=full_name(word))),
        "series",
    )


@admin.register(UserRate)
class UserRateAdmin(HourlyAdmin):
    columns = ("starts_at", "product", "rate")
    list_filter = (day_of("starts_at"), "product")


@admin.register(NodeHub)
class NodeHubAdmin(ReadOnlyAdmin):
    columns = ("node", "hub", "starts_at", "ends_at")
    search_fields = ("node", "hub")
    ordering = ("node", "starts_at")


def _in_force() -> Section:
    settings = Settings()
    today = trade_date_of(clock.now())
    rows = (
        (name, settings.word(name, today), each.default, each.takes, each.rule, each.meaning, each.role.capitalize())
        for name, each in SETTINGS.items()
    )
    return table("In force today", ("Setting", "Value", "Default", "Takes", "Rule", "Meaning", "Changed by"), rows)


def _setting_form(names: list[str]) -> type[forms.Form]:
    class SettingForm(ReasonForm):
        name = forms.ChoiceField(choices=[(name, name) for name in names], label="Setting")
        value = forms.CharField(max_length=LONGEST_VALUE)
        effective_date = date_field("From trade date")
        reason = reason_field()

    return SettingForm


class ChangeTradeSetting(Action):
    slug = "trades"
    title = "Change a trade setting"
    explanation = "Results from that trade date on are worked out again, including any that are already settled."
    permission = OPERATE
    on_row = False
    moves_money = True
    form = _setting_form([name for name, each in SETTINGS.items() if each.rule.startswith("V")])

    def initial(self) -> dict[str, Any]:
        return {"effective_date": trade_date_of(self.now) + DAY}

    def preview(self) -> list[Section]:
        return [_in_force()]

    def dates(self, **data: Any) -> tuple[date | None, date | None]:
        return data["effective_date"], None

    def _what_it_replaces(self, data: dict[str, Any]) -> str:
        settings = Settings()
        name, start = data["name"], data["effective_date"]
        ending = settings.ending(SettingValue(name, SETTINGS[name].clean(data["value"]), start))
        return f"On {start}, {name} is now {settings.word(name, start)}. {ending}".strip()

    def replaces(self, **data: Any) -> object:
        return self._what_it_replaces(data)

    def outcome_sections(self, **data: Any) -> list[Section]:
        return [*super().outcome_sections(**data), lead(self._what_it_replaces(data))]

    def perform(self, **data: Any) -> Done:
        return Done(f"Set {change_setting(actor=self.actor, now=self.now, **data)}.")


class ChangeComplianceSetting(ChangeTradeSetting):
    slug = "compliance"
    title = "Change a compliance setting"
    permission = ANALYSE
    form = _setting_form([name for name, each in SETTINGS.items() if each.role == ANALYSTS])


class _ChangeOtherSetting(ChangeTradeSetting):
    slug = "bids-and-statements"
    title = "Change a bid or statement setting"
    explanation = (
        "It applies from that trade date on. billing_from is one date for all, so it takes no date but its value."
    )
    form = _setting_form([name for name, each in SETTINGS.items() if each.rule.startswith(("B", "L"))])

    def dates(self, **data: Any) -> tuple[date | None, date | None]:
        return super().dates(**data) if SETTINGS[data["name"]].dated else (None, None)


class _PartsForm(ReasonForm):
    sc_bids = forms.BooleanField(
        label="SCs bid here", required=False, help_text="Without it, only your own bids file supports PHYs."
    )
    pricing = forms.BooleanField(
        label="Price trades", required=False, help_text="Without it, final trades have MW and no settlement lines."
    )
    statements = forms.BooleanField(
        label="Publish statements and invoices",
        required=False,
        help_text="Without it, the report of charges feeds your own billing.",
    )
    first = date_field("From trade date", required=False, help_text="Blank for all dates.")
    reason = reason_field()
    field_order = (*SWITCHES, "first")


class ChooseParts(Action):
    slug = "parts"
    title = "Choose the parts"
    explanation = (
        "Trades and compliance always run. Untick what your own systems do. "
        "A part cannot be turned off for a date that has already used it."
    )
    permission = OPERATE
    on_row = False
    moves_money = True
    form = _PartsForm

    def initial(self) -> dict[str, Any]:
        settings = Settings()
        return {switch: settings.is_on(switch, trade_date_of(self.now)) for switch in SWITCHES}

    def dates(self, **data: Any) -> tuple[date | None, date | None]:
        return data["first"], None

    def outcome_sections(self, **data: Any) -> list[Section]:
        settings = Settings()
        values = (SettingValue(switch, ON if data[switch] else OFF, data["first"] or date.min) for switch in SWITCHES)
        endings = [lead(ending, warning=True) for ending in map(settings.ending, values) if ending]
        return [*super().outcome_sections(**data), *endings]

    def perform(self, **data: Any) -> Done:
        wanted = {switch: data[switch] for switch in SWITCHES}
        choose_parts(wanted, data["first"], data["reason"], self.actor, self.now)
        return Done("The parts are set.")


@admin.register(Setting)
class SettingAdmin(ReadOnlyAdmin):
    columns = ("name", "value", "effective_date", "actor", "reason", "recorded_at")
    desk_actions = (ChangeTradeSetting, ChangeComplianceSetting, _ChangeOtherSetting, ChooseParts)

    def above_list(self) -> list[Section]:
        return [_in_force(), Section("", "Changes", "A setting that has never been changed has its default.")]
