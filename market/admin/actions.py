"""Something that staff do: a page that says what will happen, asks for confirmation, and calls one operation."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple
from uuid import UUID, uuid4

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse

from market.admin.forms import ReasonForm
from market.admin.sections import Section
from market.db.locks import retried
from market.models import Confirmation
from market.operations import clock
from market.operations.access import READ
from market.operations.queue import request_tick
from market.rules.errors import RuleError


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

    def __init__(self, row: Any, actor: str, now: datetime) -> None:
        self.row, self.actor, self.now = row, actor, now

    def offered(self) -> bool:
        """Whether to show its button. The operation still decides."""
        return True

    def initial(self) -> dict[str, Any]:
        return {}

    def preview(self) -> list[Section]:
        return []

    def perform(self, **data: Any) -> Done:
        raise NotImplementedError


def _ticket(request: HttpRequest) -> UUID:
    try:
        return UUID(request.POST.get("ticket", ""))
    except ValueError:
        return uuid4()


@retried()
@transaction.atomic
def _perform_once(action: Action, ticket: UUID, data: dict[str, Any]) -> Done:
    _, is_new = Confirmation.objects.get_or_create(ticket=ticket)
    return action.perform(**data) if is_new else Done("That was confirmed twice, and done once.")


def action_view(
    request: HttpRequest, kind: type[Action], row: Any, back: str, about: str = "", **context: Any
) -> HttpResponse:
    require(request, kind.permission)
    action = kind(row, request.user.get_username(), clock.now())
    form = kind.form(request.POST if request.method == "POST" else None, initial=action.initial())
    ticket = _ticket(request)
    if form.is_valid():
        try:
            done = _perform_once(action, ticket, form.cleaned_data)
        except RuleError as error:
            form.add_error(None, str(error))
        else:
            request_tick()
            if done.sections:
                return page(request, done.message, sections=done.sections, buttons=[("Done", back)], **context)
            messages.success(request, done.message)
            return redirect(done.url or back)
    title = f"{kind.title}: {about}" if about else kind.title
    context |= {"action": action, "form": form, "ticket": ticket, "back": back, "sections": action.preview()}
    return page(request, title, "desk/action.html", **context)
