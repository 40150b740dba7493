"""The due work of `costs`."""

from costs.models import ReferenceAudit
from costs.operations.audits import fail_unanswered
from costs.operations.use_updates import remind, reminders_due
from market.operations.due_work.work import Job, job_for

JOBS = (
    job_for("unanswered audits", ReferenceAudit.objects.all(), fail_unanswered, batch=1),
    Job("use limit reminders", due=reminders_due, run=remind, batch=1000),
)
