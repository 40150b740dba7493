"""Routes that show an SC its compliance results."""

from typing import Any

from compliance import queries, reports
from compliance.api import shapes
from compliance.models import PenaltyShare, RegulationMonth, RegulationQuarter
from compliance.reports import pick
from market.api.base import ListView
from market.api.paging import Source, from_querysets
from market.files.exports import Record, figure
from market.rules.amounts import CENTS, FINE


class Rescissions(ListView):
    """My rescission lines. Each has a sentence, its inputs and every intermediate value."""

    filters, shape = shapes.RescissionFilters, shapes.Rescission
    columns = (*reports.RESCISSION_COLUMNS, "id", "version")
    record = staticmethod(reports.rescission_record)

    def source(self, **filters: Any) -> Source:
        return from_querysets(
            [queries.rescissions_for(self.caller, **filters)], "interval_start", "resource_id", "service"
        )


class ResourceDays(ListView):
    """My rescission totals for each resource and day, to the cent, with their versions."""

    filters, shape = shapes.DayFilters, shapes.ResourceDay
    record = staticmethod(reports.day_record)

    def source(self, **filters: Any) -> Source:
        return from_querysets([queries.days_for(self.caller, **filters)], "trade_date", "resource_id")


class Verifications(ListView):
    """Tests and audits of my resources, once they are issued."""

    filters, shape = shapes.VerificationFilters, shapes.Verification
    record = staticmethod(reports.verification_record)

    def source(self, **filters: Any) -> Source:
        return from_querysets([queries.verifications_for(self.caller, **filters)], "issued_at", "id")


class Certifications(ListView):
    """The standing of my resources, with each step that led to it."""

    filters, shape = shapes.CertificationFilters, shapes.Certification
    record = staticmethod(reports.certification_record)

    def source(self, **filters: Any) -> Source:
        return from_querysets(
            [queries.certifications_of(self.caller, **filters)], "resource_id", "configuration", "service"
        )


class RegulationMonths(ListView):
    """My regulation accuracy by month."""

    filters, shape = shapes.ServiceFilters, shapes.RegulationMonth

    def source(self, **filters: Any) -> Source:
        return from_querysets(
            [self.caller.own(RegulationMonth.objects.filter(**filters))], "month", "resource_id", "service", "sc_id"
        )

    def record(self, row: RegulationMonth) -> Record:
        measured = {"mileage_mw": figure(row.mileage_mw), "accuracy": figure(row.accuracy, FINE)}
        return pick(row, "resource_id", "service", "month", "noticed_at") | measured


class RegulationQuarters(ListView):
    """My regulation accuracy by quarter hour."""

    filters, shape = shapes.DayFilters, shapes.RegulationQuarter

    def source(self, **filters: Any) -> Source:
        day = filters.pop("trade_date", None)
        rows = RegulationQuarter.objects.filter(queries.during("starts_at", day, day), **filters)
        return from_querysets([self.caller.own(rows, "sc_id")], "resource_id", "starts_at", "service")

    def record(self, row: RegulationQuarter) -> Record:
        sums = {name: figure(getattr(row, name)) for name in ("asked_mw", "error_mw", "mileage_mw")}
        return pick(row, "resource_id", "service", "starts_at") | sums | {"accuracy": figure(row.accuracy, FINE)}


class Penalties(ListView):
    """My shares of WECC penalties."""

    shape = shapes.PenaltyShare

    def source(self, **filters: Any) -> Source:
        return from_querysets([self.caller.own(PenaltyShare.objects.select_related("penalty"))], "recorded_at", "id")

    def record(self, row: PenaltyShare) -> Record:
        own = {"id": str(row.id), "amount": figure(row.amount, CENTS)} | pick(row, "sc_id", "reason", "recorded_at")
        return own | pick(row.penalty, "reference", "incurred_date")
