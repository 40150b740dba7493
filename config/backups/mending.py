"""What a restore would otherwise get wrong: access that was ended after the backup, and SCs that do not know."""

from datetime import datetime
from typing import NamedTuple

from django.contrib.auth.models import Group, User
from django.contrib.sessions.models import Session
from django.db import DatabaseError, transaction
from django.db.models import Max
from knox.models import AuthToken

from market.models import AuditEntry, Coordinator, Notification
from market.models.running import QueuedWork, ReceiptHolder
from market.operations import access, clock
from market.operations.audit import record
from market.operations.feed.notifications import Notice, notify
from market.rules.calendar import show_time
from market.rules.terms import plural


class _Account(NamedTuple):
    is_active: bool
    is_staff: bool
    is_superuser: bool
    password: str
    roles: frozenset[str]

    @classmethod
    def of(cls, user: User) -> "_Account":
        roles = frozenset(group.name for group in user.groups.all())
        return cls(user.is_active, user.is_staff, user.is_superuser, user.password, roles)


class Access(NamedTuple):
    """Who could get in, by the database that is replaced."""

    accounts: dict[tuple[str, datetime], _Account]
    """By a user's name and the time at which it joined, so that another installation's users match nobody."""
    digests: set[str]


def read_access() -> Access | None:
    """Who can get in now. None if the database is too damaged to tell."""
    try:
        users = User.objects.prefetch_related("groups")
        return Access(
            accounts={(user.username, user.date_joined): _Account.of(user) for user in users},
            digests=set(AuthToken.objects.values_list("digest", flat=True)),
        )
    except DatabaseError:
        return None


def _keep_accounts(before: Access, actor: str, now: datetime) -> None:
    """A password that had leaked, or a role that was taken away, must not come back."""
    for user in User.objects.prefetch_related("groups"):
        account = before.accounts.get((user.username, user.date_joined))
        if account and account != _Account.of(user):
            user.is_active = account.is_active
            user.is_staff = account.is_staff
            user.is_superuser = account.is_superuser
            user.password = account.password
            user.save()
            user.groups.set(Group.objects.filter(name__in=account.roles))
            record(actor, "kept a user as it was before the restore", user.username, now)


def _end_access(before: Access | None, revoke_all: bool, actor: str, now: datetime) -> list[str]:
    known = before.accounts if before else {}
    tokens = list(AuthToken.objects.select_related("user"))
    vouched_for = [token for token in tokens if (token.user.username, token.user.date_joined) in known]
    revoked = (
        tokens if revoke_all else [token for token in vouched_for if before and token.digest not in before.digests]
    )
    for token in revoked:
        access.revoke_token(token, "It must not work again after the restore.", actor, now)
    remarks = []
    if revoked:
        holders = ", ".join(sorted({token.user.username for token in revoked}))
        remarks.append(f"Revoked {plural(len(revoked), 'token')} of {holders}. Any issued since the backup are gone.")
    if not revoke_all and len(vouched_for) < len(tokens):
        remarks.append(
            "Nothing here says what access was ended after the backup, so that works again. "
            "End it on the desk, or restore again with --revoke-tokens."
        )
    return remarks


def _tell_scs(now: datetime) -> str:
    times = (
        Notification.objects.aggregate(at=Max("created_at"))["at"],
        AuditEntry.objects.aggregate(at=Max("recorded_at"))["at"],
    )
    last_record = f"The backup's last record is of {show_time(max(filter(None, times), default=now))}."
    message = (
        f"The market's data was restored from a backup. {last_record} Send again whatever you sent after that; "
        "for a gate that has closed, ask staff to re-enter it. Later ids of this feed are given out anew."
    )
    notify((Notice(sc_id, "restore", message, []) for sc_id in Coordinator.objects.values_list("pk", flat=True)), now)
    return last_record


@transaction.atomic
def after_restore(before: Access | None, revoke_all: bool, file_name: str, actor: str) -> list[str]:
    """Make a restored database fit to serve, and tell the SCs. Returns what the operator needs to know."""
    now = clock.now()
    last_record = _tell_scs(now)
    for of_stopped_processes in (Session, QueuedWork, ReceiptHolder):
        of_stopped_processes._default_manager.all().delete()
    record(actor, "restored a backup", file_name, now)
    if before:
        _keep_accounts(before, actor, now)
    return [f"{last_record} Each SC's feed now says so.", *_end_access(before, revoke_all, actor, now)]
