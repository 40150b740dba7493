"""Previews and runs that meet other work, in threads with real commits."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from threading import Barrier, BrokenBarrierError

import pytest
from django.db import connection

from billing.models import Dispute, Invoice, Run
from billing.operations import claims, drafts, invoices, runs
from market.operations.dry_runs.previews import preview
from market.rules.errors import ConflictError
from tests.billing import world as w
from tests.factories import CoordinatorFactory, ResourceFactory
from tests.support import apn, at, send, tick


@pytest.fixture(autouse=True)
def _market(own_database, transactional_db):
    ResourceFactory(resource_id="UNIT", sc=CoordinatorFactory(sc_id="ALFA"))
    CoordinatorFactory(sc_id="BETA")
    w.sold_at_the_hub()


def elsewhere(*works):
    """Each on a connection of its own. It fails if one has to wait for this connection."""

    def then_close(work):
        try:
            return work()
        finally:
            connection.close()

    pool = ThreadPoolExecutor(len(works))
    try:
        return list(pool.map(then_close, works, timeout=20))
    finally:
        pool.shutdown(wait=False)


def test_l9_a_preview_holds_up_no_submission_or_load_and_sees_neither():
    def change():
        w.price(41)  # For real, this would now hold the inputs' lock and the gate's.
        ((outcome,),) = elsewhere(lambda: send("BETA", apn(mw=60)))
        elsewhere(lambda: w.price(45))
        return outcome.status

    found = preview(change, w.OVER, w.DATE, w.DATE)
    assert found.result == "OBSOLETE"
    assert [(move.before, move.after) for move in found.moves] == [(2000_00, 2050_00), (-2000_00, -2050_00)]


def test_l2_a_run_reads_one_moment_and_a_change_during_it_gets_the_next_run(monkeypatch):
    w.award()
    w.online("N", "Y", "Y")
    day_lines = drafts.read_lines

    def after_a_correction(*arguments):
        monkeypatch.undo()
        elsewhere(lambda: w.online("Y", now=w.SEVENTIETH, reason="During the run."))
        elsewhere(lambda: runs.upstream.catch_up(w.DATE, w.SEVENTIETH))
        return day_lines(*arguments)

    monkeypatch.setattr(drafts, "read_lines", after_a_correction)
    tick(w.SEVENTIETH)
    assert w.owed()["NO_PAY_SPIN"] == "20.00"
    tick(w.SEVENTIETH + 24 * w.HOUR)
    assert "During the run." in w.changes(w.latest())[0]["cause"]


def test_l2_l6_two_clusters_publish_and_invoice_once():
    tick(w.OVER)
    together = Barrier(2)

    def cluster():
        together.wait()
        runs.advance([w.DATE], w.NINTH)
        together.wait()
        invoices.issue_invoices(at("2026-08-01T00:00"))

    elsewhere(cluster, cluster)
    assert (Run.objects.count(), Invoice.objects.count()) == (1, 2)
    assert len(w.told("statement")) == len(w.told("invoice")) == 1


def test_l7_of_two_disputes_of_one_charge_sent_together_only_one_opens(monkeypatch):
    (statement, _) = w.publish()
    refuse_overlap = claims._refuse_overlap
    both_have_looked = Barrier(2)

    def then_wait_for_the_other(*arguments):
        refuse_overlap(*arguments)
        with suppress(BrokenBarrierError):  # The other waits for the lock.
            both_have_looked.wait(0.5)

    def sending(reason):
        with suppress(ConflictError):
            claims.dispute_statement(statement, ["TRADES_DAM"], [], 1_00, reason, w.OVER)

    monkeypatch.setattr(claims, "_refuse_overlap", then_wait_for_the_other)
    elsewhere(lambda: sending("One."), lambda: sending("Another."))
    assert Dispute.objects.count() == 1
