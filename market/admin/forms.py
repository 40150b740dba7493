"""Form fields that read values as files do."""

from datetime import datetime
from typing import Any

from django import forms

from market.admin.parts import MOST_REPORT_DAYS
from market.files import times, words
from market.files.cells import Context, Parser, trim
from market.files.faults import quoted
from market.models import Coordinator
from market.rules.calendar import PACIFIC


class ParsedField(forms.CharField):
    def __init__(self, parse: Parser, **options: Any) -> None:
        super().__init__(**options)
        self._parse = parse

    def clean(self, value: Any) -> Any:
        text = trim(super().clean(value) or "")
        try:
            return self._parse(text, Context()) if text else self.empty_value
        except ValueError as error:
            raise forms.ValidationError(f"{quoted(text)} {error}.") from None

    def prepare_value(self, value: Any) -> Any:
        return f"{value.astimezone(PACIFIC):%Y-%m-%d %H:%M %Z}" if isinstance(value, datetime) else value


def time_field(label: str, **options: Any) -> ParsedField:
    options.setdefault("help_text", "Pacific time, as 2026-07-15 14:05.")
    return ParsedField(times.instant, label=label, empty_value=None, **options)


def date_field(label: str, **options: Any) -> ParsedField:
    widget = forms.TextInput({"type": "date"})
    return ParsedField(times.calendar_date, label=label, widget=widget, empty_value=None, **options)


def id_field(label: str, **options: Any) -> ParsedField:
    return ParsedField(words.identifier, label=label, **options)


def reason_field(help_text: str = "It goes in the audit trail.", **options: Any) -> forms.CharField:
    return forms.CharField(max_length=2000, widget=forms.Textarea({"rows": 3}), help_text=help_text, **options)


class ReasonForm(forms.Form):
    reason = reason_field("It goes in the audit trail, and the SCs concerned can read it.")

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["reason"] = self.fields.pop("reason")  # Last, after a subclass's fields.


class PeriodForm(forms.Form):
    """What a report covers."""

    first = date_field("From trade date")
    last = date_field("To trade date")
    sc = forms.ModelChoiceField(Coordinator.objects.all(), label="SC", required=False, empty_label="Every SC")

    def clean(self) -> Any:
        first = self.cleaned_data.get("first")
        last = self.cleaned_data.get("last")
        if first and last and not 0 <= (last - first).days < MOST_REPORT_DAYS:
            self.add_error("last", f"Give a period of 1 to {MOST_REPORT_DAYS} days.")
        return super().clean()
