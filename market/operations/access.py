"""Staff roles and API tokens."""

from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from django.apps import apps
from django.conf import settings
from django.contrib.auth.management import create_permissions
from django.contrib.auth.models import Group, Permission, User
from django.core.cache.backends.locmem import LocMemCache
from django.core.exceptions import ValidationError
from django.db import DatabaseError, transaction
from django.db.models import Q, QuerySet
from knox.crypto import create_token_string, hash_token
from knox.models import AuthToken

from market import registry
from market.db.writers import without_waiting
from market.files.faults import quoted, suggestion
from market.models import Coordinator, Membership
from market.models.tokens import LABEL_LENGTH, TokenDetails
from market.operations.audit import record
from market.operations.clock import wall_time
from market.rules.calendar import MINUTE, show_time
from market.rules.errors import ConflictError, RuleError

READ = "market.read_desk"
OPERATE = "market.operate_market"
ANALYSE = "market.analyse_compliance"
OPERATOR = "Market operator"
ANALYST = "Compliance analyst"
AUDITOR = "Auditor"

PREFIX_LENGTH = 8
MOST_TOKENS = 100
"""Past this many, an SC cannot issue itself another."""


class Terms(NamedTuple):
    """What a token is for."""

    label: str = ""
    read_only: bool = False
    expires_at: datetime | None = None
    """By the wall clock, even in a sandbox."""


class Description(NamedTuple):
    """All that can be shown of a token."""

    prefix: str
    label: str
    read_only: bool
    issued_by: str
    issued_at: datetime
    expires_at: datetime | None
    last_used_at: datetime | None


_FULL_ACCESS = Terms()
# The tokens whose use this process has tried to note in the last few seconds.
_recent_tries = LocMemCache("token uses", {"TIMEOUT": 10, "OPTIONS": {"MAX_ENTRIES": 10_000}})


def install_groups() -> None:
    """Give the three roles their permissions. It adds only, so a site's own grants stay."""
    viewed_apps = [*settings.INTERSC_APPS, "knox", "django_q"]
    for label in viewed_apps:  # Django's own receiver may not have run yet.
        create_permissions(apps.get_app_config(label), verbosity=0)
    grants_by_app = registry.GRANTS.by_app()
    for role in (OPERATOR, ANALYST, AUDITOR):
        granted = Q(content_type__app_label__in=viewed_apps, codename__startswith="view_")
        for label, grants in grants_by_app.items():
            granted |= Q(content_type__app_label=label, codename__in=grants.get(role, ()))
        group, _ = Group.objects.get_or_create(name=role)
        group.permissions.add(*Permission.objects.filter(granted))


def sc_of_token(token: str) -> str:
    """The SC whose token this is. Blank for an unknown token, and for one of staff's."""
    tokens = AuthToken.objects.filter(digest=hash_token(token.strip()))
    return tokens.values_list("user__membership__sc_id", flat=True).first() or ""


def tokens_of(user: User) -> QuerySet[AuthToken]:
    return AuthToken.objects.filter(user=user).select_related("user", "details")


def describe(token: AuthToken) -> Description:
    details = getattr(token, "details", None) or TokenDetails()
    return Description(
        prefix=token.token_key[:PREFIX_LENGTH],
        label=details.label,
        read_only=details.read_only,
        issued_by=details.issued_by,
        issued_at=token.created,
        expires_at=token.expiry,
        last_used_at=details.last_used_at,
    )


def _subject(token: AuthToken) -> str:
    return f"{token.token_key[:PREFIX_LENGTH]}... for {token.user.username}"


def _in_words(terms: Terms) -> str:
    sentences = []
    if terms.label:
        sentences.append(f"Labelled {quoted(terms.label)}.")
    if terms.read_only:
        sentences.append("Read-only.")
    if terms.expires_at:
        sentences.append(f"Expires at {show_time(terms.expires_at)}.")
    return " ".join(sentences)


def _issue(user: User, terms: Terms, actor: str, now: datetime) -> str:
    if not user.is_active:
        raise RuleError(f"The user {user.username} is inactive.")
    if len(terms.label) > LABEL_LENGTH or not terms.label.isprintable():
        raise RuleError(f"A label is one line of at most {LABEL_LENGTH} characters.")
    if terms.expires_at and terms.expires_at <= wall_time():
        raise RuleError(f"{show_time(terms.expires_at)} has passed. A token expires by the wall clock.")
    stored, token = AuthToken.objects.create(user, expiry=None)
    if terms.expires_at:  # knox takes only a lifetime, which it would count from a later instant.
        stored.expiry = terms.expires_at
        stored.save(update_fields=["expiry"])
    TokenDetails.objects.create(token=stored, label=terms.label, read_only=terms.read_only, issued_by=actor)
    record(actor, "issued a token", _subject(stored), now, _in_words(terms))
    return str(token)


@transaction.atomic
def issue_sc_token(sc_id: str, actor: str, now: datetime, terms: Terms = _FULL_ACCESS) -> str:
    sc_id = sc_id.strip().upper()
    active = set(Coordinator.objects.filter(active=True).values_list("sc_id", flat=True))
    if sc_id not in active:
        raise RuleError(f"{quoted(sc_id)} is not an active SC{suggestion(sc_id, active)}.")
    # No staff name can hold a colon, so this never takes over a person's account.
    user, created = User.objects.get_or_create(username=f"sc:{sc_id}", defaults={"password": "!"})
    if created:
        Membership.objects.create(user=user, sc_id=sc_id)
    return _issue(user, terms, actor, now)


@transaction.atomic
def issue_staff_token(username: str, actor: str, now: datetime, terms: Terms = _FULL_ACCESS) -> str:
    """Issue a token to a staff user. A user created here has both working roles and no password."""
    try:
        User._meta.get_field("username").clean(username, None)
    except ValidationError as error:
        raise RuleError(f"{quoted(username)} cannot be a user name. {error.messages[0]}") from None
    user, created = User.objects.get_or_create(username=username, defaults={"is_staff": True, "password": "!"})
    if created:
        user.groups.set(Group.objects.filter(name__in=(OPERATOR, ANALYST)))
    if not user.is_staff:
        raise RuleError(f"The user {username} is not staff.")
    return _issue(user, terms, actor, now)


@transaction.atomic
def issue_with_token(maker: AuthToken, terms: Terms, actor: str, now: datetime) -> str:
    """Another token for the same user, which is no wider and lives no longer than the one that asks."""
    # Makers take turns, so the limit holds. A revocation that came first is seen.
    User.objects.select_for_update(no_key=True).get(pk=maker.user_id)
    if not AuthToken.objects.select_for_update().filter(pk=maker.pk).exists():
        raise RuleError("This token has just been revoked.")
    if describe(maker).read_only and not terms.read_only:
        raise RuleError("A read-only token cannot make one that writes.")
    if maker.expiry and (terms.expires_at is None or terms.expires_at > maker.expiry):
        raise RuleError(f"This token expires at {show_time(maker.expiry)}, and cannot make one that lives longer.")
    if tokens_of(maker.user).count() >= MOST_TOKENS:
        raise RuleError(f"You have {MOST_TOKENS} tokens. Revoke one first.")
    return _issue(maker.user, terms, actor, now)


@transaction.atomic
def replace_unseen_token(maker: AuthToken, prefix: str, actor: str, now: datetime) -> str:
    """A new secret for a token whose reply was lost, since we keep only its hash. Its prefix and terms stay."""
    made = TokenDetails.objects.filter(token__user=maker.user, token__token_key__startswith=prefix, issued_by=actor)
    details = made.select_related("token").select_for_update().first()
    if details is None or details.last_used_at:
        raise ConflictError(f"This request has already issued the token {prefix}, which was shown only then.")
    stored = details.token
    token = stored.token_key + create_token_string()[len(stored.token_key) :]
    AuthToken.objects.filter(pk=stored.pk).update(digest=hash_token(token))
    TokenDetails.objects.filter(pk=stored.pk).update(token=hash_token(token))
    record(actor, "replaced a token's secret", _subject(stored), now, "The reply that held it was lost.")
    return str(token)


@transaction.atomic
def revoke_token(token: AuthToken, reason: str, actor: str, now: datetime) -> None:
    """Revoke a token, with an audit entry. Every revocation goes through here."""
    record(actor, "revoked a token", _subject(token), now, reason)
    token.delete()


def note_use(token: AuthToken) -> None:
    """Record when a token was last used.

    It writes at most once a minute, and no request waits for it: while SQLite has another writer, it is left out.
    """
    now = wall_time()
    details = getattr(token, "details", None)
    if details and details.last_used_at and now - details.last_used_at < MINUTE:
        return
    if not _recent_tries.add(token.token_key, True):
        return
    with suppress(DatabaseError), without_waiting():
        if details:
            TokenDetails.objects.filter(pk=token.pk).update(last_used_at=now)
        else:
            TokenDetails.objects.create(token=token, last_used_at=now)
