"""C17: the compliance report, as a page that prints well."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import Any
from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from compliance.models import ResourceDay
from compliance.operations.period_summary import BARRED, OUTCOMES, Subject, Summary, summaries
from compliance.reports import mwh_of
from compliance.rules import terms
from compliance.rules.rescission import to_cents
from compliance.rules.shares import CATEGORIES, shares
from market.admin.actions import page, require
from market.admin.filters import NONE, badge, figure, when
from market.admin.forms import PeriodForm
from market.admin.sections import Section, facts, lead, table
from market.admin.words import in_words
from market.db import private
from market.operations import clock
from market.operations.access import READ
from market.operations.due_work.work import AT_ONCE
from market.rules.amounts import FINE, divide
from market.rules.calendar import DAY, trade_date_of
from market.rules.terms import plural

_Summaries = Mapping[Subject, Summary]
_Row = list[Any]
_ABOUT = ("SC", "Resource", "Service")


def _about(subject: Subject) -> _Row:
    return [subject.sc_id, subject.resource_id, in_words(subject.service)]


def _total(found: Iterable[Summary]) -> Summary:
    total = Summary()
    for each in found:
        total.outcomes += each.outcomes
        total.barred_awards += each.barred_awards
        total.rescinded_mw += each.rescinded_mw
        total.amounts += each.amounts
        total.exempt_amount += each.exempt_amount
    return total


def _counts(counts: Counter[Any], keys: Iterable[Any]) -> _Row:
    return [f"{counts[key]:,}" if counts[key] else NONE for key in keys]


def _verdicts(found: _Summaries) -> Section:
    rows = (
        [*_about(subject), in_words(kind), *_counts(summary.outcomes, [(kind, outcome) for outcome in OUTCOMES])]
        for subject, summary in found.items()
        for kind in terms.KINDS
        if any(summary.outcomes[kind, outcome] for outcome in OUTCOMES)
    )
    return table("Tests and audits", (*_ABOUT, "Kind", *map(in_words, OUTCOMES)), rows)


def _steps(found: _Summaries) -> Section:
    def rows() -> Iterator[_Row]:
        for subject, summary in found.items():
            for step in summary.steps:
                unit = f"{subject.resource_id} {step.certification.configuration}".strip()
                yield [*_about(subject._replace(resource_id=unit)), when(step.at), badge(step.standing), step.message]

    return table("Steps of standing", (*_ABOUT, "Time", "Standing", "Cause"), rows())


def _barred_awards(found: _Summaries) -> Section:
    rows = (
        [*_about(subject), *_counts(each.barred_awards, BARRED)]
        for subject, each in found.items()
        if each.barred_awards
    )
    note = "Each award is one market's, for an hour or a quarter of one."
    return table("Awards held while suspended or uncertified", (*_ABOUT, *map(in_words, BARRED)), rows, note=note)


def _accuracy(found: _Summaries) -> Section:
    rows = (
        [*_about(subject), figure(divide(each.accuracy, 10 ** (FINE - 4))), figure(each.mileage_mw)]
        for subject, each in found.items()
        if each.accuracy is not None
    )
    return table("Regulation accuracy", (*_ABOUT, "Accuracy (%)", "Mileage (MW)"), rows)


def _rescinded_cells(summary: Summary) -> _Row:
    cents = to_cents(summary.amount)
    by_category = shares(cents, {category: summary.amounts[category] for category in CATEGORIES})
    cells = []
    for category in CATEGORIES:
        cells += [figure(mwh_of(summary.rescinded_mw[category])), figure(by_category[category])]
    return [*cells, figure(cents)]


def _rescinded(found: _Summaries) -> Section:
    rows = [[*_about(subject), *_rescinded_cells(each)] for subject, each in found.items() if each.rescinded_mw.total()]
    if rows:
        rows.append(["Total", "", "", *_rescinded_cells(_total(found.values()))])
    headings = [f"{in_words(category)} ({unit})" for category in CATEGORIES for unit in ("MWh", "$")]
    note = "A line's dollars go to its categories in proportion to their MW. Each row, and the total, is rounded once."
    return table("Rescinded", (*_ABOUT, *headings, "All ($)"), rows, note=note)


def _not_rescinded(found: _Summaries) -> Section:
    rows = (
        [
            *_about(subject),
            figure(mwh_of(each.exempt_mw)),
            figure(to_cents(each.exempt_amount)),
            figure(mwh_of(each.waived_mw)),
            f"{each.missing_lines:,}",
        ]
        for subject, each in found.items()
        if each.exempt_mw or each.waived_mw or each.missing_lines
    )
    headings = ("Exempt (MWh)", "Exempt ($)", "RA waiver (MWh)", "Lines without data")
    note = "None of this is charged. Exempt dollars are what those lines would have cost."
    return table("Exempt, waived or without data", (*_ABOUT, *headings), rows, note=note)


def _clean(found: _Summaries) -> Section:
    rows = (_about(subject) for subject, summary in found.items() if summary == Summary())
    return table("Awarded, with nothing to report", _ABOUT, rows)


def _sections(first: date, last: date, sc_id: str | None) -> list[Section]:
    with private.snapshot():
        found = summaries(first, last, sc_id)
        waiting = ResourceDay.objects.filter(trade_date__range=(first, last), due_at=AT_ONCE)
        behind = (waiting.filter(sc=sc_id) if sc_id else waiting).count()
    total = _total(found.values())
    about = [
        ("Trade dates", f"{first} to {last}"),
        ("SC", sc_id or "Every SC"),
        ("As it stood at", when(clock.now())),
        ("Failed tests and audits", sum(total.outcomes[kind, terms.FAILED] for kind in terms.KINDS)),
        ("Rescinded ($)", figure(to_cents(total.amount))),
        ("Exempt ($)", figure(to_cents(total.exempt_amount))),
    ]
    sections = [facts("", about)]
    if behind:
        sections.append(lead(f"New inputs of {plural(behind, 'resource-day')} are yet to be worked in.", warning=True))
    parts = (_verdicts, _steps, _barred_awards, _accuracy, _rescinded, _not_rescinded, _clean)
    return sections + [part(found) for part in parts]


def report_page(request: HttpRequest) -> HttpResponse:
    require(request, READ)
    yesterday = trade_date_of(clock.now()) - DAY
    form = PeriodForm(request.GET or {"first": str(yesterday.replace(day=1)), "last": str(yesterday)})
    sections, buttons = [], []
    if form.is_valid():
        first, last, sc = (form.cleaned_data[name] for name in ("first", "last", "sc"))
        sections = _sections(first, last, sc and sc.pk)
        query = urlencode({"report": "compliance", "first": first, "last": last, "sc": sc.pk if sc else ""})
        url = f"{reverse('admin:reports')}?{query}"
        buttons = [("CSV", f"{url}&format=csv"), ("Excel", f"{url}&format=xlsx")]
    return page(request, "Compliance report", "desk/printed.html", form=form, sections=sections, buttons=buttons)
