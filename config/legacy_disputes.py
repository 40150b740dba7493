"""Disputes of rescission as programs for releases 1 and 2 know them, over today's one table of disputes.

The product itself never imports this module. `market/moved/table.py` serves each name under its released one.
"""

from collections.abc import Collection, Iterable
from datetime import datetime
from functools import partialmethod
from typing import Any

from django.db import models, transaction

from billing import models as billing
from billing.admin.choosing import ExemptForm
from billing.admin.disputes import waiting_disputes
from billing.operations import claims, disputes
from billing.operations.disputed_lines import exemptable_lines
from billing.rules.disputes import SHORT_STATUS, Scope
from billing.rules.lines import Line
from compliance.models import Rescission
from compliance.models.rescission import Claim
from compliance.operations.exemptions import exempt_lines as exempt_lines
from compliance.operations.rescission import charged_for
from compliance.queries import lines_in_period
from compliance.rules import terms
from market.admin.filters import when
from market.admin.sections import Section, facts
from market.db.fields import random_id
from market.models import Coordinator
from market.rules.amounts import dollars
from market.rules.calendar import trade_date_of
from market.rules.errors import RuleError
from market.rules.terms import plural


class _OfPeriods(models.Manager["Dispute"]):
    def get_queryset(self) -> models.QuerySet["Dispute"]:
        short = (models.When(full_status=full, then=models.Value(word)) for full, word in SHORT_STATUS.items())
        return super().get_queryset().filter(resource__isnull=False).annotate(status=models.Case(*short))


class Dispute(Claim):
    """Its app is not installed, so migrations, backups and the desk do not see it."""

    id = models.BigIntegerField(primary_key=True, default=random_id)
    sc = models.ForeignKey(Coordinator, models.DO_NOTHING, related_name="+")
    sc_id: str
    full_status = models.CharField(max_length=32, db_column="status", default=terms.OPEN)
    decision = models.TextField(blank=True)
    decided_at = models.DateTimeField(null=True)
    status: str = terms.OPEN
    of_chosen_lines = False  # So that `lines_under` takes it for an exemption of its period.

    objects = _OfPeriods()

    class Meta:
        app_label = "legacy"
        db_table = billing.Dispute._meta.db_table
        managed = False

    def save(self, *args: Any, **options: Any) -> None:
        if self._state.adding:  # The table has more columns than this model.
            trade_date = trade_date_of(self.starts_at)
            billing.Dispute(id=self.id, sc_id=self.sc_id, trade_date=trade_date, recorded_at=self.recorded_at).save()
        super().save(force_update=True)

    def refresh_from_db(self, *args: Any, **options: Any) -> None:
        super().refresh_from_db(*args, **options)
        self.status = SHORT_STATUS[self.full_status]

    get_status_display = partialmethod(getattr, "status")


def open_dispute(
    resource_id: str, service: str, starts_at: datetime, ends_at: datetime, reason: str, sc_id: str, now: datetime
) -> Dispute:
    opened = claims.dispute_period(resource_id, service, starts_at, ends_at, reason, sc_id, now)
    return Dispute.objects.get(pk=opened.pk)


def rescinded_under(dispute: Dispute) -> models.QuerySet[Rescission]:
    lines = lines_in_period(dispute.resource_id, dispute.service, dispute.starts_at, dispute.ends_at, dispute.sc_id)
    return lines.filter(status=terms.RESCINDED).order_by("interval_start", "service")


@transaction.atomic
def decide_dispute(
    dispute: Dispute, uphold: bool, reason: str, actor: str, now: datetime, line_ids: Collection[int] | None = None
) -> None:
    stored = billing.Dispute.objects.get(pk=dispute.pk)
    if stored.status != terms.OPEN:
        raise RuleError("This dispute has already been decided.")
    if not uphold:
        return disputes.deny(stored, reason, actor, now)
    rescinded = {line.id: line.key for line in rescinded_under(dispute)}
    if not rescinded.keys() >= set(line_ids or ()):
        raise RuleError("Some of those lines have changed since you saw them. Look at them again (L8).")
    if not rescinded:
        return disputes.close_as_corrected(stored, reason, actor, now)
    keys = {rescinded[line_id] for line_id in (rescinded if line_ids is None else line_ids)}
    chosen = [each.line.id for each in exemptable_lines(stored) if each.key in keys]
    return disputes.exempt(stored, chosen, reason, actor, now)


def total(lines: Collection[Rescission]) -> str:
    return f"{plural(len(lines), 'line')}, {dollars(charged_for(list(lines)))}"


def period_and_total(dispute: Dispute) -> Section:
    about = [("From", when(dispute.starts_at)), ("Until", when(dispute.ends_at))]
    return facts("The disputed period", [*about, ("Rescinded in it now", total(rescinded_under(dispute)))])


class ChooseLinesForm(ExemptForm):
    def __init__(self, posted: dict[str, str] | None, dispute: Dispute) -> None:
        super().__init__(posted)
        offered = exemptable_lines(billing.Dispute.objects.get(pk=dispute.pk))
        rows = {row.key: row for row in rescinded_under(dispute)}
        self._row_of = {each.line.id: rows[each.key] for each in offered}
        self.offer(offered)

    def clean_lines(self) -> list[Any]:
        return [self._row_of[line_id] for line_id in super().clean_lines()]


def open_disputes() -> list[models.QuerySet[Any]]:
    return [waiting_disputes().exclude(statement=None), Dispute.objects.filter(full_status=terms.OPEN)]


def disputed_lines(lines: Iterable[Line], charge: str, line_ids: Collection[str]) -> list[Line]:
    scope = Scope(line_ids=set(line_ids)) if line_ids else Scope(whole_charges=[charge])
    return scope.among(line for line in lines if line.charge == charge)
