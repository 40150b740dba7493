"""The form by which operators make or correct a version."""

import re
from collections.abc import Callable
from datetime import date
from functools import cached_property
from typing import Any

from django import forms
from django.http import QueryDict

from market.admin.actions import Action, Done
from market.admin.filters import row_url
from market.admin.forms import ParsedField, ReasonForm, date_field, id_field
from market.admin.sections import Marked, Section, lead, table
from market.admin.timelines import worded
from market.admin.words import in_words
from market.db.fields import ScaledFormField
from market.files import numbers, words
from market.files.cells import Cell, Context
from market.files.columns import range_of
from market.models import Configuration, Coordinator, Resource, ResourceVersion
from market.operations.access import OPERATE
from market.operations.loads.known import Known
from market.operations.masterfile.current_copy import CONFIGURATION_FIELDS
from market.operations.masterfile.reference import make_versions
from market.operations.masterfile.version_reports import differences, fault_notices, sentences
from market.operations.masterfile.versioned_kinds import versioned_kinds
from market.operations.masterfile.versions import Revision, read_stored, timelines
from market.rules import ranges
from market.rules.calendar import trade_date_of
from market.rules.errors import RuleError
from market.rules.master_file import INHERITED, Region, Step
from market.rules.ranges import Range
from market.rules.registration import MOST_RAMP_STEPS, registration_faults, unusable_values
from market.rules.terms import RESOURCE_KINDS
from market.rules.versions import BEGINNING, FORBIDDEN_REGIONS, RAMP_RATES, RESOURCES, Entry, Key, Timeline, in_force

_STEP = re.compile(r"(\S+)\s+from\s+(\S+?)(?:\s*MW)?", re.IGNORECASE)
_REGION = re.compile(r"(\S+)\s+to\s+(\S+?)(?:\s*MW)?\s+in\s+(\S+?)(?:\s*min)?", re.IGNORECASE)
_CLEARED = "none"
_megawatts = numbers.Within(ranges.MW)
# The fields that are a kind of dated data by themselves.
_LISTS = {"steps": RAMP_RATES, "regions": FORBIDDEN_REGIONS}
_NOT_OF_A_CONFIGURATION = ("must_offer", "regions")


def add_registration_errors(form: forms.BaseForm) -> None:
    for name, cause in registration_faults(form.cleaned_data):
        cause = cause.replace("pmin_mw", "PMin").replace("reg_low_mw", "regulation low")
        cause = cause.replace("reg2_low_mw", "second regulation low")
        form.add_error(name, f"{cause[0].upper()}{cause[1:]}.")


def registered_range(name: str) -> Range | None:
    """The range of that column in a `resources` file, if it is a number."""
    column = versioned_kinds()[RESOURCES].layout.column_for(name)
    return range_of(column) if column else None


def cleaned_hub(hub: str) -> str:
    try:
        return Known.read().hub(hub) if hub else ""
    except ValueError as error:
        raise forms.ValidationError(f"{hub} {error}.") from None


def _staircase(cell: Cell, context: Context) -> list[dict[str, int]]:
    steps = []
    for text in re.split(r"[,;]", str(cell)):
        if not (found := _STEP.fullmatch(text.strip())):
            raise ValueError("is not a list of steps such as 2.5 from 20 MW, 5 from 100 MW")
        rate, level = found.groups()
        steps.append(Step(_megawatts(level, context), numbers.Within(ranges.RAMP)(rate, context)))
    if len({step.from_mw for step in steps}) < len(steps):
        raise ValueError("has two steps from the same MW")
    if len(steps) > MOST_RAMP_STEPS:
        raise ValueError(f"has {len(steps):,} steps; the limit is {MOST_RAMP_STEPS}")
    return [step._asdict() for step in sorted(steps)]


def _regions(cell: Cell, context: Context) -> list[dict[str, int]]:
    regions = set()
    for text in re.split(r"[,;]", str(cell)):
        if not (found := _REGION.fullmatch(text.strip())):
            raise ValueError("is not a list of regions such as 160 to 200 MW in 20 min")
        low, high, minutes = found.groups()
        crossing_minutes = numbers.Within(ranges.CROSSING_MINUTES, any_negative=True)(minutes, context)
        regions.add(Region(_megawatts(low, context), _megawatts(high, context), crossing_minutes))
    stored = [region._asdict() for region in sorted(regions)]
    for name, cause in unusable_values({"regions": stored}):
        raise ValueError(f"cannot be used: {name} {cause}")
    return stored


def _yes_or_no(label: str) -> forms.Field:
    return forms.TypedChoiceField(label=label, choices=[("Y", "Yes"), ("N", "No")], coerce=lambda word: word == "Y")


def _value_field(name: str) -> forms.Field:
    if name == "steps":
        help_text = "MW a minute, as 2.5 from 20 MW, 5 from 100 MW. It replaces the single rate."
        return ParsedField(_staircase, label="Ramp staircase", required=False, help_text=help_text)
    if name == "regions":
        help_text = "Each with its crossing time, as 160 to 200 MW in 20 min, 240 to 250 MW in 5 min."
        return ParsedField(_regions, label="Forbidden regions", required=False, help_text=help_text)
    label = versioned_kinds()[RESOURCES].label(name)
    if name == "sc_id":
        choices = [(sc_id, sc_id) for sc_id in Coordinator.objects.values_list("sc_id", flat=True)]
        return forms.ChoiceField(label=label, choices=choices)
    if name == "kind":
        return forms.ChoiceField(label=label, choices=[(kind, in_words(kind)) for kind in RESOURCE_KINDS])
    if name in ("pnode", "hub"):
        return id_field(label, required=False)
    if name == "certified":
        return ParsedField(words.services, label=label, required=False, help_text="Services, separated by spaces.")
    if name in ("rem", "active", "must_offer"):
        return _yes_or_no(label)
    column: Any = ResourceVersion._meta.get_field(name)
    field: ScaledFormField = column.formfield()
    field.within = registered_range(name)
    field.required = not column.null
    return field


def _optional(reader: forms.Field, today: str) -> forms.Field:
    """The box for a value that may be left alone."""
    help_text = f"Today: {today or _CLEARED}. {reader.help_text}".strip()
    if isinstance(reader, forms.ChoiceField):
        choices = [("", "Leave as it is"), *reader.choices]  # type: ignore[misc]
        return forms.ChoiceField(label=reader.label, choices=choices, required=False, help_text=help_text)
    return forms.CharField(label=reader.label, required=False, help_text=help_text)


def _as_typed(name: str, value: Any) -> str:
    versioned = versioned_kinds()[_LISTS.get(name, RESOURCES)]
    return "" if value in (None, "", []) else versioned.text(name, value)


class _VersionForm(ReasonForm):
    """A field that is left blank states nothing. `cleaned_data["stated"]` has the values of the others."""

    effective_date = date_field(
        "From which trade date?",
        required=False,
        help_text="Earlier dates keep their values. The date of an existing version corrects that version.",
    )
    from_the_beginning = forms.BooleanField(
        label="Or from the beginning", required=False, help_text="A correction of the version that has no date."
    )

    def __init__(self, values_on: Callable[[date], dict[str, Any]], today: date, posted: QueryDict | None) -> None:
        super().__init__(posted)
        self._values_on = values_on
        self._readers = {name: _value_field(name) for name in values_on(today)}
        reason = self.fields.pop("reason")
        for name, value in values_on(today).items():
            self.fields[name] = _optional(self._readers[name], _as_typed(name, value))
        self.fields["reason"] = reason

    def _read(self, name: str, text: str) -> Any:
        value = self._readers[name].clean("" if text.lower() == _CLEARED else text)
        if name in _LISTS:
            return value or []
        return cleaned_hub(value) if name == "hub" else value

    def clean(self) -> Any:
        data = self.cleaned_data
        if bool(data.get("effective_date")) == data["from_the_beginning"] and "effective_date" not in self.errors:
            self.add_error("effective_date", "Give a date or tick the box below, but not both.")
        data["stated"] = {}
        for name in self._readers:
            try:
                if text := data.get(name):
                    data["stated"][name] = self._read(name, text)
            except forms.ValidationError as error:
                self.add_error(name, error)
        if not self.errors:
            data |= self._values_on(data["effective_date"] or BEGINNING) | data["stated"]
            add_registration_errors(self)
        return data


class MakeVersion(Action):
    """The action that changes or corrects a version. Its row is a resource or a configuration."""

    slug = "version"
    title = "Change or correct"
    explanation = (
        f"Fill in only what changes; type {_CLEARED} to clear a value. Each value holds from the date that you give, "
        "until a later version states another. Only the dates whose values change are worked out again."
    )
    permission = OPERATE
    moves_money = True

    @property
    def _configuration(self) -> str:
        return str(self.row.name) if isinstance(self.row, Configuration) else ""

    @property
    def _names(self) -> tuple[str, ...]:
        return CONFIGURATION_FIELDS if self._configuration else INHERITED + CONFIGURATION_FIELDS

    @cached_property
    def _timelines(self) -> dict[str, Timeline]:
        stored = timelines(read_stored([self.row.resource_id]))
        keys = (Key(kind, self.row.resource_id, self._configuration) for kind in (RESOURCES, *_LISTS.values()))
        return {key.kind: stored.get(key, {}) for key in keys}

    def _values_on(self, trade_date: date) -> dict[str, Any]:
        """Before its first version, a unit's form starts from that version."""
        versions = self._timelines[RESOURCES]
        registered = in_force(versions, trade_date) or versions[min(versions)]
        values = {name: registered[name] for name in self._names}
        for name, kind in _LISTS.items():
            version = in_force(self._timelines[kind], trade_date)
            values[name] = version[name] if version else []
        hidden = _NOT_OF_A_CONFIGURATION if self._configuration else ()
        return {name: value for name, value in values.items() if name not in hidden}

    def build_form(self, posted: QueryDict | None) -> forms.Form:
        return _VersionForm(self._values_on, trade_date_of(self.now), posted)

    def _revision(self, data: dict[str, Any]) -> Revision:
        return Revision(self._entries(data), self.now)

    def _entries(self, data: dict[str, Any]) -> list[Entry]:
        if not data["stated"]:
            raise RuleError("Fill in at least one value.")
        start = data["effective_date"] or BEGINNING
        values = {name: value for name, value in data["stated"].items() if name in self._names}
        if not in_force(self._timelines[RESOURCES], start):  # There is nothing to inherit, so all are needed.
            values = {name: data[name] for name in self._names if name in data}
        entries = [Entry(RESOURCES, self.row.resource_id, self._configuration, start, values)] if values else []
        for name, kind in _LISTS.items():
            if name in data["stated"]:
                entries.append(Entry(kind, self.row.resource_id, self._configuration, start, {name: data[name]}))
        return entries

    def replaces(self, **data: Any) -> object:
        return self._revision(data).draft.replaced()

    def dates(self, **data: Any) -> tuple[date | None, date | None]:
        return data["effective_date"], None

    def outcome_sections(self, **data: Any) -> list[Section]:
        revision = self._revision(data)
        if not revision.draft.changed_keys():
            raise RuleError("That date's version states those values already.")
        rows = [
            (each.label, each.old, Marked(each.new))
            for outcome in revision.draft.outcomes
            for each in map(worded, differences(outcome.entry.kind, outcome.before, outcome.after or {}))
        ]
        return [
            *(lead(sentence) for sentence in sentences(revision)),
            *(lead(notice, warning=True) for _, notice in fault_notices(revision.draft)),
            table("What changes", ("Value", "Old", "New"), rows),
            *super().outcome_sections(**data),
        ]

    def perform(self, **data: Any) -> Done:
        made = make_versions(self._entries(data), data["reason"], self.actor, self.now)
        return Done(" ".join(made.details), row_url(Resource, self.row.resource_id))
