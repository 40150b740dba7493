"""L7 through the API. UNIT loses $20 of spin at 07:00 and again at 07:05, and ALFA owes $2,000 for a trade."""

import random
from contextlib import nullcontext

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.models import Dispute
from billing.operations import claims, disputes
from compliance.models import Verification
from compliance.operations import voiding
from config import legacy_disputes
from market.models import Evidence
from market.operations import access, clock
from market.operations.settings import change_setting
from market.rules.errors import ConflictError, RuleError
from tests.api.client import Api
from tests.bidding.driving import register
from tests.billing import world as w
from tests.support import DAY, EARLY, load, tick

ROUTE = "billing/disputes/"
SOON = w.NINTH + w.HOUR
FIRST, SECOND = (f"NO_PAY/UNIT/{DAY}T14:{minute}:00Z/SPIN" for minute in ("00", "05"))
WHOLE_DAY = {"resource_id": "UNIT", "trade_date": DAY, "reason": "The meter."}


def api(sc_id):
    return Api(access.issue_sc_token(sc_id, "test", EARLY))


@pytest.fixture
def alfa(cast):
    return api("ALFA")


@pytest.fixture
def unbilled(alfa):
    """The ids of the two rescission lines, which no statement has yet."""
    w.award()
    w.online("N", "N", "Y")
    tick(w.OVER)
    clock.set_clock(w.OVER, "test")
    return [line["id"] for line in alfa.rows(f"rescissions/?trade_date={DAY}")]


@pytest.fixture
def of_statement(alfa):
    statement = w.published()
    clock.set_clock(SOON, "test")
    return {"statement_id": str(statement.id), "amount": 30, "reason": "Wrong."}


@pytest.fixture
def failed_test(alfa):
    """UNIT is told to give 20 MW, and stays where it is."""
    load(f"kind,resource_id,service,mw,issued_at,ends_at\nTEST,UNIT,SPIN,20,{DAY}T07:00:00,{DAY}T07:15:00")
    samples = [f"UNIT,{DAY}T07:{minute:02}:00,50" for minute in range(17)]
    load("\n".join(["resource_id,time,mw", *samples]), w.OVER)
    tick(w.OVER)
    clock.set_clock(w.OVER, "test")
    return {"verification_id": str(Verification.objects.get(verdict="FAILED").id), "reason": "The RTU froze."}


def stored(record):
    return Dispute.objects.get(pk=record["id"])


def decisions(alfa, record):
    found = alfa.get(f"{ROUTE}{record['id']}/")["decisions"]
    return [(each["outcome"], each["amount"], {x["id"]: x["amount"] for x in each["lines"]}) for each in found]


def test_l7_one_dispute_covers_a_whole_charge_and_a_line_of_another(alfa, of_statement):
    made = alfa.post(ROUTE, of_statement | {"charges": ["NO_PAY_SPIN", "TRADES_DAM"], "lines": [SECOND]}, 201)
    assert (made["charges"], made["whole_charges"]) == (["TRADES_DAM", "NO_PAY_SPIN"], ["TRADES_DAM"])
    w.price(39, now=SOON)
    w.online("Y", "Y", now=SOON)
    disputes.close_as_corrected(stored(made), "Both were wrong.", "staff", SOON)
    ((outcome, amount, lines),) = decisions(alfa, made)
    assert (outcome, amount, sorted(lines.values())) == ("CORRECTED", "70.00", ["20.00000", "50.00000"])
    assert FIRST not in lines


def test_l7_a_line_is_in_one_open_dispute_at_a_time(alfa, of_statement):
    first = alfa.post(ROUTE, of_statement | {"lines": [FIRST]}, 201)
    assert alfa.post(ROUTE, of_statement | {"lines": [FIRST]}, 201)["id"] == first["id"]
    for overlapping in ({"lines": [SECOND, FIRST]}, {"charges": ["NO_PAY_SPIN"]}):
        assert first["id"] in alfa.post(ROUTE, of_statement | overlapping, 409)["message"]
    second = alfa.post(ROUTE, of_statement | {"lines": [SECOND]}, 201)
    for each in (first, second):
        alfa.post(f"{ROUTE}{each['id']}/withdraw/")
    period = alfa.post("disputes/", WHOLE_DAY, 201)
    assert period["id"] in alfa.post(ROUTE, of_statement | {"lines": [FIRST]}, 409)["message"]


def test_l7_release_2s_forms_may_overlap(alfa, of_statement):
    alfa.post(ROUTE, of_statement | {"lines": [FIRST]}, 201)
    alfa.post(ROUTE, of_statement | {"charge": "NO_PAY_SPIN"}, 201)
    alfa.post("disputes/", WHOLE_DAY, 201)
    assert (len(alfa.rows(ROUTE)), len(alfa.rows(f"{ROUTE}?all=true"))) == (2, 3)


def test_l7_l8_lines_with_no_statement_are_partly_exempted_and_both_routes_say_so(alfa, unbilled):
    made = alfa.post(ROUTE, {"rescission_ids": unbilled, "reason": "On line."}, 201)
    assert (made["about"], made["statement_id"], made["amount"]) == ("RESCISSION", None, "40.00")
    assert alfa.rows(ROUTE) == []
    alfa.post(ROUTE, {"rescission_ids": unbilled[:1], "reason": "Again."}, 409)
    disputes.exempt(stored(made), [SECOND], "Only that one.", "staff", w.OVER)
    assert decisions(alfa, made) == [("EXEMPTED", "20.00", {SECOND: "20.00000"})]
    assert alfa.get(f"disputes/{made['id']}/")["status"] == "UPHELD"
    tick(w.OVER)
    assert w.versions() == []
    tick(w.NINTH)
    assert w.owed() == {"NO_PAY_SPIN": "20.00"}


def test_l7_an_award_before_any_statement_is_on_the_first_and_a_reversal_keeps_its_amount(alfa, unbilled):
    made = alfa.post(ROUTE, {"rescission_ids": unbilled, "amount": 25, "reason": "On line."}, 201)
    disputes.award(stored(made), 15_00, "Goodwill.", "staff", w.OVER)
    tick(w.NINTH)
    assert w.owed() == {"NO_PAY_SPIN": "40.00", "ADJUSTMENT": "-15.00"}
    w.online("Y", now=SOON)
    tick(SOON)
    assert stored(made).flagged_at
    disputes.reverse_award(stored(made), "Corrected since.", "staff", SOON)
    assert [each[:2] for each in decisions(alfa, made)] == [("AWARDED", "15.00"), ("REVERSED", "-15.00")]


def test_l7_a_published_line_is_disputed_on_its_statement_until_it_changes(alfa, of_statement):
    def line_ids():
        return [line["id"] for line in alfa.rows(f"rescissions/?trade_date={DAY}")]

    old_ids = line_ids()
    assert "is on statement" in alfa.post(ROUTE, {"rescission_ids": old_ids, "reason": "No."}, 400)["message"]
    w.award(price=24, now=SOON)
    tick(SOON)
    assert "gets a new id" in alfa.post(ROUTE, {"rescission_ids": old_ids, "reason": "No."}, 400)["message"]
    assert alfa.post(ROUTE, {"rescission_ids": line_ids(), "reason": "No."}, 201)["amount"] == "80.00"


def test_l7_a_period_is_the_same_record_on_both_routes(alfa, unbilled):
    made = alfa.post("disputes/", WHOLE_DAY, 201)
    assert [each["id"] for each in alfa.rows(f"{ROUTE}?all=true&trade_date={DAY}")] == [made["id"]]
    assert alfa.rows(f"{ROUTE}?all=true&from_date=2026-07-16") == []
    with pytest.raises(RuleError, match="claims no amount"):
        disputes.award(stored(made), 1_00, "Goodwill.", "staff", w.OVER)
    assert alfa.post(f"{ROUTE}{made['id']}/withdraw/")["status"] == "WITHDRAWN"
    assert [(each["status"], each["decision"]) for each in alfa.rows("disputes/")] == [
        ("DENIED", "The SC withdrew it.")
    ]


def test_l7_a_corrected_period_is_published_at_once(alfa, of_statement):
    made = alfa.post("disputes/", WHOLE_DAY, 201)
    w.online("Y", now=SOON)
    disputes.close_as_corrected(stored(made), "So it was.", "staff", SOON)
    tick(SOON)
    assert (decisions(alfa, made), w.latest().net) == ([("CORRECTED", "20.00", {})], -20_00)


@pytest.mark.parametrize(("outcome", "verdict"), [("DENIED", "FAILED"), ("OVERRULED", "PASSED")])
def test_l7_c2_a_verdict_stands_or_is_overruled(alfa, failed_test, outcome, verdict):
    made = alfa.post(ROUTE, failed_test, 201)
    alfa.post(ROUTE, failed_test | {"reason": "Again."}, 409)
    if outcome == "DENIED":
        disputes.deny(stored(made), "It did not move.", "staff", w.OVER)
    else:
        disputes.overrule(stored(made), "PASSED", "It did freeze.", "staff", w.OVER)
    (found,) = alfa.rows(f"{ROUTE}?all=true")
    assert (found["status"], found["verdict"], found["decisions"][0]["verdict"]) == (outcome, "FAILED", verdict)
    assert (Verification.objects.get().verdict, w.told("dispute")[0]["outcome"]) == (verdict, outcome)


def test_l7_c15_a_void_verdict_does_not_stand_and_its_dispute_ends_as_corrected(alfa, failed_test):
    made = alfa.post(ROUTE, failed_test, 201)
    voiding.void(int(failed_test["verification_id"]), "Logged twice.", "staff", w.OVER)
    with pytest.raises(RuleError, match="is void"):
        disputes.deny(stored(made), "It did not move.", "staff", w.OVER)
    with pytest.raises(RuleError, match="is void"):
        disputes.overrule(stored(made), "PASSED", "It did freeze.", "staff", w.OVER)
    disputes.close_as_corrected(stored(made), "It is void.", "staff", w.OVER)
    assert [each["verdict"] for each in alfa.get(f"{ROUTE}{made['id']}/")["decisions"]] == ["VOID"]
    assert "is void" in alfa.post(ROUTE, failed_test, 400)["message"]


def test_l7_f4_an_sc_is_not_told_the_new_verdict_on_a_test_that_is_no_longer_its_own(alfa, failed_test):
    made = alfa.post(ROUTE, failed_test, 201)
    register(w.OVER, effective_date="2026-07-10", sc_id="BETA")
    tick(w.OVER)
    disputes.overrule(stored(made), "PASSED", "It did freeze.", "staff", w.OVER)
    assert "PASSED" not in str([w.told("dispute"), alfa.get(f"{ROUTE}{made['id']}/")])


@pytest.mark.parametrize(
    ("online", "is_flagged"), [(("Y",), True), (("N", "N", "N"), False)], ids=["its line", "another"]
)
def test_l7_x1_an_award_is_flagged_without_statements_too(alfa, unbilled, online, is_flagged):
    change_setting("statements", "OFF", w.DATE, "We have our own.", "staff", w.OVER)
    made = alfa.post(ROUTE, {"rescission_ids": unbilled[:1], "reason": "The meter."}, 201)
    disputes.award(stored(made), 20_00, "Goodwill.", "staff", w.OVER)
    tick(w.OVER)
    w.online(*online, now=SOON)
    tick(SOON)
    assert bool(stored(made).flagged_at) == is_flagged


def test_l7_another_scs_lines_and_verdicts_look_like_none(unbilled, failed_test):
    beta = api("BETA")
    beta.post(ROUTE, failed_test, 404)
    refusals = [beta.post(ROUTE, {"rescission_ids": [each], "reason": "?"}, 400) for each in (unbilled[0], "7")]
    assert refusals[0]["message"].replace(unbilled[0], "7") == refusals[1]["message"]


def test_l7_evidence_is_kept_once_for_its_sc_while_the_dispute_is_open(alfa, of_statement):
    made = alfa.post(ROUTE, of_statement | {"lines": [FIRST], "evidence": "The log."}, 201)
    route = f"{ROUTE}{made['id']}/evidence/"
    for _ in range(2):
        files = alfa.post(route, {"evidence": SimpleUploadedFile("meter.pdf", b"%PDF-1")}, content_type="multipart")[
            "evidence"
        ]
    assert [(each["name"], each["size"]) for each in files] == [("evidence.txt", 8), ("meter.pdf", 6)]
    api("BETA").get(f"evidence/{files[1]['id']}/", 404)
    for number in range(8):
        alfa.post(route, {"evidence": f"Note {number}"})
    assert "at most 10 files" in alfa.post(route, {"evidence": "One more."}, 400)["message"]
    alfa.post(f"{ROUTE}{made['id']}/withdraw/")
    alfa.post(route, {"evidence": "Too late."}, 409)
    assert Evidence.objects.count() == 10


def test_l7_a_form_names_several_lines_and_sends_a_file(alfa, of_statement):
    form = of_statement | {"lines": [FIRST, SECOND], "evidence": SimpleUploadedFile("meter.csv", b"1,2")}
    made = alfa.post(ROUTE, form, 201, content_type="multipart")
    assert (made["lines"], made["evidence"][0]["name"]) == ([FIRST, SECOND], "meter.csv")


def test_l7_a_dispute_with_mixed_or_missing_terms_is_refused_and_not_stored(alfa, of_statement):
    for body, cause in (
        (of_statement, "charges or the lines"),
        (of_statement | {"verification_id": "1"}, "Give one of"),
        (of_statement | {"charge": "TRADES_DAM", "charges": ["TRADES_DAM"]}, "not both"),
        (of_statement | {"charges": ["TRADES_DAM"], "lines": [FIRST]}, "no line of TRADES_DAM"),
        (of_statement | {"lines": [FIRST], "evidence": {"name": "a.exe", "base64": "AA=="}}, "must end in"),
        ({"verification_id": "1", "amount": 5, "reason": "No."}, "does not go with verification_id"),
    ):
        assert cause in alfa.post(ROUTE, body, 400)["message"]
    assert not Dispute.objects.exists()


def test_l7_whatever_is_opened_and_withdrawn_no_line_is_in_two_open_disputes(of_statement):
    chance = random.Random(27)
    statement = w.latest()
    (trade,) = (line["id"] for line in w.lines(statement) if line["charge"] == "TRADES_DAM")
    lines_of = {"TRADES_DAM": {trade}, "NO_PAY_SPIN": {FIRST, SECOND}}
    held = {}
    for turn in range(40):
        charge = chance.choice(list(lines_of))
        named = chance.sample(sorted(lines_of[charge]), chance.randint(0, 1))
        wanted = set(named) or lines_of[charge]
        is_taken = any(wanted & lines for lines in held.values())
        with pytest.raises(ConflictError) if is_taken else nullcontext():
            held[claims.dispute_statement(statement, [charge], named, 1_00, f"Turn {turn}.", SOON)] = wanted
        if chance.random() < 0.4:
            del held[disputes.withdraw(chance.choice(list(held)), SOON)]


def test_release_2s_model_writes_and_reads_the_same_records(alfa, unbilled):
    period = {"resource_id": "UNIT", "starts_at": EARLY, "ends_at": w.OVER}
    old = legacy_disputes.Dispute.objects.create(sc_id="ALFA", reason="No.", recorded_at=w.OVER, **period)
    assert [each["id"] for each in alfa.rows(f"{ROUTE}?all=true")] == [str(old.id)]
    disputes.exempt(Dispute.objects.get(), [FIRST], "Yes.", "staff", w.OVER)
    old.refresh_from_db()
    assert (old.get_status_display(), legacy_disputes.Dispute.objects.get(status="UPHELD")) == ("UPHELD", old)
