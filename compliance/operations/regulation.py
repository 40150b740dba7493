"""C4: regulation accuracy by quarter hour and month, and the notice that a poor month brings."""

from collections.abc import Sequence
from datetime import date, datetime

from django.db import transaction
from django.db.models import Max

from compliance.models import Certification, RegulationMonth, RegulationQuarter, TelemetryBlock
from compliance.operations.certification import review
from compliance.operations.registry import lock_resources
from compliance.operations.telemetry import samples_between
from compliance.rules.regulation import LEAST_ACCURACY, Tally, monthly_accuracy, tally
from compliance.rules.samples import SECOND, moment, ticks
from compliance.rules.terms import REGULATION
from market.db import bulk
from market.models import Setting
from market.operations.notifications import Notice, notify
from market.operations.settings import Settings
from market.operations.tenures import Owners
from market.operations.work import AT_ONCE
from market.rules.amounts import ONE, percent
from market.rules.calendar import HOUR, QUARTER, add_months, pacific, trade_date_of

_SUMS = ("asked_mw", "error_mw", "mileage_mw")


def _is_low(month: RegulationMonth) -> bool:
    return month.accuracy is not None and month.accuracy < LEAST_ACCURACY


def _audit_span(resource_id: str, start: datetime, end: datetime, owners: Owners, settings: Settings) -> None:
    gap = settings.fine("max_telemetry_gap", trade_date_of(start)) * SECOND // ONE
    # The sample before the span gives its first move.
    tallies = tally(samples_between(resource_id, moment(ticks(start) - gap), end), gap)
    RegulationQuarter.objects.filter(resource=resource_id, starts_at__gte=start, starts_at__lt=end).delete()
    rows = (
        (resource_id, owners.at(resource_id, at), at, service, sums.asked, sums.error, sums.mileage, sums.accuracy)
        for (quarter, service), sums in tallies.items()
        if start <= (at := moment(quarter)) < end
    )
    bulk.insert(RegulationQuarter, ("resource", "sc_id", "starts_at", "service", *_SUMS, "accuracy"), rows)


def _audit_month(resource_id: str, first_day: date, learned_at: datetime) -> None:
    """Each SC that had the resource has a month of its own."""
    start = pacific(first_day)
    end = add_months(start, 1)
    for service in REGULATION:
        key = {"resource_id": resource_id, "service": service}
        quarters = RegulationQuarter.objects.filter(starts_at__gte=start, starts_at__lt=end, **key)
        rows = list(quarters.values_list("sc_id", *_SUMS))
        months = {month.sc_id: month for month in RegulationMonth.objects.filter(month=first_day, **key)}
        for sc_id in sorted(months.keys() | {row[0] for row in rows}):
            month = months.get(sc_id) or RegulationMonth(month=first_day, sc_id=sc_id, **key)
            month.accuracy, month.mileage_mw = monthly_accuracy([Tally(*row[1:]) for row in rows if row[0] == sc_id])
            if month.noticed_at:
                month.due_at = AT_ONCE
            else:
                month.due_at = (month.due_at or max(end, learned_at)) if _is_low(month) else None
            month.save()


@transaction.atomic
def audit_blocks(block_ids: Sequence[int], now: datetime) -> None:
    blocks = TelemetryBlock.objects.filter(id__any=block_ids, due_at__isnull=False)
    lock_resources(set(blocks.values_list("resource_id", flat=True)))
    spans: list[tuple[str, datetime, datetime]] = []
    for resource_id, hour in sorted(set(blocks.values_list("resource_id", "starts_at"))):
        # The next quarter's first move starts from this hour's last sample.
        joins = spans and spans[-1][0] == resource_id and hour <= spans[-1][2]
        spans.append((resource_id, spans.pop()[1] if joins else hour, hour + HOUR + QUARTER))
    settings, owners = Settings(), Owners({span[0] for span in spans})
    for span in spans:
        _audit_span(*span, owners, settings)
    # A notice dates from the input that called for it, however late this runs.
    loaded = dict(blocks.values_list("resource_id").annotate(Max("load__loaded_at")))
    gap_set_at = Setting.objects.filter(name="max_telemetry_gap").aggregate(at=Max("recorded_at", default=AT_ONCE))
    for resource_id, month in sorted({(r, trade_date_of(at).replace(day=1)) for r, *ends in spans for at in ends}):
        _audit_month(resource_id, month, min(now, max(loaded[resource_id], gap_set_at["at"])))
    blocks.update(due_at=None)


@transaction.atomic
def give_notices(month_ids: Sequence[int], now: datetime) -> None:
    """A month that ended below the least accuracy brings a notice; corrected telemetry can withdraw it."""
    months = RegulationMonth.objects.filter(id__any=month_ids, due_at__lte=now)
    lock_resources(set(months.values_list("resource_id", flat=True)))
    for month in months.order_by("id"):
        if _is_low(month) != bool(month.noticed_at):
            month.noticed_at = month.due_at if _is_low(month) else None
            accuracy = "not measurable" if month.accuracy is None else percent(month.accuracy)
            outcome = f"below {percent(LEAST_ACCURACY)}" if month.noticed_at else "so the notice is withdrawn"
            message = f"{month}: accuracy is {accuracy}, {outcome}."
            item = {"resource_id": month.resource_id, "service": month.service, "month": f"{month.month:%Y-%m}"}
            notify([Notice(month.sc_id, "regulation_accuracy", message, [item | {"message": message}])], now)
        month.due_at = None
        month.save()
        review(list(Certification.objects.filter(resource=month.resource_id, service=month.service)), now)
