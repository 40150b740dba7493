"""Compliance results as records. Files, the API and the admin all show these."""

from collections.abc import Iterator
from datetime import date
from itertools import product, starmap
from operator import attrgetter

from django.db.models import QuerySet, Sum

from compliance import queries
from compliance.models import Certification, CertificationStep, DayVersion, Rescission, ResourceDay, Verification
from compliance.operations.due import is_up_to_date
from compliance.operations.period_summary import BARRED, OUTCOMES, Subject, Summary, summaries
from compliance.rules.explanations import explain
from compliance.rules.obligations import INTERVALS_IN_HOUR
from compliance.rules.rescission import to_cents
from compliance.rules.shares import CATEGORIES
from compliance.rules.terms import CHARGE_CODES, KINDS
from market.files.exports import Figure, Record, Report, figure
from market.operations.due_work.work import AT_ONCE
from market.operations.summaries import counted, remark
from market.queries import Caller
from market.rules.amounts import CENTS, FINE, PRICE, divide, dollars
from market.rules.calendar import show_time, trading_hour

_MW = ("obligation_mw", "undispatchable_mw", "unavailable_mw", "undelivered_mw", "charged_mw", "self_provision_mw")
RESCISSION_COLUMNS = (
    "resource_id",
    "interval_start",
    "service",
    "status",
    *_MW,
    "price",
    "amount",
    "sc_id",
    "trade_date",
    "hour",
    "charge_code",
    "ra_report",
    "rule",
    "explanation",
)
VERIFICATION_COLUMNS = (
    "kind",
    "resource_id",
    "configuration",
    "service",
    "issued_at",
    "mw",
    "response_mw",
    "verdict",
    "reason",
    "standing",
    "explanation",
    "trade_date",
    "hour",
    "sc_id",
    "bad_samples",
)


def pick(row: object, *names: str) -> Record:
    return {name: getattr(row, name) for name in names}


def rescission_record(row: Rescission, in_full: bool = True) -> Record:
    explanation = explain(row.line, in_full)
    trade_date, hour = trading_hour(row.interval_start)
    return {
        "id": str(row.id),
        **pick(
            row, "resource_id", "sc_id", "interval_start", "service", "status", "ra_report", "version", "replaced_in"
        ),
        "trade_date": trade_date,
        "hour": hour,
        **{name: figure(getattr(row, name)) for name in _MW},
        "price": figure(row.price, PRICE),
        "amount": figure(row.amount, PRICE),
        "charge_code": CHARGE_CODES[row.service],
        "rule": " ".join(explanation.rules),
        "explanation": f"{explanation.sentence} {explanation.money}",
        "inputs": explanation.inputs,
        "steps": explanation.steps,
    }


def _version_record(version: DayVersion) -> Record:
    return {
        **pick(version, "version", "recorded_at", "cause"),
        "amount": figure(to_cents(version.amount), CENTS),
        "changed_lines": version.changed,
    }


def day_record(day: ResourceDay) -> Record:
    return {
        **pick(day, "resource_id", "sc_id", "trade_date", "version"),
        "amount": figure(to_cents(day.amount), CENTS),
        "rescinded_lines": day.rescinded,
        "missing_lines": day.missing,
        "versions": [_version_record(each) for each in sorted(day.versions.all(), key=attrgetter("version"))],
        "up_to_date": is_up_to_date(day),
    }


def verification_record(test: Verification) -> Record:
    trade_date, hour = trading_hour(test.issued_at)
    judgements = [
        pick(each, "verdict", "reason", "explanation", "cause", "by_staff", "recorded_at")
        for each in test.judgements.all()
    ]
    return {
        "id": str(test.id),
        "trade_date": trade_date,
        "hour": hour,
        **pick(test, "kind", "resource_id", "configuration", "service", "issued_at", "ends_at", "deadline_at", "state"),
        **{name: figure(getattr(test, name)) for name in ("mw", "baseline_mw", "response_mw")},
        **pick(test, "verdict", "reason", "overruled", "standing", "explanation", "sc_id", "bad_samples", "findings"),
        "judgements": judgements,
        **{name: figure(getattr(test, name)) for name in ("target_mw", "sold_mw", "accepted_mw")},
        "offline_since": test.offline_since,
        "up_to_date": is_up_to_date(test),
    }


def certification_record(row: Certification) -> Record:
    steps = [pick(step, "at", "cause", "standing", "message") for step in row.steps.all()]
    registered = f"{'Listed' if row.registered else 'Not listed'} as certified in the resource's registration."
    return {
        **pick(row, "resource_id", "configuration", "service", "standing"),
        "next_change_at": row.due_at,
        "explanation": steps[-1]["message"] if steps else registered,
        "steps": steps,
    }


def _line_records(lines: QuerySet[Rescission], in_full: bool) -> Iterator[Record]:
    in_order = lines.order_by("resource_id", "interval_start", "service")
    return (rescission_record(row, in_full) for row in in_order.iterator())


def rescissions(first: date | None = None, last: date | None = None, sc_id: str | None = None) -> Report:
    lines = queries.rescissions_for(Caller("", sc_id)).filter(queries.during("interval_start", first, last))
    waiting = ResourceDay.objects.filter(queries.between("trade_date", first, last), due_at=AT_ONCE)
    outdated = set(waiting.values_list("resource_id", "trade_date"))
    records = (
        record | {"up_to_date": (record["resource_id"], record["trade_date"]) not in outdated}
        for record in _line_records(lines, in_full=False)
    )
    return Report("rescissions", (*RESCISSION_COLUMNS, "up_to_date"), records)


def resource_adequacy(first: date, last: date, sc_id: str | None = None) -> Report:
    """R5: undispatchable RUC of resource adequacy resources, for the local regulatory authority."""
    lines = queries.rescissions_for(Caller("", sc_id), ra_report=True)
    lines = lines.filter(queries.during("interval_start", first, last))
    columns = (
        "resource_id",
        "sc_id",
        "trade_date",
        "hour",
        "interval_start",
        "obligation_mw",
        "ra_mw",
        "undispatchable_mw",
        "explanation",
        "ra_capacity_mw",
    )
    return Report("resource_adequacy", columns, map(_with_adequacy, _line_records(lines, in_full=True)))


def _with_adequacy(record: Record) -> Record:
    """The award's and the resource's own resource adequacy MW."""
    return record | {name: Figure(record["inputs"].get(name, "0.00")) for name in ("ra_mw", "ra_capacity_mw")}


def verifications(first: date | None = None, last: date | None = None, sc_id: str | None = None) -> Report:
    tests = queries.verifications_for(Caller("", sc_id)).filter(queries.during("issued_at", first, last))
    in_order = tests.order_by("issued_at", "resource_id", "configuration", "service")
    return Report(
        "verifications", (*VERIFICATION_COLUMNS, "up_to_date"), map(verification_record, in_order.iterator(1000))
    )


def mwh_of(summed_mw: int) -> int:
    """In hundredths, from MW that are summed over five-minute intervals."""
    return divide(summed_mw, INTERVALS_IN_HOUR)


def _step_text(step: CertificationStep) -> str:
    where = f" in {step.certification.configuration}" if step.certification.configuration else ""
    return f"{show_time(step.at)}, {step.standing}{where} ({step.cause}): {step.message}"


def _summary_record(subject: Subject, summary: Summary) -> Record:
    record: Record = subject._asdict()
    for kind, outcome in product(KINDS, OUTCOMES):
        record[f"{kind}s_{outcome}".lower()] = summary.outcomes[kind, outcome]
    for standing in BARRED:
        record[f"awards_while_{standing.lower()}"] = summary.barred_awards[standing]
    record["accuracy"] = figure(summary.accuracy, FINE)
    record["mileage_mw"] = figure(summary.mileage_mw)
    for category in CATEGORIES:
        record[f"{category}_mwh"] = figure(mwh_of(summary.rescinded_mw[category]))
        record[f"{category}_amount"] = figure(summary.amounts[category], PRICE)
    return record | {
        "amount": figure(summary.amount, PRICE),
        "exempt_mwh": figure(mwh_of(summary.exempt_mw)),
        "exempt_amount": figure(summary.exempt_amount, PRICE),
        "ra_waived_mwh": figure(mwh_of(summary.waived_mw)),
        "missing_lines": summary.missing_lines,
        "steps": " | ".join(map(_step_text, summary.steps)),
    }


def compliance(first: date, last: date, sc_id: str | None = None) -> Report:
    """C17. Its dollars keep the lines' five decimals, so that they add up to the same."""
    columns = tuple(_summary_record(Subject("", "", ""), Summary()))
    return Report("compliance", columns, starmap(_summary_record, summaries(first, last, sc_id).items()))


def replay_reports() -> list[Report]:
    return [rescissions(), verifications()]


def replay_summary() -> Iterator[str]:
    lines = Rescission.objects.filter(replaced_in=None)
    yield counted("Rescission lines", lines, "status")
    if lines.exists():
        amount = lines.aggregate(amount=Sum("amount", default=0))["amount"]
        yield remark(f"{dollars(to_cents(amount))} rescinded")
    yield counted("Tests and audits", Verification.objects.all(), "verdict", blank="not judged yet")
