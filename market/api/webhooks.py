"""Routes by which an SC looks after its own webhooks."""

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from market.api import fields
from market.api.audiences import Serves
from market.api.base import ListView, View
from market.api.paging import Source, from_querysets
from market.files.exports import Record
from market.models import Webhook
from market.operations.feed import own_webhooks
from market.operations.feed.webhooks import check_address


class _Address(serializers.CharField):
    def __init__(self, required: bool = True) -> None:
        super().__init__(required=required, max_length=Webhook._meta.get_field("url").max_length)

    def to_internal_value(self, data: str) -> str:
        url = super().to_internal_value(data)
        try:
            check_address(url)
        except ValueError as error:
            raise serializers.ValidationError(str(error)) from None
        return url


class NewWebhook(serializers.Serializer):
    url = _Address()


class WebhookChange(serializers.Serializer):
    url = _Address(required=False)
    active = fields.switch(required=False, help_text="While it is false, notifications wait.")


class WebhookRecord(serializers.Serializer):
    id = fields.row_id()
    sc_id = fields.text()
    url = fields.text()
    active = serializers.BooleanField()
    delivered_through = serializers.IntegerField(help_text="The id of the last notification that needs no delivery.")
    failures = serializers.IntegerField(help_text="In a row, since the last delivery.")
    last_error = fields.text()
    previous_secret_until = fields.instant(allow_null=True, help_text="Until then the previous secret signs too.")


class WebhookWithSecret(WebhookRecord):
    secret = fields.text(allow_null=True, help_text="Null for a read-only token, and for staff.")


def _record(row: Webhook) -> Record:
    return {name: getattr(row, name) for name in WebhookRecord._declared_fields} | {"id": str(row.id)}


class _WebhookView(View):
    secret_field = "secret"

    def secret_for(self, reply: Record) -> str:
        return self.webhook(int(reply["id"])).secret

    def webhook(self, pk: int) -> Webhook:
        return get_object_or_404(self.caller.own(Webhook.objects.all()), pk=pk)

    def answer(self, row: Webhook, status: int = 200) -> Response:
        may_see_secret = self.caller.sc_id == row.sc_id and not self.caller.read_only
        secret = {"secret": row.secret if may_see_secret else None}
        return Response(_record(row) | secret, status, headers={"Cache-Control": "no-store"})


@extend_schema_view(get=extend_schema(summary="List my webhooks"))
class Webhooks(_WebhookView, ListView):
    """My webhooks and how their deliveries are going, without their secrets."""

    serves = Serves.OWN_ROWS
    shape = WebhookRecord
    record = staticmethod(_record)

    def source(self) -> Source:
        return from_querysets([self.caller.own(Webhook.objects.all())], "id")

    @extend_schema(
        summary="Add a webhook", request=NewWebhook, responses={200: WebhookWithSecret, 201: WebhookWithSecret}
    )
    def post(self, request: Request) -> Response:
        """Each later notification is sent there. If I have a webhook at that address, the answer is 200 with it."""
        sc_id = self.sc_id
        url = self.read_body(NewWebhook)["url"]
        webhook, is_new = own_webhooks.add_webhook(sc_id, url, self.caller.actor, self.received_at)
        return self.answer(webhook, 201 if is_new else 200)


class OneWebhook(_WebhookView):
    serves = Serves.OWN_ROWS

    @extend_schema(summary="Read a webhook", responses=WebhookWithSecret)
    def get(self, request: Request, pk: int) -> Response:
        """One webhook, with its secret if this token could change it."""
        return self.answer(self.webhook(pk))

    @extend_schema(
        summary="Change a webhook", request=WebhookChange, responses=WebhookWithSecret, operation_id="webhooks_change"
    )
    def post(self, request: Request, pk: int) -> Response:
        """Change its address, or pause or resume it."""
        self.require_sc()
        webhook = self.webhook(pk)
        changes = self.read_body(WebhookChange)
        return self.answer(own_webhooks.change_webhook(webhook.id, self.caller.actor, self.received_at, **changes))


class RotateSecret(_WebhookView):
    serves = Serves.OWN_ROWS

    @extend_schema(summary="Rotate a webhook's secret", request=None, responses=WebhookWithSecret)
    def post(self, request: Request, pk: int) -> Response:
        """Make a new secret. For 24 hours, deliveries are signed with the previous one too."""
        self.require_sc()
        webhook = self.webhook(pk)
        self.refuse_body()
        return self.answer(own_webhooks.rotate_secret(webhook.id, self.caller.actor, self.received_at))
