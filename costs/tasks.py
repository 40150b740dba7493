"""The due work of `costs`."""

from costs.models import ReferenceAudit
from costs.operations.audits import fail_unanswered
from market.operations.due_work.work import job_for

JOBS = (job_for("unanswered audits", ReferenceAudit.objects.all(), fail_unanswered, batch=1),)
