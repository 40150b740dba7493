"""Staff roles and API tokens."""

from datetime import datetime

from django.apps import apps
from django.contrib.auth.management import create_permissions
from django.contrib.auth.models import Group, Permission, User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q
from knox.models import AuthToken

from market.files.faults import quoted, suggestion
from market.models import Coordinator, Membership
from market.operations.audit import record
from market.rules.errors import RuleError

READ, OPERATE, ANALYSE = "market.read_desk", "market.operate_market", "market.analyse_compliance"
OPERATOR, ANALYST, AUDITOR = "Market operator", "Compliance analyst", "Auditor"

_VIEWED_APPS = ("market", "trades", "compliance", "knox", "django_q")
_EDITED_BY_OPERATORS = ("coordinator", "location", "resource", "configuration", "webhook")


def install_groups() -> None:
    """Give the three roles their permissions. It adds only, so a site's own grants stay."""
    for label in _VIEWED_APPS:  # Django's own receiver may not have run yet.
        create_permissions(apps.get_app_config(label), verbosity=0)
    viewed = Q(content_type__app_label__in=_VIEWED_APPS, codename__startswith="view_")
    edits = [f"{verb}_{model}" for model in _EDITED_BY_OPERATORS for verb in ("add", "change")]
    for name, own in ((OPERATOR, ["operate_market", *edits]), (ANALYST, ["analyse_compliance"]), (AUDITOR, [])):
        granted = viewed | Q(content_type__app_label="market", codename__in=["read_desk", *own])
        Group.objects.get_or_create(name=name)[0].permissions.add(*Permission.objects.filter(granted))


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
