"""Who is calling, and how often they may."""

import logging
import math
import time
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.core.cache import cache
from knox.crypto import hash_token
from knox.models import AuthToken
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed, PermissionDenied
from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from market.operations import access
from market.operations.clock import wall_time
from market.operations.deadlines.receipts import STAMP_KEY
from market.queries import Caller
from market.rules.calendar import show_time

log = logging.getLogger(__name__)
_TOKENS = AuthToken.objects.select_related("user__membership", "details")


@dataclass(frozen=True, kw_only=True)
class Bearer(Caller):
    """A caller, with the token that it sent."""

    token: AuthToken

    @property
    def actor(self) -> str:
        """For the audit trail, which should say which token it was."""
        return f"{self.name} (token {access.describe(self.token).prefix})"


class BearerAuthentication(BaseAuthentication):
    """knox's hashed tokens, checked with one query. `request.auth` is the Caller."""

    def authenticate(self, request: Request) -> tuple[Any, Caller] | None:
        scheme, _, token = request.META.get("HTTP_AUTHORIZATION", "").partition(" ")
        if scheme.lower() != "bearer":
            return None
        try:
            stored = _TOKENS.get(digest=hash_token(token.strip()))
        except AuthToken.DoesNotExist:
            raise AuthenticationFailed("The token is unknown, or has been revoked.") from None
        user = stored.user
        sc_id = user.membership.sc_id if hasattr(user, "membership") else None
        if not user.is_active or not (sc_id or user.is_staff):
            raise AuthenticationFailed("The token's user is no longer active.")
        if stored.expiry and stored.expiry <= wall_time():
            raise AuthenticationFailed(f"The token expired at {show_time(stored.expiry)}.")
        access.note_use(stored)
        details = access.describe(stored)
        return user, Bearer(
            name=sc_id or user.username,
            sc_id=sc_id,
            token=stored,
            token_label=details.label,
            read_only=details.read_only,
        )

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class WithinScope(BasePermission):
    """What a token may do, whatever the route."""

    def has_permission(self, request: Request, view: Any) -> bool:
        caller = request.auth
        if not isinstance(caller, Bearer):
            return False
        if caller.sc_id is None and not request.user.has_perm(access.READ):
            raise PermissionDenied(f"{caller.name} has no role that may read the desk.")
        if caller.read_only and request.method not in SAFE_METHODS:
            raise PermissionDenied("This token is read-only.")
        return True


class CallerThrottle(BaseThrottle):
    """A count for each SC, whichever token it uses, in each minute of the wall clock."""

    def allow_request(self, request: Request, view: Any) -> bool:
        if not isinstance(request.auth, Caller):
            return True
        key = f"requests:{request.user.pk}:{int(time.time() // 60)}"
        try:
            is_within_limit = cache.add(key, 1, 120) or cache.incr(key) <= settings.INTERSC_RATE_LIMIT
        except Exception as error:  # A cache that is down must not stop trading.
            log.warning("The rate limit is off while the cache is away: %s", error)
            return True
        # T4: a 429 comes at once or not at all. After a wait it could be too late to send the request again.
        has_waited = request.method == "POST" and time.time() - request.META.get(STAMP_KEY, math.inf) > 1
        return is_within_limit or has_waited

    def wait(self) -> float:
        return 60 - time.time() % 60
