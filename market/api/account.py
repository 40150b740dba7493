"""Routes by which a caller finds out who it is and whom it can trade with, and looks after its tokens."""

from django.conf import settings
from django.db.models import Max
from django.http import Http404
from drf_spectacular.utils import extend_schema, extend_schema_view
from knox.crypto import hash_token
from knox.models import AuthToken
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from market.api import fields
from market.api.audiences import Serves
from market.api.base import ListView, View
from market.api.paging import Source, from_querysets
from market.files.exports import Record
from market.models import Coordinator, Location, Notification
from market.models.tokens import LABEL_LENGTH
from market.operations import access, clock
from market.operations.feed.notifications import number_feed_if_room


class Token(serializers.Serializer):
    """Its times are by the wall clock, even in a sandbox."""

    prefix = fields.text(help_text="The token's first characters, which name it.")
    label = fields.text()  # type: ignore[assignment]
    read_only = serializers.BooleanField()  # type: ignore[assignment]
    issued_by = fields.text()
    issued_at = fields.instant()
    expires_at = fields.instant(allow_null=True)
    last_used_at = fields.instant(allow_null=True, help_text="To about a minute.")


class IssuedToken(Token):
    token = fields.text(help_text="Shown only this once.")


class NewToken(serializers.Serializer):
    label = serializers.CharField(max_length=LABEL_LENGTH, allow_blank=True, default="")  # type: ignore[assignment]
    read_only = fields.switch(default=False)  # type: ignore[assignment]
    expires_at = fields.instant(required=False, help_text="By default, and at the latest, when the asking token does.")


class Revocation(serializers.Serializer):
    reason = fields.reason(default="", allow_blank=True)


class Identity(serializers.Serializer):
    sc_id = fields.text(allow_null=True, help_text="Null for staff.")
    name = fields.text(help_text="The SC's, or the staff user's.")
    active = serializers.BooleanField(help_text="An inactive SC cannot be named in a submission.")
    token = Token()
    market_time = fields.instant()
    sandbox = serializers.BooleanField()
    last_notification_id = serializers.IntegerField(
        allow_null=True, help_text="The end of my feed: 0 if it is empty, and null for staff."
    )


class Counterparty(serializers.Serializer):
    sc_id = fields.text()
    name = fields.text()


class TradingLocation(serializers.Serializer):
    name = fields.text()
    short_name = fields.text(help_text="Also accepted as a `location`.")
    kind = fields.word((Location.HUB, Location.LAP))


def _token_record(token: AuthToken) -> Record:
    return access.describe(token)._asdict()


def _last_notification_id(sc_id: str) -> int:
    number_feed_if_room(sc_id)
    return Notification.objects.filter(sc=sc_id).aggregate(last=Max("number", default=0))["last"]


class Me(View):
    serves = Serves.OWN_ROWS

    @extend_schema(summary="Read who I am", responses=Identity)
    def get(self, request: Request) -> Response:
        """The SC or staff user behind this token, the token's terms, and the market clock."""
        sc = Coordinator.objects.get(pk=self.caller.sc_id) if self.caller.sc_id else None
        identity = {
            "sc_id": self.caller.sc_id,
            "name": sc.name if sc else self.caller.name,
            "active": sc.active if sc else True,
            "token": _token_record(self.caller.token),
            "market_time": clock.now(),
            "sandbox": settings.INTERSC_SANDBOX,
            "last_notification_id": _last_notification_id(sc.sc_id) if sc else None,
        }
        return Response(identity)


@extend_schema(summary="List the SCs that I can trade with")
class Counterparties(ListView):
    """Every other active SC."""

    serves = Serves.SHARED_ROWS
    shape = Counterparty

    def source(self) -> Source:
        return from_querysets([Coordinator.objects.filter(active=True).exclude(pk=self.caller.sc_id or "")], "sc_id")

    def record(self, row: Coordinator) -> Record:
        return {"sc_id": row.sc_id, "name": row.name}


@extend_schema(summary="List the hubs and LAPs")
class Locations(ListView):
    """Where an APN can be traded. A PHY's location is its unit's resource id."""

    serves = Serves.SHARED_ROWS
    shape = TradingLocation

    def source(self) -> Source:
        return from_querysets([Location.objects.filter(active=True)], "name")

    def record(self, row: Location) -> Record:
        return {"name": row.name, "short_name": row.short_name, "kind": row.kind}


class _TokenView(View):
    @property
    def actor(self) -> str:
        return self.caller.actor


@extend_schema_view(get=extend_schema(summary="List my tokens"))
class Tokens(_TokenView, ListView):
    """My tokens, oldest first. Those that have expired are listed until they are revoked."""

    serves = Serves.OWN_ROWS
    shape = Token
    record = staticmethod(_token_record)
    secret_field = "token"

    def secret_for(self, reply: Record) -> str:
        return access.replace_unseen_token(self.caller.token, reply["prefix"], self.actor, self.received_at)

    def source(self) -> Source:
        return from_querysets([access.tokens_of(self.caller.token.user)], "created")

    @extend_schema(summary="Issue another token", request=NewToken, responses={201: IssuedToken})
    def post(self, request: Request) -> Response:
        """To rotate a token: issue one, put it to use, and revoke the old one."""
        self.require_sc()
        maker = self.caller.token
        terms = access.Terms(**{"expires_at": maker.expiry} | self.read_body(NewToken))
        token = access.issue_with_token(maker, terms, self.actor, self.received_at)
        stored = access.tokens_of(maker.user).get(digest=hash_token(token))
        return Response(_token_record(stored) | {"token": token}, 201, headers={"Cache-Control": "no-store"})


class RevokeToken(_TokenView):
    serves = Serves.OWN_ROWS

    @extend_schema(summary="Revoke a token", request=Revocation, responses=Token)
    def post(self, request: Request, prefix: str) -> Response:
        """It stops working at once. It may be the token that sends this request."""
        self.require_sc()
        reason = self.read_body(Revocation)["reason"]
        for token in access.tokens_of(self.caller.token.user):
            if access.describe(token).prefix == prefix:
                record = _token_record(token)
                access.revoke_token(token, reason, self.actor, self.received_at)
                return Response(record)
        raise Http404
