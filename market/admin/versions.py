"""The form by which operators make or correct a version."""

import re
from datetime import date
from functools import cached_property
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.http import QueryDict

from market.admin.actions import Action, Done
from market.admin.filters import row_url
from market.admin.forms import ParsedField, ReasonForm, date_field, id_field
from market.admin.sections import Marked, Section, lead, table
from market.admin.timelines import worded
from market.admin.words import in_words
from market.files import numbers, words
from market.files.cells import Cell, Context
from market.models import Configuration, Coordinator, Resource, ResourceVersion
from market.operations.access import OPERATE
from market.operations.loads.known import Known
from market.operations.masterfile.current_copy import CONFIGURATION_FIELDS
from market.operations.masterfile.reference import make_versions
from market.operations.masterfile.version_reports import differences, fault_notices, sentences
from market.operations.masterfile.versioned_kinds import versioned_kinds
from market.operations.masterfile.versions import Revision, read_stored, timelines
from market.rules.amounts import FINE, MW
from market.rules.calendar import trade_date_of
from market.rules.errors import RuleError
from market.rules.master_file import INHERITED, Step
from market.rules.registration import registration_faults
from market.rules.terms import RESOURCE_KINDS
from market.rules.versions import BEGINNING, RAMP_RATES, RESOURCES, Entry, Key, Timeline, in_force

_STEP = re.compile(r"(\S+)\s+from\s+(\S+?)(?:\s*MW)?", re.IGNORECASE)


def add_registration_errors(form: forms.BaseForm) -> None:
    for name, cause in registration_faults(form.cleaned_data):
        cause = cause.replace("pmin_mw", "PMin").replace("reg_low_mw", "regulation low")
        form.add_error(name, f"{cause[0].upper()}{cause[1:]}.")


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
        steps.append(Step(numbers.scaled(MW)(level, context), numbers.scaled(FINE, negative=False)(rate, context)))
    if len({step.from_mw for step in steps}) < len(steps):
        raise ValueError("has two steps from the same MW")
    return [step._asdict() for step in sorted(steps)]


def _yes_or_no(label: str) -> forms.Field:
    return forms.TypedChoiceField(label=label, choices=[("Y", "Yes"), ("N", "No")], coerce=lambda word: word == "Y")


def _value_field(name: str) -> forms.Field:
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
    if name in ("rem", "active"):
        return _yes_or_no(label)
    column: Any = ResourceVersion._meta.get_field(name)
    field: forms.Field = column.formfield()
    field.required = not column.null
    return field


def _as_typed(name: str, value: Any) -> str:
    versioned = versioned_kinds()[RAMP_RATES if name == "steps" else RESOURCES]
    return "" if value in (None, "", []) else versioned.text(name, value)


class _DateForm(ReasonForm):
    effective_date = date_field(
        "From which trade date?",
        required=False,
        help_text="Earlier dates keep their values. The date of an existing version corrects that version.",
    )
    from_the_beginning = forms.BooleanField(
        label="Or from the beginning", required=False, help_text="A correction of the version that has no date."
    )
    # What the fields were filled with, by which to tell those that have been altered.
    shown = forms.CharField(widget=forms.HiddenInput, required=False)

    def start(self) -> date | None:
        """Call it once the form has been checked."""
        if self.cleaned_data.get("from_the_beginning"):
            return None if self.cleaned_data.get("effective_date") else BEGINNING
        return self.cleaned_data.get("effective_date")


class _VersionForm(_DateForm):
    def __init__(self, names: tuple[str, ...], *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        reason = self.fields.pop("reason")
        self.fields |= {name: _value_field(name) for name in names}
        help_text = "MW a minute, as 2.5 from 20 MW, 5 from 100 MW. It replaces the single rate."
        self.fields["steps"] = ParsedField(_staircase, label="Ramp staircase", required=False, help_text=help_text)
        self.fields["reason"] = reason

    def clean_hub(self) -> str:
        return cleaned_hub(self.cleaned_data["hub"])

    def clean_steps(self) -> list[dict[str, int]]:
        return self.cleaned_data["steps"] or []

    def clean(self) -> Any:
        if self.start() is None and "effective_date" not in self.errors:
            self.add_error("effective_date", "Give a date or tick the box below, but not both.")
        add_registration_errors(self)
        return super().clean()


class MakeVersion(Action):
    """The action that changes or corrects a version. Its row is a resource or a configuration."""

    slug = "version"
    title = "Change or correct"
    explanation = (
        "The fields show today's values. Those that you alter are put into the version of the date that you give, "
        "and the others stay as they are on that date. Only that version's dates are worked out again."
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
        keys = (Key(kind, self.row.resource_id, self._configuration) for kind in (RESOURCES, RAMP_RATES))
        return {key.kind: stored.get(key, {}) for key in keys}

    def _values_on(self, trade_date: date) -> dict[str, Any]:
        """Before its first version, a unit's form starts from that version."""
        versions = self._timelines[RESOURCES]
        registered = in_force(versions, trade_date) or versions[min(versions)]
        staircase = in_force(self._timelines[RAMP_RATES], trade_date) or {"steps": []}
        return {name: registered[name] for name in self._names} | {"steps": staircase["steps"]}

    def _typed_on(self, trade_date: date) -> dict[str, str]:
        typed = {name: _as_typed(name, value) for name, value in self._values_on(trade_date).items()}
        return typed | {"shown": urlencode(typed)}

    def build_form(self, posted: QueryDict | None) -> forms.Form:
        """A field that was left alone takes the value of the given date, as it is now."""
        today = trade_date_of(self.now)
        if posted is None:
            return _VersionForm(self._names, initial=self._typed_on(today))
        dates = _DateForm(posted)
        dates.full_clean()
        typed = posted.dict()
        shown = QueryDict(str(typed.pop("shown", "")))
        altered = {name: value for name, value in typed.items() if value != shown.get(name)}
        return _VersionForm(self._names, self._typed_on(dates.start() or today) | altered)

    def _entries(self, data: dict[str, Any]) -> list[Entry]:
        start = data["effective_date"] or BEGINNING
        present = self._values_on(start)
        values = {name: data[name] for name in self._names}
        if in_force(self._timelines[RESOURCES], start):  # Otherwise there is nothing to copy, and all are needed.
            values = {name: value for name, value in values.items() if value != present[name]}
        entries = [Entry(RESOURCES, self.row.resource_id, self._configuration, start, values)] if values else []
        if data["steps"] != present["steps"]:
            entries.append(
                Entry(RAMP_RATES, self.row.resource_id, self._configuration, start, {"steps": data["steps"]})
            )
        if not entries:
            raise RuleError("Those are the values of that date already. Alter at least one.")
        return entries

    def dates(self, **data: Any) -> tuple[date | None, date | None]:
        return data["effective_date"], None

    def outcome_sections(self, **data: Any) -> list[Section]:
        revision = Revision(self._entries(data), self.now)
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
