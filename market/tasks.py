"""The due work of `market`."""

from market.operations.deadlines import replies
from market.operations.due_work.work import LAST, Job
from market.operations.feed import webhooks
from market.operations.masterfile import current_copy

WEBHOOKS = Job(
    "webhooks",
    due=lambda now: webhooks.due_webhooks(),
    run=lambda ids, now: webhooks.deliver(ids),
    batch=1000,
    rank=LAST,
)
NEW_VERSIONS = Job("versions", due=current_copy.due_dates, run=lambda dates, now: current_copy.begin_versions(now))
_OLD_REPLIES = Job(
    "old replies",
    due=lambda now: [0] if replies.has_old_replies() else [],
    run=lambda keys, now: replies.clear_old_replies(),
    rank=LAST,
)
JOBS = (NEW_VERSIONS, WEBHOOKS, _OLD_REPLIES)
