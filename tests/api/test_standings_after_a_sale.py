"""F4: an SC's certifications tell it nothing of what is registered on another SC's dates."""

from tests.admin.conftest import set_clock
from tests.api.client import pick
from tests.support import load, tick

HEADER = "resource_id,configuration,sc_id,kind,pmin_mw,pmax_mw,certified,active,effective_date"


def register(*rows):
    load("\n".join([HEADER, *rows]))


def test_f4_a_seller_learns_nothing_of_the_buyers_services_and_configurations(alfa):
    register("UNIT,,ALFA,GENERATOR,0,200,SPIN,Y,", "UNIT,,BETA,GENERATOR,0,200,SPIN,Y,2026-07-18")
    before = alfa.rows("certifications/")
    assert pick(before, "service", "standing") == [("SPIN", "CERTIFIED")]
    register(
        "UNIT,,BETA,GENERATOR,0,200,REG_UP,Y,2026-07-21",
        "UNIT,LOW,,,0,100,SPIN,Y,2026-07-22",
        "UNIT,HIGH,,,90,200,RUC,Y,2026-07-22",
    )
    assert alfa.rows("certifications/") == before


def test_f4_a_buyer_learns_nothing_of_what_the_seller_gave_up(beta):
    register("UNIT,,ALFA,GENERATOR,0,200,SPIN RUC,Y,", "UNIT,LOW,,,0,100,SPIN,Y,", "UNIT,HIGH,,,90,200,RUC,Y,")
    register(
        "UNIT,,ALFA,GENERATOR,0,200,SPIN,Y,2026-07-16",
        "UNIT,LOW,,,0,100,SPIN,N,2026-07-16",
        "UNIT,HIGH,,,90,200,RUC,N,2026-07-16",
        "UNIT,,BETA,GENERATOR,0,200,SPIN,Y,2026-07-18",
        "UNIT,,BETA,GENERATOR,0,200,SPIN REG_UP,Y,2026-07-21",
    )
    tick("2026-07-18T09:00")
    set_clock("2026-07-18T09:00")
    seen = pick(beta.rows("certifications/"), "configuration", "service", "next_change_at")
    assert seen == [("", "REG_UP", "2026-07-21T07:00:00Z"), ("", "SPIN", None)]
