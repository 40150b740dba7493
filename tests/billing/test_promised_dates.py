"""L3, L6, L7: when an SC gets a statement or an invoice, and how long it has to dispute."""

from importlib import import_module

import pytest
from django.apps import apps
from django.db.migrations.state import ProjectState
from django.db.models import QuerySet

from billing import documents
from billing.models import BillingDay, Invoice, Run, Statement
from billing.operations.drafts import StatementDraft
from market.files.faults import Findings
from market.operations.due_work.work import make_due
from market.rules.errors import RuleError
from tests.billing import world as w
from tests.support import agree, apn, at, phy, tick
from tests.trades.helpers import bid
from trades.imports import from_json
from trades.operations.reentry import reenter

pytestmark = pytest.mark.usefixtures("cast")


def test_l3_a_day_that_is_all_unpriced_gets_a_statement_and_then_its_charge():
    agree(apn())
    tick(w.NINTH)
    for sc_id in ("ALFA", "BETA"):
        assert (w.owed(sc_id), w.pending(sc_id)) == ({}, [("UNPRICED", "DAM 2026-07-15 hour 8", 1)])
    assert w.versions("GAMA") == []
    for write in documents.FORMATS.values():
        assert write(documents.statement_document(w.latest())).status_code == 200
    assert w.publish(w.NINTH) == []
    w.price(40, now=w.NINTH)
    w.publish(w.NINTH)
    assert (w.latest().version, w.latest().complete, w.owed()) == (2, True, {"TRADES_DAM": "2000.00"})


def test_l3_an_sc_with_no_line_at_all_gets_a_statement_if_its_phy_waits():
    bid(50)
    agree(phy())
    tick(w.NINTH)
    assert (w.latest("BETA").line_count, w.pending("BETA")) == (0, [("RESULTS", "DAM 2026-07-15 hour 8", 1)])


def test_l3_a_date_that_release_2_finished_without_a_statement_is_not_run_again(monkeypatch):
    agree(apn())
    with monkeypatch.context() as release_2:
        release_2.setattr(StatementDraft, "is_new", False)
        tick(w.NINTH)
        tick(w.SEVENTIETH)
    make_due(BillingDay.objects.all())
    tick(at("2026-12-01T00:00"))
    tick(at("2026-12-03T00:00"))
    assert (Run.objects.count(), Statement.objects.count()) == (2, 0)


def test_l6_a_date_whose_first_trade_is_reentered_late_missed_no_run_and_no_invoice():
    w.price(40)
    now = at("2026-08-10T09:00")
    rows = [row for sc_id in ("ALFA", "BETA") for row in from_json([apn()], sc_id, now, Findings())]
    reenter(rows, "lost.csv", "Lost.", "olga", now)
    tick(at("2026-08-10T16:59"))
    assert w.versions() == []
    tick(at("2026-08-10T17:00"))
    tick(at("2026-08-31T23:59"))
    assert (w.owed(), Invoice.objects.count()) == ({"TRADES_DAM": "2000.00"}, 0)
    tick(at("2026-09-01T00:00"))
    assert dict(Invoice.objects.values_list("sc", "amount")) == {"ALFA": 2000_00, "BETA": -2000_00}


@pytest.mark.parametrize("from_release_2", [False, True])
def test_l7_a_shorter_period_does_not_move_the_day_that_the_sc_was_told(from_release_2):
    w.published()
    w.setting("dispute_days", "2", w.NINTH)
    if from_release_2:
        QuerySet(Statement).update(told_dispute_date=None)
        state = ProjectState.from_apps(apps).apps  # As in a migration, its models let history be updated.
        import_module("billing.migrations.0004_keep_told_dispute_dates").keep_told_dates(state, None)
    closing = at("2026-08-28T00:00")
    assert w.dispute(now=closing - w.SECOND).status == "OPEN"
    with pytest.raises(RuleError, match="until the end of 2026-08-27"):
        w.dispute("TRADES_DAM", now=closing)
