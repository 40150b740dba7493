"""A month of trade dates, and one date's runs and statements."""

from calendar import Calendar
from datetime import date, datetime
from typing import Any, NamedTuple

from django import forms
from django.db.models import Count, Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.html import format_html_join

from billing import queries
from billing.admin import parts
from billing.models import BillingDay, Change, Run, Statement
from billing.operations import days, runs
from billing.operations.pending import read_pending
from billing.rules import timetable
from market.admin.actions import Action, Done, action_view, page, require
from market.admin.filters import NONE, badge, link_to, list_url, pacific
from market.admin.sections import Section, facts, table
from market.operations import clock
from market.operations.access import OPERATE, READ
from market.operations.settings import Settings
from market.rules.calendar import DAY, YEARS, trade_date_of
from market.rules.terms import plural


class Standing(NamedTuple):
    """Where a trade date stands."""

    trade_date: date
    states: list[str]
    statements: int
    next_run_at: datetime | None

    @property
    def url(self) -> str:
        return parts.day_url(self.trade_date)


def _count_by_date(statements: QuerySet[Statement]) -> dict[date, int]:
    return dict(statements.values_list("trade_date").annotate(Count("id")))


def _standings(first: date, last: date) -> dict[date, Standing]:
    settings = Settings()
    span = Q(trade_date__range=(first, last))
    rows = {day.trade_date: day for day in BillingDay.objects.filter(span)}
    latest = queries.only_latest(Statement.objects.filter(span))
    published = _count_by_date(latest)
    incomplete = _count_by_date(latest.filter(complete=False))
    found = {}
    for trade_date in (first + offset * DAY for offset in range((last - first).days + 1)):
        day = rows.get(trade_date)
        applying = {
            "PUBLISHED": trade_date in published,
            "INCOMPLETE": trade_date in incomplete,
            "OUTDATED": day and day.outdated,
            "NOT_BILLED": not days.is_billed(trade_date, settings),
        }
        states = [state for state, applies in applying.items() if applies]
        found[trade_date] = Standing(trade_date, states, published.get(trade_date, 0), day.due_at if day else None)
    return found


def _date(text: str) -> date:
    try:
        if (found := date.fromisoformat(text)).year in YEARS:
            return found
    except ValueError:
        pass
    raise Http404


def month_page(request: HttpRequest) -> HttpResponse:
    require(request, READ)
    today = trade_date_of(clock.now())
    month = _date(f"{request.GET['month']}-01") if request.GET.get("month") else today.replace(day=1)
    weeks = Calendar().monthdatescalendar(month.year, month.month)
    standings = _standings(weeks[0][0], weeks[-1][-1])
    buttons = [
        ("All statements", list_url(Statement)),
        ("Runs", list_url(Run)),
    ]
    return page(
        request,
        f"Statements for {month:%B %Y}",
        "billing/calendar.html",
        buttons=buttons,
        month=month,
        today=today,
        earlier=month - DAY,
        later=timetable.month_after(month),
        weeks=[[standings[trade_date] for trade_date in week] for week in weeks],
    )


def day_page(request: HttpRequest, text: str) -> HttpResponse:
    require(request, READ)
    trade_date = _date(text)
    standing = _standings(trade_date, trade_date)[trade_date]
    states = format_html_join(" ", "{}", ([badge(state)] for state in standing.states))
    about: list[tuple[str, str]] = [("State", states)] if states else []
    about.append(("Timetable", " and ".join(map(pacific, days.scheduled_runs(trade_date, Settings())))))
    about.append(("Next run", pacific(standing.next_run_at)))
    latest = queries.only_latest(Statement.objects.filter(trade_date=trade_date)).order_by("sc")
    sections = [facts("", about), parts.statements_table("Latest statements", latest, "None has been published.")]
    if "OUTDATED" in standing.states:
        sections += [*parts.outdated_sections([trade_date]), _changes_table(trade_date)]
    sections += [_pending_table(trade_date), _runs_table(trade_date)]
    buttons = [("Its month", f"{reverse('admin:billing_calendar')}?month={trade_date:%Y-%m}")]
    if request.user.has_perm(Publish.permission) and Publish(trade_date, "", clock.now()).offered():
        buttons.insert(0, (Publish.title, f"{standing.url}do/{Publish.slug}/"))
    return page(request, f"Statements for {trade_date}", sections=sections, buttons=buttons)


def _changes_table(trade_date: date) -> Section:
    causes = Change.objects.filter(trade_date=trade_date).exclude(cause="").order_by("id")
    distinct = dict.fromkeys(causes.values_list("cause", flat=True))
    return table("Since the last run", ["Cause"], ([cause] for cause in distinct))


def _pending_table(trade_date: date) -> Section:
    waiting = read_pending([trade_date])
    rows = [
        (parts.account_link(sc_id), item["message"]) for (_, sc_id), items in sorted(waiting.items()) for item in items
    ]
    note = f"The first {parts.MOST_LINES} of {len(rows):,}." if len(rows) > parts.MOST_LINES else ""
    return table("Pending now", ("SC", "Waits for"), rows[: parts.MOST_LINES], "Nothing.", note)


def _runs_table(trade_date: date) -> Section:
    rows = (
        (link_to(run, f"Run {run.number}"), pacific(run.ran_at), run.published, run.actor, run.reason)
        for run in Run.objects.filter(trade_date=trade_date).order_by("number")
    )
    return table("Runs", ("Run", "Ran", "Statements", "By", "Reason"), rows)


class Publish(Action):
    """L2: the action that adds a run. Its row is a trade date."""

    slug = "publish"
    title = "Publish now"
    explanation = "An SC gets a statement only if something of its own has changed. It can never be altered (L3)."
    permission = OPERATE
    moves_money = True
    has_transactions = True

    def offered(self) -> bool:
        return timetable.end_of(self.row) <= self.now and days.is_billed(self.row, Settings())

    def build_form(self, posted: Any) -> forms.Form:
        form = super().build_form(posted)
        form.fields["reason"].help_text = "It goes in the audit trail. SCs do not see it."
        return form

    def outcome_sections(self, **data: Any) -> list[Section]:
        drafts = runs.try_run(self.row, self.now)
        rows = (
            (
                parts.account_link(draft.sc_id),
                draft.version,
                parts.completeness(draft.complete),
                f"{draft.changed_count:,}" if draft.latest else NONE,
                *parts.amounts(draft),
            )
            for draft in drafts
        )
        headings = ("SC", "Version", "State", "Lines changed", *parts.AMOUNTS)
        section = table("Statements that it would publish", headings, rows, "None: nothing has changed.")
        section.dollars = [(draft.sc_id, draft.version, draft.complete, draft.charges) for draft in drafts]
        return [section]

    def perform(self, **data: Any) -> Done:
        published = runs.publish(self.row, data["reason"], self.actor, self.now)
        return Done(f"The run published {plural(len(published.statements), 'statement')}.")


def publish_page(request: HttpRequest, text: str) -> HttpResponse:
    trade_date = _date(text)
    return action_view(request, Publish, trade_date, parts.day_url(trade_date), str(trade_date))
