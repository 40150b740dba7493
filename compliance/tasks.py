"""The due work of `compliance`, in the order in which one kind leads to the next."""

from compliance.models import Certification, RegulationMonth, ResourceDay, TelemetryBlock, Verification
from compliance.operations import certification, regulation, rescission, verification
from market.operations.work import job_for

JOBS = (
    job_for("regulation", TelemetryBlock.objects.all(), regulation.audit_blocks, batch=100),
    job_for("accuracy notices", RegulationMonth.objects.all(), regulation.give_notices, batch=50),
    job_for("verdicts", Verification.objects.all(), verification.advance, batch=50),
    job_for("certifications", Certification.objects.all(), certification.review_due, batch=200),
    job_for("rescission", ResourceDay.objects.all(), rescission.assess_days, batch=50),
)
