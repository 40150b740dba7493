"""What a replay needs to know of `compliance`."""

from compliance.models import Certification, Verification
from compliance.replay_imports import ARRIVALS
from compliance.tasks import latest_due

WAITING = ARRIVALS

# Jobs whose results are the same however late they run, with the time by which all their work is over.
# A replay without offers stops its clock for each once. Bids read standing, so with offers they run on time.
LAGGING = {
    "verdicts": lambda: latest_due(Verification, "ends_at"),
    "certifications": lambda: latest_due(Certification, "due_at"),
}
