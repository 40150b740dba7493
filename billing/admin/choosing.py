"""L8: the form in which staff choose the lines to exempt."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from hashlib import sha256
from typing import Any

from django import forms
from django.template.loader import render_to_string

from billing import reports
from billing.operations.disputed_lines import Exemptable, credit_of
from market.admin.filters import hour_ending
from market.admin.forms import ReasonForm
from market.rules.amounts import PRICE, dollars
from market.rules.calendar import trade_date_of
from market.rules.terms import SERVICE_NAMES, plural

# With more lines than this, a box stands for an hour of one service.
_MOST_SINGLE_LINES = 2000


def total_of(lines: Sequence[Exemptable]) -> str:
    return f"{plural(len(lines), 'line')} for {dollars(credit_of(lines))}"


def _day(each: Exemptable) -> str:
    return str(trade_date_of(each.key.interval_start))


def _hour(each: Exemptable) -> str:
    return f"{_day(each)} {hour_ending(each.key.interval_start)}"


def _hour_of_service(each: Exemptable) -> str:
    return f"{each.line.resource_id}, {SERVICE_NAMES[each.line.service]}, {hour_ending(each.key.interval_start)}"


def _single_line(each: Exemptable) -> str:
    return reports.subject_of(reports.line_record(each.line))


def _grouped(lines: Iterable[Exemptable], label_of: Callable[[Exemptable], str]) -> dict[str, list[Exemptable]]:
    groups = defaultdict(list)
    for each in lines:
        groups[label_of(each)].append(each)
    return groups


def _token(lines: Sequence[Exemptable]) -> str:
    """A box's value. It holds the amounts too, so a page that shows other amounts is refused (L8)."""
    text = " ".join(f"{each.line.id}@{each.credit}" for each in lines)
    return text if len(lines) == 1 else sha256(text.encode()).hexdigest()[:32]


class _GroupedBoxes(forms.CheckboxSelectMultiple):
    """Each group folds away, and has a box that selects all of it."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> Any:
        return render_to_string("billing/choose_lines.html", {"groups": self.choices, "chosen": set(value or ())})


class ExemptForm(ReasonForm):
    lines = forms.MultipleChoiceField(
        widget=_GroupedBoxes,
        error_messages={
            "invalid_choice": "These lines have changed since you saw them. Choose them again.",
            "required": "Choose at least one line.",
        },
    )

    def offer(self, lines: Sequence[Exemptable]) -> None:
        """Give it a box for each of these, all selected."""
        group_of, box_of = (_hour, _single_line) if len(lines) <= _MOST_SINGLE_LINES else (_day, _hour_of_service)
        self._lines_of_box: dict[str, list[Exemptable]] = {}
        choices = []
        for heading, group in _grouped(sorted(lines, key=lambda each: each.key.interval_start), group_of).items():
            boxes = []
            for label, in_box in _grouped(group, box_of).items():
                self._lines_of_box[_token(in_box)] = in_box
                boxes.append((_token(in_box), f"{label}: {dollars(sum(each.credit for each in in_box), PRICE)}"))
            choices.append((f"{heading}: {total_of(group)}", boxes))
        field: Any = self.fields["lines"]
        field.choices = choices
        field.initial = list(self._lines_of_box)
        field.help_text = (
            f"{total_of(lines)} can be chosen. Each amount is the No Pay and the lost self-provision together."
        )

    def clean_lines(self) -> list[str]:
        return [each.line.id for token in self.cleaned_data["lines"] for each in self._lines_of_box[token]]
