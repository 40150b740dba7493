"""The action that works a period's stored results out again."""

from datetime import date
from typing import Any

from django import forms

from compliance.operations.reworking import rework_period
from market.admin.actions import Action, Done
from market.admin.forms import ReasonForm, date_field
from market.models import Resource
from market.operations.access import ANALYSE
from market.rules.terms import plural


class ReworkForm(ReasonForm):
    first = date_field("First trade date")
    last = date_field("Last trade date")
    resource = forms.ModelChoiceField(Resource.objects.all(), required=False, empty_label="Every resource")

    def clean_last(self) -> date:
        last: date = self.cleaned_data["last"]
        if last < self.cleaned_data.get("first", last):
            raise forms.ValidationError("It is before the first date.")
        return last


class Rework(Action):
    slug = "rework"
    title = "Rework a period"
    explanation = (
        "Rescission, verdicts and regulation accuracy are worked out again under today's rules, each with its own "
        "date's registered values. Only what differs gets a new version, and its SC is told."
    )
    permission = ANALYSE
    form = ReworkForm
    on_row = False
    moves_money = True

    def dates(self, **data: Any) -> tuple[date, date]:
        return data["first"], data["last"]

    def perform(self, **data: Any) -> Done:
        resource_id = data["resource"].pk if data["resource"] else None
        counts = rework_period(data["first"], data["last"], data["reason"], self.actor, self.now, resource_id)
        days, verdicts = plural(counts.days, "resource-day"), plural(counts.verdicts, "verdict")
        return Done(f"{days} and {verdicts} are being worked out again.")
