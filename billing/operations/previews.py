"""L9: the part of a preview that knows money. `market.operations.dry_runs.previews` calls it, on private copies."""

from collections.abc import Collection
from datetime import date, datetime

from django.db import models
from django.db.models import QuerySet

from billing.models import BillingDay, Change, Dispute, Run
from billing.operations import disputes, upstream
from billing.operations.drafts import StatementDraft, read_drafts
from billing.rules.packing import CompactLines
from compliance.queries import verdicts_and_standings
from market.db import narrowing
from market.db.private import Rows, before_write
from market.operations.dry_runs.money_moves import Published
from market.operations.dry_runs.previews import Dates, Flags, Total, Totals
from market.operations.settings import Settings
from market.rules.settings import STATEMENTS, Period
from trades.models import Gate
from trades.operations import corrections
from trades.rules.windows import gates_of


class _MoneyReader:
    def rows_of(self, dates: Dates, model: type[models.Model]) -> Rows | bool:
        return narrowing.rows_of(model, dates.first, dates.last)

    def watch(self) -> None:
        before_write(Change._meta.db_table)  # Its copy starts empty.

    def affected_dates(self, dates: Dates, now: datetime) -> list[date]:
        upstream.open_for_closed_gates(dates.last, now)
        noted = Change.objects.filter(trade_date__range=dates).values_list("trade_date", flat=True)
        return sorted(upstream.dates_with_work(now, dates.first, dates.last) | set(noted))

    def catch_up(self, trade_date: date, now: datetime) -> bool:
        return upstream.catch_up(trade_date, now)

    def totals(self, trade_dates: Collection[date]) -> Totals:
        found = {}
        for trade_date in trade_dates:
            awards = disputes.unflagged_awards(trade_date)
            for each in read_drafts(trade_date):
                found[trade_date, each.draft.sc_id] = _total(each.draft, each.lines, awards)
        return found

    def flags(self, dates: Dates) -> Flags:
        return {str(gate): gate.times_flagged for gate in _flagged(dates)}

    def judge(self, now: datetime) -> None:
        upstream.judge(now)

    def judgements(self) -> dict[str, str]:
        return verdicts_and_standings()

    def rerun_flagged(self, trade_date: date, earlier: Flags, now: datetime) -> None:
        # One at a time and in order, since a day-ahead rerun can flag its real-time gate (P3).
        while gate := _first_flagged_since(earlier, trade_date):
            corrections.rerun(gate.id, "A preview.", "preview", now)

    def first_billed_date(self) -> date:
        return Settings().one_date("billing_from") or date.min

    def without_statements(self) -> list[Period]:
        return Settings().periods_off(STATEMENTS)

    def known_dates(self, first: date, end: date) -> list[date]:
        days = BillingDay.objects.filter(trade_date__gte=first, trade_date__lt=end)
        return list(days.values_list("trade_date", flat=True))

    def answered_dates(self) -> list[date]:
        answered = Change.objects.filter(urgent=True).values("trade_date")
        return sorted(set(Run.objects.filter(trade_date__in=answered).values_list("trade_date", flat=True)))


def _gate_range(dates: Dates) -> tuple[int, int]:
    return gates_of(dates.first)[0], gates_of(dates.last)[-1]


def _flagged(dates: Dates) -> QuerySet[Gate]:
    return Gate.objects.filter(id__range=_gate_range(dates)).exclude(rerun_cause="").order_by("id")


def _first_flagged_since(earlier: Flags, trade_date: date) -> Gate | None:
    flagged = _flagged(Dates(trade_date, trade_date))
    return next((gate for gate in flagged if gate.times_flagged != earlier.get(str(gate))), None)


def _total(draft: StatementDraft, compact: CompactLines, awards: list[Dispute]) -> Total:
    lines = frozenset(compact)
    outdated = None
    if draft.latest and draft.is_new:
        outdated = Published(draft.latest.id, draft.latest.trade_date, draft.sc_id, draft.latest.version)
    return Total(
        amount=draft.current,
        fingerprint=hash((lines, draft.complete)),
        outdated=outdated,
        published=draft.previous,
        without_amount=sum(line.amount is None for line in lines),
        outdated_awards=sum(award.awarded for award in disputes.changed_awards(awards, draft.sc_id, compact)),
    )


MONEY_READER = _MoneyReader()
