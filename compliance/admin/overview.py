"""The compliance matters that need attention, and the buttons that clear them."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django import forms
from django.db.models import Model, Q

from compliance.models import Verification
from compliance.operations import alerts
from compliance.rules import terms
from market.admin.actions import Action, Done
from market.admin.filters import link, list_url
from market.admin.forms import reason_field
from market.admin.sections import Section, facts
from market.operations import clock
from market.operations.access import ANALYSE
from market.rules.errors import RuleError
from market.rules.terms import plural

DUE_TO_ISSUE = "Planned tests due to be issued"


def unseen(concern: alerts.Concern) -> Q:
    return Q(pk__in=concern.unseen(clock.now()).values("pk"))


def due_to_issue() -> Q:
    return Q(state=terms.PLANNED, issued_at__lte=clock.now())


def attention() -> list[tuple[str, int, str]]:
    """A label, a count and a link for each kind of trouble."""
    due = Verification.objects.filter(due_to_issue())
    found = [(DUE_TO_ISSUE, due.count(), list_url(Verification, show="due"))]
    now = clock.now()
    for concern in alerts.ALL_CONCERNS:
        found.append((concern.label, concern.unseen(now).count(), list_url(concern.model, show=concern.name)))
    return found


def _concerns_of(model: type[Model]) -> list[alerts.Concern]:
    return [concern for concern in alerts.ALL_CONCERNS if concern.model is model]


def alert_choices(model: type[Model]) -> dict[str, tuple[str, Callable[[], Q]]]:
    """For a list's `show` filter: the rows that each of its alerts counts."""
    return {concern.name: (f"Alert: {concern.label}", partial(unseen, concern)) for concern in _concerns_of(model)}


class _ClearForm(forms.Form):
    reason = reason_field("It goes in the audit trail. No SC sees it.")


class ClearAlert(Action):
    slug = "clear"
    title = "Clear its alert"
    explanation = "It leaves the home page's alerts until it changes again. No result, flag or standing changes."
    permission = ANALYSE
    form = _ClearForm

    def _concern(self) -> alerts.Concern | None:
        raised = (
            each for each in _concerns_of(type(self.row)) if each.unseen(self.now).filter(pk=self.row.pk).exists()
        )
        return next(raised, None)

    def offered(self) -> bool:
        return self._concern() is not None

    def perform(self, **data: Any) -> Done:
        concern = self._concern()
        if concern is None:
            raise RuleError("It raises no alert.")
        alerts.acknowledge(concern, self.row.pk, data["reason"], self.actor, self.now)
        return Done("Its alert is cleared.")


def clear_all(concern: alerts.Concern, button: str) -> type[Action]:
    """A list's action that clears every row of one alert."""

    class ClearAll(Action):
        slug = f"clear-{concern.name}"
        title = button
        explanation = f'Each row leaves the alert "{concern.label}" until it changes again. No result changes.'
        permission = ANALYSE
        form = _ClearForm
        on_row = False

        def offered(self) -> bool:
            return concern.unseen(self.now).exists()

        def preview(self) -> list[Section]:
            count = plural(concern.unseen(self.now).count(), "row")
            return [facts("", [("In the alert now", link(list_url(concern.model, show=concern.name), count))])]

        def perform(self, **data: Any) -> Done:
            count = alerts.acknowledge(concern, None, data["reason"], self.actor, self.now)
            return Done(f"The alert is cleared of {plural(count, 'row')}.")

    return ClearAll
