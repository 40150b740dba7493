"""Staff roles and API tokens."""

from datetime import datetime

from django.apps import apps
from django.conf import settings
from django.contrib.auth.management import create_permissions
from django.contrib.auth.models import Group, Permission, User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q
from knox.crypto import hash_token
from knox.models import AuthToken

from market import registry
from market.files.faults import quoted, suggestion
from market.models import Coordinator, Membership
from market.operations.audit import record
from market.rules.errors import RuleError

READ, OPERATE, ANALYSE = "market.read_desk", "market.operate_market", "market.analyse_compliance"
OPERATOR, ANALYST, AUDITOR = "Market operator", "Compliance analyst", "Auditor"


def install_groups() -> None:
    """Give the three roles their permissions. It adds only, so a site's own grants stay."""
    viewed_apps = [*settings.INTERSC_APPS, "knox", "django_q"]
    for label in viewed_apps:  # Django's own receiver may not have run yet.
        create_permissions(apps.get_app_config(label), verbosity=0)
    grants_by_app = registry.declared_by_app("permissions", "GRANTS")
    for role in (OPERATOR, ANALYST, AUDITOR):
        granted = Q(content_type__app_label__in=viewed_apps, codename__startswith="view_")
        for label, grants in grants_by_app.items():
            granted |= Q(content_type__app_label=label, codename__in=grants.get(role, ()))
        group, _ = Group.objects.get_or_create(name=role)
        group.permissions.add(*Permission.objects.filter(granted))


def sc_of_token(token: str) -> str:
    """Blank for an unknown token, and for one of staff's."""
    tokens = AuthToken.objects.filter(digest=hash_token(token.strip()))
    return tokens.values_list("user__membership__sc_id", flat=True).first() or ""


def _issue(user: User, actor: str, now: datetime) -> str:
    if not user.is_active:
        raise RuleError(f"The user {user.username} is inactive.")
    stored, token = AuthToken.objects.create(user)
    record(actor, "issued a token", f"{stored.token_key[:8]}... for {user.username}", now)
    return str(token)


@transaction.atomic
def issue_sc_token(sc_id: str, actor: str, now: datetime) -> str:
    sc_id = sc_id.strip().upper()
    active = set(Coordinator.objects.filter(active=True).values_list("sc_id", flat=True))
    if sc_id not in active:
        raise RuleError(f"{quoted(sc_id)} is not an active SC{suggestion(sc_id, active)}.")
    # No staff name can hold a colon, so this never takes over a person's account.
    user, created = User.objects.get_or_create(username=f"sc:{sc_id}", defaults={"password": "!"})
    if created:
        Membership.objects.create(user=user, sc_id=sc_id)
    return _issue(user, actor, now)


@transaction.atomic
def issue_staff_token(username: str, actor: str, now: datetime) -> str:
    """A user created here has both working roles and no password."""
    try:
        User._meta.get_field("username").clean(username, None)
    except ValidationError as error:
        raise RuleError(f"{quoted(username)} cannot be a user name. {error.messages[0]}") from None
    user, created = User.objects.get_or_create(username=username, defaults={"is_staff": True, "password": "!"})
    if created:
        user.groups.set(Group.objects.filter(name__in=(OPERATOR, ANALYST)))
    if not user.is_staff:
        raise RuleError(f"The user {username} is not staff.")
    return _issue(user, actor, now)


@transaction.atomic
def revoke_token(token: AuthToken, reason: str, actor: str, now: datetime) -> None:
    record(actor, "revoked a token", f"{token.token_key[:8]}... for {token.user.username}", now, reason)
    token.delete()
