"""The webhooks that an SC sets for itself. Deliveries check their addresses as they do those that staff set."""

from datetime import datetime

from django.db import transaction

from market.db.locks import retried
from market.models import Coordinator, Webhook
from market.models.notifications import new_secret
from market.operations.audit import record
from market.operations.feed.notifications import last_number
from market.rules.errors import RuleError

MOST_WEBHOOKS = 5


@retried()
@transaction.atomic
def add_webhook(sc_id: str, url: str, actor: str, now: datetime) -> tuple[Webhook, bool]:
    """The SC's webhook at this address, and whether it is new. So a retry makes no second one."""
    Coordinator.objects.select_for_update(no_key=True).get(pk=sc_id)
    mine = Webhook.objects.filter(sc=sc_id)
    if existing := mine.filter(url=url).first():
        return existing, False
    if mine.count() >= MOST_WEBHOOKS:
        raise RuleError(f"An SC can have {MOST_WEBHOOKS} webhooks. Change the address of one that you have.")
    webhook = Webhook.objects.create(sc_id=sc_id, url=url, delivered_through=last_number(sc_id))
    record(actor, "added a webhook", webhook, now)
    return webhook, True


@retried()
@transaction.atomic
def change_webhook(
    webhook_id: int, actor: str, now: datetime, url: str | None = None, active: bool | None = None
) -> Webhook:
    """Change its address, or pause or resume it. What is undelivered waits, and goes to the new address."""
    webhook = Webhook.objects.select_for_update().get(pk=webhook_id)
    changes = {}
    if url is not None and url != webhook.url:
        changes["url"] = f"url {webhook.url} to {url}"
        webhook.url = url
    if active is not None and active != webhook.active:
        changes["active"] = "resumed" if active else "paused"
        webhook.active = active
    if changes:
        webhook.may_be_private = False  # That leave was for the webhook as staff had it.
        webhook.save(update_fields=[*changes, "may_be_private"])
        record(actor, "edited a webhook", f"{webhook}: {'; '.join(changes.values())}", now)
    return webhook


@retried()
@transaction.atomic
def rotate_secret(webhook_id: int, actor: str, now: datetime) -> Webhook:
    """Give it a new secret. The old one signs too for a while."""
    webhook = Webhook.objects.select_for_update().get(pk=webhook_id)
    webhook.secret = new_secret()
    webhook.save(update_fields=["secret"])
    record(actor, "rotated a webhook's secret", webhook, now)
    return webhook
