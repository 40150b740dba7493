"""L7, L10: an SC finds a wrong reading, works out what it cost, and is credited exactly that."""

from decimal import Decimal

from billing.models import Dispute
from billing.operations import disputes
from market.operations import access, clock
from tests.api.client import Api, pick
from tests.billing import world
from tests.billing.replaying import comparable, download, replay
from tests.support import DAY, EARLY, load, tick

READINGS = "resource_id,interval_start,dispatch_mw,telemetry_mw,meter_mw,max_mw\n"
DISPUTED_AT = world.NINTH + world.HOUR


def _total(reports):
    return sum(Decimal(charge["amount"]) for charge in reports["statements"])


def test_an_sc_disputes_for_exactly_what_the_correction_then_gives(cast):
    alfa = Api(access.issue_sc_token("ALFA", "test", EARLY))
    staff = Api(access.issue_staff_token("ops", "test", EARLY))
    # It owes 30 MW of spin above its 50. Derated to 55 and then to 60 MW, it lacks 25 and then 20.
    # Each time it loses its 20 paid MW, at $7 / 12. The first time it also buys 5 MW at $4 / 12.
    world.award(mw=20, price=7, self_provided_mw=10)
    world.rate(4)
    load(f"{READINGS}UNIT,{DAY}T07:00,50,50,50,55\nUNIT,{DAY}T07:05,50,50,50,60\nUNIT,{DAY}T07:10,50,50,50,")
    tick(world.NINTH)
    clock.set_clock(DISPUTED_AT, "test")
    (statement,) = alfa.rows("billing/statements/")
    assert pick(statement["charges"], "charge", "current") == [("NO_PAY_SPIN", "23.33"), ("SELF_PROVISION", "1.67")]
    assert statement["last_dispute_date"] == "2026-08-27"  # 22 business days after 28 July.

    files = download(alfa, f"trade_date={DAY}&as_of={statement['published_at']}")
    billed = replay(files)
    assert comparable(billed["rescissions"]) == comparable(alfa.table("rescissions/"))
    assert _total(billed) == Decimal(statement["current"])

    # Its own log says 75 MW, so it lacked only 5: $2.91667 and $11.66667 make $14.58, which is $10.42 less.
    files["intervals.csv"] = files["intervals.csv"].replace(",55.00,", ",75.00,")
    corrected = replay(files)
    overcharge = _total(billed) - _total(corrected)
    assert overcharge == Decimal("10.42")

    lines = alfa.rows(f"billing/statements/{statement['id']}/lines/")
    claim = {
        "statement_id": statement["id"],
        "lines": [line["id"] for line in lines if line["starts_at"] == f"{DAY}T14:00:00Z"],
        "amount": str(overcharge),
        "reason": "The derate was to 75 MW.",
    }
    dispute = alfa.post("billing/disputes/", claim, 201)

    # Staff load the SC's very file, in which one row differs.
    (changes,) = staff.upload("imports/", files["intervals.csv"], reason="The SC's log is right.")["changes"]
    assert (changes["corrected"], changes["unchanged"]) == (1, 2)
    answered_at = DISPUTED_AT + world.HOUR
    tick(answered_at)
    disputes.close_as_corrected(Dispute.objects.get(), "The reading is corrected.", "ops", answered_at)
    tick(answered_at)

    (second,) = alfa.rows("billing/statements/?version=2")
    assert Decimal(second["net"]) == -Decimal(dispute["amount"])
    assert alfa.get(f"billing/disputes/{dispute['id']}/")["status"] == "CORRECTED"
    assert comparable(alfa.table("rescissions/")) == comparable(corrected["rescissions"])
    changed = alfa.rows(f"billing/statements/{second['id']}/changes/")
    assert pick(changed, "charge", "old_mw", "new_mw") == [
        ("NO_PAY_SPIN", "20.00", "5.00"),
        ("SELF_PROVISION", "5.00", None),
    ]
    first_reading, *_ = alfa.rows(f"intervals/?as_of={statement['published_at']}")
    assert first_reading["max_mw"] == "55.00"
