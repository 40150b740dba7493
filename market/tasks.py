"""The due work of `market`."""

from market.operations import present, webhooks
from market.operations.work import LAST, Job

WEBHOOKS = Job(
    "webhooks",
    due=lambda now: webhooks.due_webhooks(),
    run=lambda ids, now: webhooks.deliver(ids),
    batch=1000,
    rank=LAST,
)
NEW_VERSIONS = Job("versions", due=present.due_dates, run=lambda dates, now: present.begin_versions(now))
JOBS = (NEW_VERSIONS, WEBHOOKS)
