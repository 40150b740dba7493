"""What holds after any run of corrections."""

from collections import Counter
from decimal import ROUND_HALF_UP, Decimal
from random import Random

import pytest

from billing import queries, reports
from billing.models import Invoice, Statement
from billing.operations import claims, disputes
from market.operations.dry_runs.previews import preview
from tests.billing import world as w
from tests.support import agree, apn, tick
from trades.operations.corrections import rerun


def corrections(random):
    def number(highest, places):
        return f"{random.uniform(-highest / 5, highest):.{places}f}"

    def rerun_with(mw, now):
        w.schedule(mw, now)
        rerun(w.GATE, "A new schedule.", "staff", now)

    def award(amount, now):
        dispute = claims.open_dispute(w.versions()[0], "TRADES_DAM", [], amount, "Too much.", w.NINTH)
        disputes.award(dispute, amount, "Agreed.", "staff", now)

    price, rate, mw, amount = number(90, 5), number(9, 5), number(70, 2), random.randint(1, 99_99)
    states, payer = random.choices("YN", k=3), random.choice(["TO", "FROM"])
    return [
        lambda now: w.price(price, now=now),
        lambda now: w.rate(rate, now=now),
        lambda now: w.online(*states, now=now),
        lambda now: w.setting("obligation_payer", payer, now),
        lambda now: rerun_with(mw, now),
        lambda now: award(amount, now),
    ]


def as_read(statement):
    return reports.statement_record(statement), w.lines(statement), w.changes(statement)


def latest_totals(statements):
    return {each.sc_id: each.current for each in statements.order_by("version")}


def check_statement(statement):
    record, lines, changes = as_read(statement)
    for charge in record["charges"]:
        total = sum(Decimal(line["amount"] or 0) for line in lines if line["charge"] == charge["charge"])
        assert Decimal(total).quantize(Decimal("0.01"), ROUND_HALF_UP) == Decimal(charge["current"])
    assert sum(Decimal(charge["net"]) for charge in record["charges"]) == Decimal(record["net"])
    assert all("worked out again" not in change["cause"] for change in changes)


@pytest.mark.parametrize("seed", range(2))
def test_l4_l5_l6_l9_after_any_run_of_corrections(cast, seed):
    random, now = Random(seed), w.NINTH
    w.sold_from_the_unit()
    w.schedule(35)
    agree(apn(mw="33.33"))
    agree(apn(market="RTM", product="SPT", location="", from_sc="BETA", to_sc="GAMA", mw="7.77"))
    w.award(mw="3.33", price="7.12345", self_provided_mw="1.11")
    tick(now)
    first_read = {}
    for kind in random.sample(range(6), 6):
        change = corrections(random)[kind]
        now += random.randint(1, 30 * 24) * w.HOUR
        tick(now)
        before = latest_totals(Statement.objects.all())
        foreseen = preview(lambda: change(now), now, w.DATE, w.DATE)  # noqa: B023 - it is called at once
        change(now)
        new = w.publish(now)

        assert {move.sc_id: move.net for move in foreseen.moves} == {each.sc_id: each.net for each in new if each.net}
        assert [each.sc_id for each in foreseen.outdated] == [each.sc_id for each in new]
        assert all(each.previous == before[each.sc_id] for each in new)
        over_all_scs = Counter()
        for statement in queries.only_latest(Statement.objects.all()):
            check_statement(statement)
            first_read.setdefault(statement.id, as_read(statement))
            over_all_scs.update({row.charge: row.current for row in statement.charges.all()})
        assert over_all_scs["TRADES_DAM"] == over_all_scs["OBLIGATION_SPT"] == 0
        invoiced = Counter()
        for invoice in Invoice.objects.all():
            invoiced.update({invoice.sc_id: invoice.amount})
        assert dict(invoiced) == latest_totals(Statement.objects.filter(item__invoice__isnull=False))

    assert Invoice.objects.filter(sc="ALFA").count() > 1
    assert {pk: as_read(Statement.objects.get(pk=pk)) for pk in first_read} == first_read


def test_l3_l6_what_is_published_cannot_be_changed_or_deleted(cast):
    statement = w.published()
    for attempt in (statement.save, statement.delete, statement.charges.all().delete, Invoice.objects.all().delete):
        with pytest.raises(TypeError, match="history"):
            attempt()
