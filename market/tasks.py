"""The due work of `market`."""

from market.operations import webhooks
from market.operations.work import LAST, Job

WEBHOOKS = Job(
    "webhooks",
    due=lambda now: webhooks.due_webhooks(),
    run=lambda ids, now: webhooks.deliver(ids),
    batch=1000,
    rank=LAST,
)
JOBS = (WEBHOOKS,)
