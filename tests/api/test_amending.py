"""S5 and S6 through the API, and what a result and a filter give an integrator."""

import csv
import io

from market.operations import clock
from tests.api.client import pick
from tests.support import DAY, NP15, apn, at, load, phy, send, tick

NEXT_DAY = "2026-07-16"


def proposed(alfa, beta):
    """ALFA proposes 60 MW for a match of 50. Returns the trade's address."""
    beta.submit(apn())
    (_, result) = alfa.submit(apn(), apn(mw=60, action="PROPOSE"))
    assert (result["status"], result["version"]) == ("MATCHED", 3)
    return f"trades/{result['id']}/"


def sent_back(api, rows):
    writer = csv.DictWriter(text := io.StringIO(), rows[0])
    writer.writeheader()
    writer.writerows(rows)
    return api.post("trades/", text.getvalue().encode(), content_type="text/csv")


def test_s6_a_proposal_awaits_the_other_party_until_it_accepts(alfa, beta):
    path = proposed(alfa, beta)
    assert alfa.rows("trades/?awaiting=me") == []
    assert pick(beta.rows("trades/?awaiting=me"), "mw", "proposal") == [("50.00", {"sc_id": "ALFA", "mw": "60.00"})]
    assert pick(beta.table("trades/"), "proposal.sc_id", "proposal.mw") == [("ALFA", "60.00")]
    assert beta.rows("notifications/")[-1]["items"][0]["version"] == 3
    trade = beta.post(f"{path}accept/", {"version": 3})
    assert (trade["status"], trade["proposal"], pick(trade["sides"], "mw")) == ("MATCHED", None, ["60.00", "60.00"])
    assert beta.rows("trades/?awaiting=me") == []
    steps = pick(alfa.rows(f"{path}history/"), "kind", "actor", "status")
    assert steps[2:] == [("proposed", "ALFA", "MATCHED"), ("proposal_accepted", "BETA", "MATCHED")]


def test_s6_nobody_accepts_a_proposal_that_is_unseen_its_own_or_late(alfa, beta):
    accept = proposed(alfa, beta) + "accept/"
    assert "no proposal" in alfa.post(accept, {"version": 3}, 409)["message"]
    alfa.submit(apn(mw=600, action="PROPOSE"))
    assert beta.post(accept, {"version": 3}, 409)["reason"] == "conflict"
    clock.set_clock(at("2026-07-14T11:00"), "test")
    assert beta.post(accept, {"version": 4}, 409)["reason"] == "window_closed"


def test_s6_a_proposal_and_its_end_count_as_changes(alfa, beta):
    alfa.submit(apn(), apn(hour=9))
    beta.submit(apn())
    clock.set_clock(at("2026-07-14T09:00"), "test")
    alfa.submit(apn(mw=60, action="PROPOSE"))
    assert pick(beta.rows("trades/?changed_since=2026-07-14T08:00"), "hour") == [8]
    tick("2026-07-14T11:00")
    assert (beta.rows("trades/?awaiting=me"), pick(beta.rows("trades/"), "proposal")) == ([], [None, None])


def test_s5_a_result_says_what_it_replaced_and_another_id_points_to_deals(alfa):
    def sent(**row):
        reply = alfa.post("trades/", apn(**row))
        return reply["results"][0].get("replaced"), ["deals" in notice for notice in reply["notices"]]

    assert sent(external_id="D-1") == (None, [])
    assert sent(external_id="D-1") == (None, [])
    assert sent(external_id="D-1", mw=25) == ({"mw": "50.00", "external_id": "D-1"}, [])
    assert sent(external_id="D-2", mw=25) == ({"mw": "25.00", "external_id": "D-1"}, [True])
    assert sent(external_id="D-3", action="CANCEL") == ({"mw": "25.00", "external_id": "D-2"}, [True])


def test_s5_staff_hear_of_a_displaced_side_and_an_edited_column_too(cast):
    send("ALFA", apn(external_id="D-1"))
    header = "submitted_by,market,trade_date,hour,product,from_sc,to_sc,location,mw,external_id,my_mw"
    notices = " ".join(load(f"{header}\nALFA,DAM,{DAY},8,APN,ALFA,BETA,NP15,10,D-2,7").notices)
    assert ("my_mw is 7" in notices, '"D-1"' in notices) == (True, True)


def test_s5_a_stale_version_or_an_edited_column_gets_a_notice_and_rejects_nothing(alfa, beta):
    alfa.submit(apn(hour=1), apn(hour=2), apn(hour=3))
    beta.submit(apn(hour=3, mw=5))
    rows, objects = alfa.table("trades/"), alfa.rows("trades/")
    beta.submit(apn(hour=1))
    rows[1]["my_location"] = objects[1]["my_location"] = ""
    rows[2]["my_mw"] = objects[2]["my_mw"] = "5"
    for reply, first_row in ((sent_back(alfa, rows), 2), (alfa.post("trades/", objects), 1)):
        assert (reply["accepted"], reply["rejected"]) == (2, 0)
        assert [notice.partition(". ")[0] for notice in reply["notices"] if "S5" in notice] == [
            f"Row {first_row}: version is 1, but the trade was at version 2",
            f"Row {first_row + 1}: my_location is blank, but your side had {NP15}",
            f"Row {first_row + 2}: my_mw is 5, but your side had 50.00",
        ]
    rows[0] |= {"version": "new", "my_mw": "lots"}
    assert sent_back(alfa, rows[:1])["accepted"] == 1


def test_s5_an_exports_columns_tell_a_third_sc_nothing(alfa, nosy):
    probe = apn(version=9, my_mw=1, if_version=9)
    before = nosy.post("trades/", probe)
    alfa.submit(apn())
    assert nosy.post("trades/", probe) == before


def test_s5_a_late_retry_learns_that_its_first_try_stands(alfa, beta):
    beta.submit(apn(), apn(hour=9))
    first, _, cancelled = alfa.submit(apn(), apn(hour=7), apn(hour=7, action="CANCEL"))
    clock.set_clock(at("2026-07-14T11:00"), "test")
    tick("2026-07-14T11:00")
    late = alfa.submit(apn(location="NP15"), apn(hour=7, action="CANCEL"), apn(mw=51), apn(hour=7), apn(hour=9))
    assert set(pick(late, "outcome", "reason")) == {("rejected", "window_closed")}
    found = [(result.get("id"), result.get("status")) for result in late]
    assert found == [(first["id"], "VALID"), (cancelled["id"], "CANCELLED"), *[(None, None)] * 3]
    assert "repeats ALFA's side" in late[0]["message"]


def test_each_result_echoes_its_row(alfa):
    results = alfa.submit(apn(external_id="A"), apn(external_id="B", mw=0), apn(market="?", trade_date="?"))
    echoes = [("A", DAY, "DAM"), ("B", DAY, "DAM"), ("", None, None)]
    assert pick(results, "external_id", "trade_date", "market") == echoes


def test_trades_have_a_counterparty_and_filter_by_location_and_several_statuses(alfa, beta):
    beta.submit(apn(hour=1))
    alfa.submit(apn(hour=1), apn(hour=2, location="SP15"), phy(hour=3), phy(hour=3, action="CANCEL"))
    assert (set(pick(alfa.rows("trades/"), "counterparty")), beta.table("trades/")[0]["counterparty"]) == (
        {"BETA"},
        "ALFA",
    )
    queries = {
        "location=np15": [1],
        f"location={NP15}": [1],
        "location=UNIT": [3],
        "status=matched,CANCELLED": [1, 3],
        "status=MATCHED&status=UNMATCHED": [1, 2],
    }
    assert {query: pick(alfa.rows(f"trades/?{query}"), "hour") for query in queries} == queries
    assert [alfa.get(f"trades/?status={bad}", 400)["reason"] for bad in ("MATCHED,OPEN", "")] == ["bad_field"] * 2


def test_bulk_cancel_takes_a_name_or_my_own_external_id(alfa, beta):
    beta.submit(apn(external_id="THEIRS"))
    alfa.submit(apn(external_id="D-1"), apn(trade_date=NEXT_DAY, external_id="D-1"), phy(), phy(name="B"))

    def cancelled(**body):
        return pick(alfa.post("trades/cancel/", body)["results"], "trade_date", "external_id", "status")

    assert cancelled(external_id="THEIRS") == []
    assert cancelled(name="b", trade_date=DAY) == [(DAY, "", "CANCELLED")]
    clock.set_clock(at("2026-07-14T11:00"), "test")
    assert cancelled(external_id="D-1") == [(NEXT_DAY, "D-1", "CANCELLED")]


def test_bulk_confirm_takes_a_name_with_its_version(alfa, beta, gama):
    alfa.submit(phy(), phy(name="B"))
    gama.submit(phy(from_sc="GAMA", depends_on="X"))
    named = {"name": "A", "market": "DAM", "trade_date": DAY, "hour": 8, "version": 1}
    items = [named, named | {"counterparty": "ALFA"}, named | {"name": "B", "version": 2}, named | {"hour": 25}]
    results = beta.post("trades/confirm/", {"trades": items})["results"]
    assert pick(results, "reason", "trade_date") == [("refused", DAY), ("", DAY), ("conflict", DAY), ("not_found", DAY)]
    assert pick(gama.post("trades/confirm/", {"trades": [named | {"name": "B"}]})["results"], "reason") == ["not_found"]
    beta.post("trades/confirm/", {"trades": [{"name": "B", "version": 1}]}, 400)


def test_a_copy_keeps_my_external_id_and_a_confirm_takes_nobody_elses(alfa, beta):
    (seen,) = alfa.submit(apn(external_id="D-1"))
    alfa.post("trades/copy/", {"from_date": DAY, "to_date": NEXT_DAY})
    assert pick(alfa.rows("trades/"), "external_id") == ["D-1", "D-1"]
    assert beta.post(f"trades/{seen['id']}/confirm/", {"version": 1})["external_id"] == ""
