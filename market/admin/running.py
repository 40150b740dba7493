"""Tokens, webhooks and the task queue."""

from typing import Any

import django_q.admin  # noqa: F401
import knox.admin  # noqa: F401 - both register models that we then replace
from django import forms
from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest
from django_q.models import Failure, OrmQ, Schedule, Success
from knox.models import AuthToken

import market.admin.staff  # noqa: F401 - registers users and roles
from market.admin.actions import Action, Done
from market.admin.base import EditableAdmin, EditForm, ReadOnlyAdmin, column
from market.admin.filters import NONE, list_url, when
from market.admin.forms import reason_field, time_field
from market.admin.listing import choice_filter
from market.admin.sections import Section, facts, lead
from market.models import Coordinator, Webhook, WorkFailure
from market.models.notifications import new_secret
from market.models.tokens import LABEL_LENGTH
from market.operations import access, clock
from market.operations.audit import record
from market.operations.feed.webhooks import check_address
from market.rules.signatures import is_standard_secret

# Their own pages can edit a schedule, which can name any function, or run a task again.
admin.site.unregister(
    [model for model in (AuthToken, Failure, OrmQ, Schedule, Success) if admin.site.is_registered(model)]
)


def _shown_once(token: str, holder: str) -> Done:
    note = "Copy it now. Only its hash is kept, so it cannot be shown again."
    section = Section("desk/sections/code.html", note=note, context={"text": token})
    return Done(f"New token for {holder}", sections=[section])


def _token_start(token: AuthToken) -> str:
    return f"{access.describe(token).prefix}..."


def _scope(token: AuthToken) -> str:
    return "Read only" if access.describe(token).read_only else "Read and write"


def _last_line(text: str) -> str:
    return text.strip().rsplit("\n", 1)[-1]


class _TermsForm(forms.Form):
    label = forms.CharField(max_length=LABEL_LENGTH, required=False, help_text="What it is for. History shows it.")
    read_only = forms.BooleanField(required=False)
    expires_at = time_field("Expires", required=False, help_text="Pacific time, by the wall clock. Blank for never.")


class ScTokenForm(_TermsForm):
    field_order = ("sc",)
    sc = forms.ModelChoiceField(Coordinator.objects.filter(active=True), label="SC")


class IssueToken(Action):
    slug = "issue"
    title = "Issue an SC token"
    permission = access.OPERATE
    form = ScTokenForm
    on_row = False
    explanation = "Whoever holds the token can trade for this SC, until it is revoked."

    def perform(self, **data: Any) -> Done:
        sc_id = data.pop("sc").pk
        token = access.issue_sc_token(sc_id, self.actor, self.now, access.Terms(**data))
        return _shown_once(token, holder=sc_id)


class IssueOwnToken(Action):
    slug = "own"
    title = "Issue a token for myself"
    permission = access.OPERATE
    form = _TermsForm
    on_row = False
    explanation = "The token reads everything through the API, and loads the files that your roles may load."

    def perform(self, **data: Any) -> Done:
        token = access.issue_staff_token(
            username=self.actor, actor=self.actor, now=self.now, terms=access.Terms(**data)
        )
        return _shown_once(token, holder=self.actor)


class RevocationForm(forms.Form):
    reason = reason_field()


class RevokeToken(Action):
    slug = "revoke"
    title = "Revoke"
    permission = access.OPERATE
    form = RevocationForm
    explanation = "The token stops working at once. Trades that were submitted with it stay."

    def perform(self, **data: Any) -> Done:
        access.revoke_token(self.row, data["reason"], self.actor, self.now)
        return Done("The token is revoked.", list_url(AuthToken))


@admin.register(AuthToken)
class TokenAdmin(ReadOnlyAdmin):
    list_title = "API tokens"
    columns = (
        column("Token", _token_start),
        column("User", lambda row: row.user),
        column("Label", lambda row: access.describe(row).label or NONE),
        column("Scope", _scope),
        column("Issued", lambda row: when(row.created), "created"),
        column("Expires", lambda row: when(row.expiry), "expiry"),
        column("Last used", lambda row: when(access.describe(row).last_used_at), "details__last_used_at"),
    )
    list_select_related = ("user", "details")
    search_fields = ("user__username", "details__label")
    ordering = ("-created",)
    desk_actions = (IssueToken, IssueOwnToken, RevokeToken)

    def heading(self, row: AuthToken) -> str:
        return f"Token {_token_start(row)} for {row.user}"

    def sections(self, row: AuthToken, request: HttpRequest) -> list[Section]:
        token = access.describe(row)
        about = [
            ("User", row.user),
            ("Label", token.label or NONE),
            ("Scope", _scope(row)),
            ("Issued", when(token.issued_at)),
            ("Issued by", token.issued_by or NONE),
            ("Expires", when(token.expires_at)),
            ("Last used", when(token.last_used_at)),
        ]
        return [facts("", about)]


class WebhookForm(EditForm):
    def clean_url(self) -> str:
        try:
            check_address(self.cleaned_data["url"])
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None
        return str(self.cleaned_data["url"])

    def clean_secret(self) -> str:
        secret: str = self.cleaned_data["secret"]
        if secret != self.instance.secret and not is_standard_secret(secret):
            raise forms.ValidationError(
                f"A secret must be base64, or Standard Webhooks libraries cannot read it. You could use {new_secret()}"
            )
        return secret


@admin.register(Webhook)
class WebhookAdmin(EditableAdmin):
    form = WebhookForm
    edited = ("sc", "url", "secret", "active")
    fixed_once_saved = ("sc",)
    columns = ("sc", "url", "active", "delivered_through", "failures", "last_error", "next_attempt_at")
    list_filter = (choice_filter("delivery", "show", {"failing": ("Failing", lambda: Q(active=True, failures__gt=0))}),)

    def above_list(self) -> list[Section]:
        advice = "A webhook stops failing at its next delivery. If its receiver is gone, mend the URL or untick Active."
        return [Section("", note=advice)]


@admin.register(WorkFailure)
class WorkFailureAdmin(ReadOnlyAdmin):
    columns = ("failed_at", "job", "key", column("Error", lambda row: _last_line(row.error)))

    def sections(self, row: WorkFailure, request: HttpRequest) -> list[Section]:
        note = "It is tried again at every tick, and leaves this list when it succeeds."
        return [
            self.summary(row, "job", "key", "failed_at"),
            Section("desk/sections/code.html", title="Error", note=note, context={"text": row.error}),
        ]


class _DismissErrors(Action):
    slug = "dismiss"
    title = "Dismiss all"
    permission = access.OPERATE
    form = forms.Form
    on_row = False
    explanation = "These errors leave the list and the home page. No work is lost: whatever is due stays due."

    def perform(self, **data: Any) -> Done:
        count, _ = Failure.objects.all().delete()
        record(self.actor, "dismissed cluster errors", f"{count:,} in all", self.now)
        return Done("The errors are dismissed.")


@admin.register(Failure)
class ClusterFailureAdmin(ReadOnlyAdmin):
    list_title = "Cluster errors"
    columns = ("stopped", "func", "args", column("Error", lambda row: str(row.result)[:200]))
    desk_actions = (_DismissErrors,)


@admin.register(Schedule)
class PeriodicTaskAdmin(ReadOnlyAdmin):
    columns = ("name", "func", "minutes", "next_run")

    def above_list(self) -> list[Section]:
        tick_age = clock.seconds_since_tick()
        if tick_age is not None and tick_age <= clock.stale_after_seconds():
            return []
        advice = "Start `intersc serve`, or read its log if it is running. `intersc tick` does the due work once."
        return [lead(f"No cluster is working. {advice} Deadlines hold meanwhile.", warning=True)]
