"""Routes that show an SC its compliance results."""

from datetime import date, datetime
from typing import Any, Unpack

from django.http import Http404
from drf_spectacular.utils import extend_schema
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response

from compliance import queries, reports
from compliance.api import shapes
from compliance.models import PenaltyShare, RegulationMonth, RegulationQuarter, ResourceDay, Verification
from compliance.operations import due_tests
from compliance.operations.changes import changed, changed_certifications
from compliance.operations.evidence import Evidence, samples_behind
from compliance.queries import between, during
from compliance.rules.planner import due_date
from market.api.audiences import Serves
from market.api.base import ListView, View
from market.api.paging import Source, from_querysets
from market.api.polling import ChangingList
from market.files.exports import Record, figure
from market.operations.masterfile.tenures import Owners
from market.rules.amounts import FINE
from market.rules.calendar import trade_date_of


@extend_schema(summary="List rescission lines")
class Rescissions(ListView):
    """My rescission lines. Each has a sentence, its inputs and every intermediate value."""

    serves = Serves.OWN_ROWS
    filters = shapes.RescissionFilters
    shape = shapes.Rescission
    columns = (*reports.RESCISSION_COLUMNS, "id", "version")
    record = staticmethod(reports.rescission_record)

    def source(
        self,
        trade_date: date | None = None,
        from_date: date | None = None,
        to_date: date | None = None,
        version: int | None = None,
        **filters: Unpack[queries.LineMatch],
    ) -> Source:
        lines = queries.rescissions_for(self.caller, trade_date, version, **filters)
        lines = lines.filter(during("interval_start", from_date, to_date))
        return from_querysets([lines], "interval_start", "resource_id", "service")


class OneRescission(View):
    serves = Serves.OWN_ROWS

    @extend_schema(summary="Read a rescission line", responses=shapes.Rescission)
    def get(self, request: Request, pk: int) -> Response:
        """R8: one line, even one that a later version has replaced."""
        line = queries.lines_ever_for(self.caller).filter(pk=pk).first()
        if line is None:
            raise Http404
        return Response(reports.rescission_record(line))


@extend_schema(summary="List each resource-day's rescission")
class ResourceDays(ChangingList):
    """My rescission totals for each resource and day, to the cent, with their versions and what caused each."""

    serves = Serves.OWN_ROWS
    filters = shapes.ResourceDayFilters
    shape = shapes.ResourceDay
    record = staticmethod(reports.day_record)

    def source(
        self,
        trade_date: date | None = None,
        from_date: date | None = None,
        to_date: date | None = None,
        changed_since: datetime | None = None,
        **filters: Unpack[queries.ResourceMatch],
    ) -> Source:
        self.tell_as_of(changed_since)
        days = queries.days_for(self.caller, trade_date, **filters).filter(between("trade_date", from_date, to_date))
        return from_querysets([days.filter(changed(ResourceDay, changed_since))], "trade_date", "resource_id")


@extend_schema(summary="List tests and audits")
class Verifications(ChangingList):
    """Tests and audits of my resources, once they are issued."""

    serves = Serves.OWN_ROWS
    filters = shapes.VerificationFilters
    shape = shapes.Verification
    record = staticmethod(reports.verification_record)

    def source(
        self,
        trade_date: date | None = None,
        from_date: date | None = None,
        to_date: date | None = None,
        changed_since: datetime | None = None,
        **filters: Unpack[queries.VerificationMatch],
    ) -> Source:
        self.tell_as_of(changed_since)
        tests = queries.verifications_for(self.caller, trade_date, **filters).filter(
            changed(Verification, changed_since)
        )
        return from_querysets([tests.filter(during("issued_at", from_date, to_date))], "issued_at", "id")


class OneVerification(View):
    serves = Serves.OWN_ROWS

    @extend_schema(summary="Read a test or audit", responses=shapes.Verification)
    def get(self, request: Request, pk: int) -> Response:
        """C2: one test or audit, with its findings and every verdict."""
        test = queries.verifications_for(self.caller).filter(pk=pk).first()
        if test is None:
            raise Http404
        return Response(reports.verification_record(test))


@extend_schema(summary="List the samples behind a verdict")
class Samples(ListView):
    """C5: the telemetry of a test or audit, from its baseline to the end of its hold period, on my own dates."""

    serves = Serves.OWN_ROWS
    shape = shapes.Sample

    def source(self, pk: int) -> Source:
        test = queries.verifications_for(self.caller).filter(pk=pk).first()
        if test is None:
            raise Http404
        samples = samples_behind(test, self.caller.sc_id)
        return Source(
            key=lambda sample: (sample.time,),
            kinds=[datetime.fromisoformat],
            rows=lambda after, size: (sample for sample in samples if after is None or (sample.time,) > after),
        )

    def record(self, row: Evidence) -> Record:
        return row._asdict() | {
            "mw": figure(row.mw),
            "response_mw": figure(row.response_mw),
            "frequency_hz": figure(row.frequency_hz, FINE),
        }


_NOT_IN_AN_SCS_FILE = ("steps", "last_tested_at", "test_due_date")


@extend_schema(summary="List certifications")
class Certifications(ChangingList):
    """The standing of my resources, with each step that led to it."""

    serves = Serves.OWN_ROWS
    filters = shapes.CertificationFilters
    shape = shapes.Certification
    record = staticmethod(reports.certification_record)

    def source(
        self,
        due: bool | None = None,
        changed_since: datetime | None = None,
        **filters: Unpack[queries.CertificationMatch],
    ) -> Source:
        today = trade_date_of(self.received_at)
        self.tell_as_of(changed_since)
        certifications = queries.certifications_of(self.caller, today, **filters)
        certifications = certifications.filter(changed_certifications(self.caller, changed_since, today))
        if self.caller.sc_id:
            if due is not None:
                raise PermissionDenied("Only staff can ask which are due for a test (C16).")
            self.columns = [name for name in self.shape().get_fields() if name not in _NOT_IN_AN_SCS_FILE]
        else:
            certifications = due_tests.with_last_test(certifications)
            if due is not None:
                is_due = due_tests.is_due(today)
                certifications = certifications.filter(is_due if due else ~is_due)
        return from_querysets([certifications], "resource_id", "configuration", "service")

    def records(self, rows: list[Any]) -> list[Record]:
        records = super().records(rows)
        if self.caller.sc_id is None:
            today = trade_date_of(self.received_at)
            interval_days = due_tests.interval_on(today)
            for row, record in zip(rows, records, strict=True):
                record["last_tested_at"] = row.last_tested_at
                record["test_due_date"] = due_date(row.last_tested_at, interval_days, today)
        else:
            owners = Owners({row.resource_id for row in rows})
            for row, record in zip(rows, records, strict=True):
                if row.due_at and owners.at(row.resource_id, row.due_at) != self.caller.sc_id:
                    record["next_change_at"] = None  # F4: it may be the date of a buyer's version.
        return records


@extend_schema(summary="List regulation accuracy by month")
class RegulationMonths(ListView):
    """My regulation accuracy by month."""

    serves = Serves.OWN_ROWS
    filters = shapes.MonthFilters
    shape = shapes.RegulationMonth

    def source(
        self, from_date: date | None = None, to_date: date | None = None, **filters: Unpack[queries.ServiceMatch]
    ) -> Source:
        first_month = from_date.replace(day=1) if from_date else None
        months = RegulationMonth.objects.filter(between("month", first_month, to_date), **filters)
        return from_querysets([self.caller.own(months)], "month", "resource_id", "service", "sc_id")

    def record(self, row: RegulationMonth) -> Record:
        return shapes.RegulationMonth.record(row)


@extend_schema(summary="List regulation accuracy by quarter hour")
class RegulationQuarters(ListView):
    """My regulation accuracy by quarter hour."""

    serves = Serves.OWN_ROWS
    filters = shapes.DayFilters
    shape = shapes.RegulationQuarter

    def source(
        self,
        trade_date: date | None = None,
        from_date: date | None = None,
        to_date: date | None = None,
        **filters: Unpack[queries.ResourceMatch],
    ) -> Source:
        dates = during("starts_at", trade_date, trade_date) & during("starts_at", from_date, to_date)
        quarters = self.caller.own(RegulationQuarter.objects.filter(dates, **filters), "sc_id")
        return from_querysets([quarters], "resource_id", "starts_at", "service")

    def record(self, row: RegulationQuarter) -> Record:
        return shapes.RegulationQuarter.record(row)


@extend_schema(summary="List shares of WECC penalties")
class Penalties(ListView):
    """My shares of WECC penalties."""

    serves = Serves.OWN_ROWS
    filters = shapes.PeriodFilters
    shape = shapes.PenaltyShare

    def source(self, **filters: Unpack[queries.DateRange]) -> Source:
        incurred = between("penalty__incurred_date", filters.get("from_date"), filters.get("to_date"))
        shares = PenaltyShare.objects.filter(incurred)
        return from_querysets([self.caller.own(shares.select_related("penalty"))], "recorded_at", "id")

    def record(self, row: PenaltyShare) -> Record:
        return shapes.PenaltyShare.record(row, row.penalty)
