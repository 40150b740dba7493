"""Hands work to the django-q2 cluster."""

import logging

from django.conf import settings
from django.db import transaction
from django_q.brokers import get_broker
from django_q.tasks import async_task

log = logging.getLogger(__name__)


def enqueue(function: str, *arguments: object) -> None:
    if "orm" in settings.Q_CLUSTER:
        # django-q2 closes an old connection unless it is in a transaction, which would drop our temporary tables.
        with transaction.atomic():
            async_task(function, *arguments)
    else:
        transaction.on_commit(lambda: async_task(function, *arguments))


def tasks_waiting() -> int:
    return int(get_broker().queue_size())


def request_tick() -> None:
    """Have the cluster look for due work now, not at its next minute."""
    if "orm" in settings.Q_CLUSTER:
        _try_tick()
    else:  # Whatever Redis raises then must not reach those who have just committed.
        transaction.on_commit(_try_tick)


def _try_tick() -> None:
    try:
        enqueue(settings.INTERSC_TICK)
    except Exception as error:  # The work stays due, so a broker that is down only delays it.
        log.warning("Could not reach the task broker (%s); the next tick will do the work.", error)
