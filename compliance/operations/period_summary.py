"""C17: what happened to each resource and service in a period. A resource that was sold has a summary for each SC."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from django.db.models import Count, F, Q, QuerySet, Sum

from compliance.models import Award, CertificationStep, RegulationQuarter, Rescission, Verification
from compliance.queries import during
from compliance.rules import terms
from compliance.rules.obligations import Obligation, charge
from compliance.rules.shares import CATEGORIES, shares
from market.operations.masterfile.tenures import Owners
from market.rules.amounts import divide

NOT_JUDGED = "NOT_JUDGED"
OUTCOMES = (*terms.VERDICTS, terms.VOID, NOT_JUDGED)
BARRED = (terms.SUSPENDED, terms.UNCERTIFIED)
_LINE = (
    "sc_id",
    "resource_id",
    "service",
    "undispatchable_mw",
    "unavailable_mw",
    "undelivered_mw",
    "ra_report",
    "price",
    "amount",
)


class Subject(NamedTuple):
    sc_id: str
    resource_id: str
    service: str


@dataclass
class Summary:
    """MW are summed over five-minute intervals, and amounts are in 0.00001 dollars."""

    outcomes: Counter[tuple[str, str]] = field(default_factory=Counter)
    """By kind and outcome."""
    steps: list[CertificationStep] = field(default_factory=list)
    barred_awards: Counter[str] = field(default_factory=Counter)
    """By standing."""
    accuracy: int | None = None
    mileage_mw: int | None = None
    rescinded_mw: Counter[str] = field(default_factory=Counter)
    """By category, like `amounts`."""
    amounts: Counter[str] = field(default_factory=Counter)
    waived_mw: int = 0
    """R5: undispatchable RUC of a resource adequacy resource, which is reported and not rescinded."""
    exempt_mw: int = 0
    exempt_amount: int = 0
    """What the exempt lines would have cost."""
    missing_lines: int = 0

    @property
    def amount(self) -> int:
        return self.amounts.total()


class _Reader:
    def __init__(self, first: date, last: date, sc_id: str | None) -> None:
        self._dates = first, last
        self._of_sc = Q(sc_id=sc_id) if sc_id else Q()
        self.found: dict[Subject, Summary] = defaultdict(Summary)

    def _during(self, field: str) -> Q:
        return during(field, *self._dates)

    def verdicts(self) -> None:
        """C6: a plan is left out, as is one that was voided before its time, since the report may go to an SC."""
        tests = Verification.objects.filter(self._during("issued_at"), self._of_sc, sc__isnull=False)
        for test in tests.values_list(*Subject._fields, "kind", "verdict", named=True).iterator():
            summary = self.found[Subject(test.sc_id, test.resource_id, test.service)]
            summary.outcomes[test.kind, test.verdict or NOT_JUDGED] += 1

    def steps(self) -> None:
        steps = CertificationStep.objects.filter(self._during("at"), self._of_sc, withdrawn_at=None)
        for step in steps.select_related("certification"):
            key = step.certification.key
            self.found[Subject(step.sc_id, key.resource_id, key.service)].steps.append(step)

    def awarded(self) -> None:
        """A clean record is part of the report. Only a resource that was sold needs a look at each award's hour."""
        awards = Award.objects.filter(self._during("starts_at")).exclude(mw=0, self_provided_mw=0, ra_mw=0)
        held = set(awards.values_list("resource_id", "service").distinct())
        owners = Owners({resource_id for resource_id, _ in held})
        sold = {resource_id for resource_id, tenures in owners.tenures.items() if len(tenures) > 1}
        subjects = {Subject(owners.present[unit], unit, service) for unit, service in held if unit not in sold}
        hours = awards.filter(resource__any=sold).values_list("resource_id", "service", "starts_at")
        subjects.update(Subject(owners.at(unit, hour), unit, service) for unit, service, hour in hours.iterator())
        self.found.update({subject: Summary() for subject in subjects - self.found.keys()})

    def barred_awards(self) -> None:
        awards = Award.objects.filter(self._during("starts_at"), flag__in=BARRED)
        owners = Owners(set(awards.values_list("resource_id", flat=True).distinct()))
        for award in awards.values_list("resource_id", "service", "starts_at", "flag", named=True).iterator():
            sc_id = owners.at(award.resource_id, award.starts_at)
            self.found[Subject(sc_id, award.resource_id, award.service)].barred_awards[award.flag] += 1

    def accuracy(self) -> None:
        """C4: weighted by mileage, as a month is."""
        quarters = RegulationQuarter.objects.filter(self._during("starts_at"), self._of_sc)
        sums = {"mileage": Sum("mileage_mw"), "weighted": Sum(F("accuracy") * F("mileage_mw"))}
        for *subject, mileage, weighted in quarters.values_list(*Subject._fields).annotate(**sums):
            summary = self.found[Subject(*subject)]
            summary.mileage_mw = mileage
            summary.accuracy = divide(weighted, mileage) if mileage else None

    def _lines(self, lines: QuerySet[Rescission], status: str) -> QuerySet[Rescission]:
        return lines.filter(self._during("interval_start"), self._of_sc, replaced_in=None, status=status)

    def rescissions(self) -> None:
        # Trouble lasts, so most lines are alike, and are worked out once.
        alike = self._lines(Rescission.rows.all(), terms.RESCINDED).values(*_LINE).annotate(lines=Count("id"))
        for line in alike.iterator():
            summary, mws = self._shortfall(line)
            for category, amount in shares(line["amount"], mws).items():
                summary.rescinded_mw[category] += mws[category] * line["lines"]
                summary.amounts[category] += amount * line["lines"]

    def exemptions(self) -> None:
        exempt = self._lines(Rescission.rows.all(), terms.EXEMPT)
        for line in exempt.values(*_LINE, paid_mw=F("workings__inputs__paid_mw")).iterator():
            summary, mws = self._shortfall(line)
            paid = Obligation(mw=0, paid_mw=line["paid_mw"], self_provided_mw=0, ra_mw=0, price=line["price"])
            _, _, amount = charge(paid, sum(mws.values()))
            summary.exempt_mw += sum(mws.values())
            summary.exempt_amount += amount

    def _shortfall(self, line: Mapping[str, Any]) -> tuple[Summary, dict[str, int]]:
        """The line's summary, and its MW by category less those that R5 waives."""
        summary = self.found[Subject(line["sc_id"], line["resource_id"], line["service"])]
        mws = {category: line[f"{category}_mw"] for category in CATEGORIES}
        if line["ra_report"]:
            summary.waived_mw += mws["undispatchable"] * line.get("lines", 1)
            mws["undispatchable"] = 0
        return summary, mws

    def gaps(self) -> None:
        gaps = self._lines(Rescission.objects.all(), terms.MISSING_DATA)
        for *subject, count in gaps.values_list(*Subject._fields).annotate(Count("id")):
            self.found[Subject(*subject)].missing_lines = count


def summaries(first: date, last: date, sc_id: str | None = None) -> dict[Subject, Summary]:
    """In order. A service has one if it held an award, or if anything happened to it."""
    reader = _Reader(first, last, sc_id)
    reader.awarded()
    reader.verdicts()
    reader.steps()
    reader.barred_awards()
    reader.accuracy()
    reader.rescissions()
    reader.exemptions()
    reader.gaps()
    return {subject: reader.found[subject] for subject in sorted(reader.found) if sc_id in (None, subject.sc_id)}
