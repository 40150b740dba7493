"""Something that staff do: a page that says what will happen, asks for confirmation, and calls one operation."""

from collections.abc import Sequence
from copy import deepcopy
from datetime import date, datetime
from hashlib import sha256
from typing import Any, NamedTuple
from uuid import UUID, uuid4

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse

from market.admin.filters import NONE, figure
from market.admin.forms import ReasonForm
from market.admin.sections import Section, lead, table
from market.admin.words import in_words
from market.db.locks import retried
from market.models import Confirmation
from market.operations import clock
from market.operations.access import READ
from market.operations.dry_runs import previews
from market.operations.dry_runs.money_moves import MOST_SHOWN, Move, Preview
from market.operations.due_work.queue import request_tick
from market.rules.errors import RuleError

_DONE_ONCE = "That was confirmed twice, and done once."
DOLLARS_CHANGED = lead(
    "Nothing has been done: the data changed after your preview, and so did what this would do. Check it again.",
    warning=True,
)


def require(request: HttpRequest, *any_of: str) -> None:
    if not any(request.user.has_perm(permission) for permission in any_of):
        raise PermissionDenied("" if request.user.has_perm(READ) else "Your account is in no group; ask for a role.")


def page(request: HttpRequest, title: str, template: str = "desk/page.html", **context: Any) -> TemplateResponse:
    return TemplateResponse(request, template, admin.site.each_context(request) | {"title": title} | context)


class Done(NamedTuple):
    message: str
    url: str = ""
    sections: Sequence[Section] = ()
    """Shown once, in place of a redirect."""


class Action:
    slug: str
    title: str
    explanation: str
    permission: str
    form: type[forms.Form] = ReasonForm
    on_row = True
    moves_money = False
    """L9: `perform` is first tried in private, and staff confirm the dollars that it moves."""
    filled_from_address: Sequence[str] = ()
    """The form's fields whose first values the page's address may give, so that a list can pass its filter on."""
    has_transactions = False
    """The operation keeps its own transactions short, so it is not wrapped in one."""

    def __init__(self, row: Any, actor: str, now: datetime) -> None:
        self.row = row
        self.actor = actor
        self.now = now

    def offered(self) -> bool:
        """Whether to show its button. The operation still decides."""
        return True

    def initial(self) -> dict[str, Any]:
        return {}

    def build_form(self, posted: Any) -> forms.Form:
        """The action's form.

        Override it for one whose fields depend on the row. `posted` is None until the form is sent.
        """
        return self.form(posted, initial=self.initial())

    def preview(self) -> list[Section]:
        return []

    def dates(self, **data: Any) -> tuple[date | None, date | None]:
        """The first and last trade date whose money it can move. None leaves that end open."""
        return None, None

    def outcome_sections(self, **data: Any) -> list[Section]:
        """What confirming this form would do. It is shown first if the action `moves_money`."""
        trial = deepcopy(self)  # `perform` may change the row that it holds.
        found = previews.preview(lambda: trial.perform(**deepcopy(data)), self.now, *self.dates(**data))
        sections = money_sections(found)
        sections[0].dollars = (sections[0].dollars, self.replaces(**data))
        return sections

    def replaces(self, **data: Any) -> object:
        """L9: the stored values that it would take the place of. If their `repr` changes, staff must look again."""
        return None

    def perform(self, **data: Any) -> Done:
        raise NotImplementedError


def money_sections(found: Preview[Any]) -> list[Section]:
    """L9: the dollars by SC and trade date, the gates left flagged, and the statements outdated."""
    is_serious = bool(found.outdated or found.also_published or found.warnings or found.turned)
    sections = [lead(found.summary(), warning=is_serious)]
    # Not the totals: other money of the same day may move meanwhile.
    nets = [(move.trade_date, move.sc_id, move.net, move.net_of_reruns) for move in found.moves]
    sections[0].dollars = (nets, found.outdated, found.also_published, found.turned)
    if found.moves:
        amounts = {"Now ($)": "before", "After ($)": "after", "Change ($)": "net"}
        if found.flagged:
            amounts |= {"With the reruns ($)": "after_reruns", "Change in all ($)": "net_in_all"}
        sections.append(_moves("Money that it moves", found.moves, amounts))
    if found.also_published:
        amounts = {"Published ($)": "before", "Now ($)": "after", "Change ($)": "net"}
        sections.append(_moves("Earlier changes that the run would publish too", found.also_published, amounts))
    if found.turned:
        rows = [(each.subject, in_words(each.before) or NONE, in_words(each.after) or NONE) for each in found.turned]
        sections.append(_capped("Verdicts and standings that it changes", ["What", "Now", "After"], rows))
    if found.flagged:
        sections.append(_capped("Gates that it flags for a rerun", ["Gate"], [[label] for label in found.flagged]))
    if found.outdated:
        statements = [(str(each.trade_date), each.sc_id, each.version) for each in found.outdated]
        note = "They stay as published. The next run of their date shows the difference."
        sections.append(_capped("Statements that it outdates", ["Trade date", "SC", "Version"], statements, note))
    return sections


def digest_of_dollars(sections: Sequence[Section]) -> str:
    """L9: a digest of the dollars shown.

    A page sends it back as `dollars`, so that staff confirm only what they saw.
    """
    shown = [section.dollars for section in sections if section.dollars is not None]
    return sha256(repr(shown).encode()).hexdigest()


def _moves(title: str, moves: Sequence[Move], amounts: dict[str, str]) -> Section:
    """`amounts` names the field of a move under each heading."""
    rows = [
        (str(move.trade_date), move.sc_id, *(figure(getattr(move, name)) for name in amounts.values()))
        for move in moves
    ]
    return _capped(title, ["Trade date", "SC", *amounts], rows, "A positive amount is one that the SC pays.")


def _capped(title: str, headings: Sequence[str], rows: Sequence[Sequence[Any]], note: str = "") -> Section:
    if len(rows) > MOST_SHOWN:
        note = f"{note} These are the first {MOST_SHOWN} of {len(rows):,}.".strip()
    return table(title, headings, rows[:MOST_SHOWN], note=note)


def _ticket(request: HttpRequest) -> UUID:
    try:
        return UUID(request.POST.get("ticket", ""))
    except ValueError:
        return uuid4()


@retried()
@transaction.atomic
def _perform_in_transaction(action: Action, ticket: UUID, data: dict[str, Any]) -> Done:
    _, is_new = Confirmation.objects.get_or_create(ticket=ticket)
    return action.perform(**data) if is_new else Done(_DONE_ONCE)


def _perform_once(action: Action, ticket: UUID, data: dict[str, Any]) -> Done:
    if not action.has_transactions:
        return _perform_in_transaction(action, ticket, data)
    confirmation, is_new = Confirmation.objects.get_or_create(ticket=ticket)
    try:
        return action.perform(**data) if is_new else Done(_DONE_ONCE)
    except Exception:
        confirmation.delete()
        raise


def _terms(form: forms.Form) -> str:
    """Stands for all that was entered but the reason, which moves no money. Empty if the form asks for no more."""
    entered = [(field.name, field.value()) for field in form if field.name != "reason"]
    return sha256(repr(entered).encode()).hexdigest() if entered else ""


def _to_check(request: HttpRequest, ticket: UUID) -> str:
    """The digest of the dollars that the page showed, unless an earlier click has confirmed them."""
    shown = request.POST.get("dollars", "")
    return "" if shown and Confirmation.objects.filter(ticket=ticket).exists() else shown


def _finish(request: HttpRequest, done: Done, back: str, context: dict[str, Any]) -> HttpResponse:
    request_tick()
    if done.sections:
        return page(request, done.message, sections=done.sections, buttons=[("Done", back)], **context)
    messages.success(request, done.message)
    return redirect(done.url or back)


def action_view(
    request: HttpRequest, kind: type[Action], row: Any, back: str, about: str = "", **context: Any
) -> HttpResponse:
    """Ask for an action's confirmation, and then do it.

    An action that moves money is done only on the terms, and for the dollars, that the page has shown.
    """
    require(request, kind.permission)
    action = kind(row, request.user.get_username(), clock.now())
    form = action.build_form(request.POST if request.method == "POST" else None)
    form.initial.update({name: request.GET[name] for name in kind.filled_from_address if name in request.GET})
    ticket = _ticket(request)
    terms = _terms(form) if action.moves_money else ""
    outcome: list[Section] = []
    try:
        if form.is_valid() and request.POST.get("previewed", "") == terms:
            outcome = action.outcome_sections(**form.cleaned_data) if _to_check(request, ticket) else []
            # It is asked again, because the first of two clicks may have been done in the meantime.
            if _to_check(request, ticket) in ("", digest_of_dollars(outcome)):
                return _finish(request, _perform_once(action, ticket, form.cleaned_data), back, context)
            outcome.insert(0, DOLLARS_CHANGED)
        elif form.is_valid():
            outcome = action.outcome_sections(**form.cleaned_data)
        elif action.moves_money and not terms:
            outcome = action.outcome_sections(reason="A preview.")
    except RuleError as error:
        if form.is_bound:
            form.add_error(None, str(error))
        else:
            outcome = [lead(str(error), warning=True)]
    context |= {
        "action": action,
        "form": form,
        "ticket": ticket,
        "back": back,
        "sections": [*outcome, *action.preview()],
        "previewed": terms if outcome else "",
        "dollars": digest_of_dollars(outcome) if action.moves_money else "",
        "needs_preview": bool(terms) and not outcome,
    }
    title = f"{kind.title}: {about}" if about else kind.title
    return page(request, title, "desk/action.html", **context)
