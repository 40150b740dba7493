from billing.models import Statement
from billing.operations import runs
from billing.queries import lines_of
from compliance.operations import penalties
from tests.billing import world as w
from tests.support import at, tick


def test_r9_the_next_statement_takes_back_a_void_penalty_and_says_why(cast):
    recorded_at = at("2026-07-20T10:00")
    penalty = penalties.record_penalty("W-1", w.DATE, 1000_00, "Late reserve.", "staff", recorded_at)
    penalties.assign_share(penalty.pk, "BETA", 600_00, "Its unit tripped.", "staff", recorded_at)
    tick(w.NINTH)
    assert w.owed("BETA") == {"PENALTY": "600.00"}
    penalties.void_penalty(penalty.pk, "It was another area's.", "staff", w.NINTH)
    runs.publish(w.DATE, "Again.", "staff", w.NINTH)
    assert w.owed("BETA").get("PENALTY", "0.00") == "0.00"
    reasons = {line.reason for line in lines_of(Statement.objects.get(sc="BETA", version=2))}
    assert reasons == {"Its unit tripped.", "The penalty is void. It was another area's."}
