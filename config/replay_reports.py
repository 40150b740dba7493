"""The files and the summary that a replay leaves."""

from collections.abc import Iterator
from pathlib import Path

from django.db.models import Count, QuerySet, Sum

from compliance import reports as compliance_reports
from compliance.models import Rescission, Verification
from compliance.operations.rescission import to_cents
from market.files.exports import csv_blocks
from market.rules.amounts import dollars, mw_text
from trades import reports as trade_reports
from trades.models import RejectedSubmission, SettlementLine, Trade
from trades.rules.terms import CPT


def write(out: Path) -> None:
    out.mkdir(parents=True, exist_ok=True)
    for report in (*trade_reports.replay_reports(), *compliance_reports.replay_reports()):
        with (out / f"{report.name}.csv").open("w", encoding="utf-8", newline="") as file:
            file.writelines(csv_blocks(report.columns, report.cells()))


def _counted(label: str, rows: QuerySet, field: str) -> str:
    counts = dict(rows.order_by(field).values_list(field).annotate(Count("pk")))
    detail = ", ".join(f"{count:,} {word or 'not judged yet'}" for word, count in counts.items())
    return f"{label:<18}{sum(counts.values()):>9,}  {detail}".rstrip()


def summary() -> Iterator[str]:
    yield _counted("Trades", Trade.objects.all(), "status")
    yield _counted("Rejected rows", RejectedSubmission.objects.all(), "reason")
    lines = SettlementLine.objects.all()
    yield _counted("Settlement lines", lines, "product")
    if lines.exists():
        converted = lines.filter(product=CPT).aggregate(mw=Sum("mw", default=0))["mw"]
        money = dollars(lines.aggregate(amount=Sum("amount", default=0))["amount"])
        yield f"{'':29}{money} settled, {mw_text(converted)} MW of CPT, {lines.filter(amount=None).count():,} unpriced"
    rescissions = Rescission.objects.filter(replaced_in=None)
    yield _counted("Rescission lines", rescissions, "status")
    if rescissions.exists():
        yield f"{'':29}{dollars(to_cents(rescissions.aggregate(amount=Sum('amount', default=0))['amount']))} rescinded"
    yield _counted("Tests and audits", Verification.objects.all(), "verdict")
