"""L8: showing staff the lines of a dispute or an exemption, and letting them choose among them."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from hashlib import sha256

from django import forms

from compliance.models import Dispute, Exemption, Rescission
from compliance.operations.rescission import charged_for
from compliance.queries import lines_under, rescinded_under
from compliance.rules.explanations import explain
from market.admin.filters import badge, figure, link_to, pacific, when
from market.admin.forms import ReasonForm
from market.admin.sections import Section, facts, table
from market.admin.words import in_words
from market.rules.amounts import PRICE, dollars
from market.rules.terms import SERVICE_NAMES, plural

_MOST_SHOWN = 300
# From the finest way to label a line to the coarsest. Lines with one label are chosen together.
_LABELS: tuple[Callable[[Rescission], str], ...] = (
    lambda line: f"{when(line.interval_start)}, {SERVICE_NAMES[line.service]}",
    lambda line: f"{pacific(line.interval_start, '%Y-%m-%d')}, {SERVICE_NAMES[line.service]}",
    lambda line: pacific(line.interval_start, "%Y-%m"),
)


def total(lines: Sequence[Rescission]) -> str:
    return f"{plural(len(lines), 'line')}, {dollars(charged_for(lines))}"


def period_and_total(dispute: Dispute) -> Section:
    about = [
        ("From", when(dispute.starts_at)),
        ("Until", when(dispute.ends_at)),
        ("Rescinded in it now", total(list(rescinded_under(dispute)))),
    ]
    return facts("The disputed period", about, "Totals include lost self-provision (L1).")


def covered_lines(claim: Dispute | Exemption) -> Section:
    lines = lines_under(claim)
    rows = [
        (
            link_to(line, when(line.interval_start)),
            in_words(line.service),
            badge(line.status),
            figure(line.amount, PRICE),
            explain(line.line, in_full=False).sentence,
        )
        for line in lines[:_MOST_SHOWN]
    ]
    count = lines.count()
    note = f"These are the first {_MOST_SHOWN} of {count:,}." if count > _MOST_SHOWN else ""
    return table("Lines that it covers", ("Interval", "Service", "Status", "Amount ($)", "Why"), rows, note=note)


def _grouped(lines: Sequence[Rescission]) -> dict[str, list[Rescission]]:
    """By label: one line to each if there are few enough, else a day's or a month's."""
    for label_of in _LABELS:
        groups = defaultdict(list)
        for line in lines:
            groups[label_of(line)].append(line)
        if len(groups) <= _MOST_SHOWN:
            break
    return groups


def _token(lines: Sequence[Rescission]) -> str:
    """A line that changes gets a new id, so a stale page cannot choose what staff did not see."""
    ids = " ".join(str(line.id) for line in lines)
    return ids if len(lines) == 1 else sha256(ids.encode()).hexdigest()[:32]


class ChooseLinesForm(ReasonForm):
    lines = forms.MultipleChoiceField(
        label="Exempt",
        widget=forms.CheckboxSelectMultiple,
        required=False,
        help_text="Only these are exempted. Lines that are found later are not.",
        error_messages={"invalid_choice": "Some lines have changed since you saw them. Look at them again."},
    )

    def __init__(self, posted: dict[str, str] | None, dispute: Dispute) -> None:
        super().__init__(posted)
        groups = _grouped(list(rescinded_under(dispute)))
        self._by_token = {_token(lines): lines for lines in groups.values()}
        field = self.fields["lines"]
        assert isinstance(field, forms.MultipleChoiceField)
        field.choices = [(_token(lines), f"{label}: {total(lines)}") for label, lines in groups.items()]
        field.initial = list(self._by_token)

    def clean_lines(self) -> list[Rescission]:
        return [line for token in dict.fromkeys(self.cleaned_data["lines"]) for line in self._by_token[token]]
