"""U4 to U6: how much of each limit is used. It reads the totals of months and days, never the hours."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from django.db.models import Max, Min, QuerySet

from costs.models import UsageDay, UsageMonth, UseLimit, UseOverride
from costs.queries.use_limits import as_seen_by
from costs.rules import use_counts as rules
from costs.rules.use_counts import Count, Tally
from costs.rules.use_plans import DAILY, Period, month_of, months_in, period_on, periods
from market.db.reading import read
from market.files.exports import Record, figure
from market.rules.calendar import DAY, iso
from market.rules.requests import APPROVED
from market.rules.versions import BEGINNING, FOREVER


class LimitPeriod(NamedTuple):
    limit: UseLimit
    period: Period


class Standing(NamedTuple):
    """A limit in one period, as one reader may see it."""

    limit: UseLimit
    period: Period
    limitation: int
    use: Count | None
    """None without usage, and for a limit that is not counted."""


class _OfSc(NamedTuple):
    sc_id: str
    tally: Tally


def _totals(rows: QuerySet[Any]) -> dict[tuple[str, date], list[_OfSc]]:
    found = defaultdict(list)
    for resource_id, first_date, sc_id, *tally in read(rows, "resource_id", "first_date", "sc_id", *Tally._fields):
        found[resource_id, first_date].append(_OfSc(sc_id, Tally._make(tally)))
    return found


def _seen_by(sc_id: str | None, found: Sequence[_OfSc]) -> list[Tally]:
    return [each.tally for each in found if sc_id in (None, each.sc_id)]


class Totals:
    """What it takes to count these limits in these periods, read in at most three queries."""

    def __init__(self, wanted: Sequence[LimitPeriod]) -> None:
        counted = [each for each in wanted if each.limit.is_counted]
        daily = [each for each in counted if each.limit.granularity == DAILY]
        longer = [each for each in counted if each.limit.granularity != DAILY]
        resource_ids = {each.limit.resource_id for each in longer}
        first = min((each.period.start for each in longer), default=FOREVER)
        last = max((each.period.end for each in longer), default=BEGINNING)
        days = UsageDay.objects.filter(
            resource__any={each.limit.resource_id for each in daily},
            first_date__in={each.period.start for each in daily},
        )
        self._days = _totals(days)
        self._months = _totals(UsageMonth.objects.filter(resource__any=resource_ids, first_date__range=(first, last)))
        self._overrides: dict[tuple[str, str, str, date], list[_OfSc]] = defaultdict(list)
        overrides = UseOverride.objects.filter(status=APPROVED, limit__resource__any=resource_ids)
        for override in overrides.select_related("limit").order_by("decided_at", "received_at"):
            limit = override.limit
            tally = rules.overridden(override.month, limit.configuration, limit.limit_type, override.used)
            key = limit.resource_id, limit.configuration, limit.limit_type, override.month
            self._overrides[key].append(_OfSc(override.sc_id, tally))

    def _of_month(self, limit: UseLimit, month: date, sc_id: str | None) -> list[Tally]:
        overrides = self._overrides.get((limit.resource_id, limit.configuration, limit.limit_type, month), ())
        latest = _seen_by(sc_id, overrides)[-1:]
        return latest or _seen_by(sc_id, self._months.get((limit.resource_id, month), ()))

    def count(self, limit: UseLimit, period: Period, sc_id: str | None = None) -> Count | None:
        """An SC's count has only its own dates and overrides. Staff's has all."""
        if not limit.is_counted:
            return None
        if limit.granularity == DAILY:
            tallies = _seen_by(sc_id, self._days.get((limit.resource_id, period.start), ()))
        else:
            months = (month_of(period.start, later) for later in range(months_in(period)))
            tallies = [tally for month in months for tally in self._of_month(limit, month, sc_id)]
        return rules.count(period, limit.configuration, limit.limit_type, tallies)


def _standings(wanted: Sequence[LimitPeriod], sc_id: str | None) -> list[Standing]:
    totals = Totals(wanted)
    return [Standing(limit, period, limit.limitation, totals.count(limit, period, sc_id)) for limit, period in wanted]


def standings_on(limits: Sequence[UseLimit], trade_date: date, sc_id: str | None = None) -> list[Standing]:
    """Each limit in its period of that date, or else of the nearest of the reader's dates."""
    wanted = []
    for limit, last_date in as_seen_by(sc_id, limits):
        nearest = max(min(trade_date, last_date), limit.start_date)
        wanted.append(LimitPeriod(limit, period_on(limit.row, nearest)))
    return _standings(wanted, sc_id)


def periods_to_count(limits: Sequence[UseLimit], first: date, last: date) -> list[LimitPeriod]:
    """The periods that touch these dates, without those before a resource's first usage or after its last."""
    resource_ids = {limit.resource_id for limit in limits}
    totals = UsageMonth.objects.filter(resource__any=resource_ids).values_list("resource_id")
    overrides = UseOverride.objects.filter(status=APPROVED, limit__resource__any=resource_ids)
    months: dict[str, list[date]] = defaultdict(list)
    for resource_id, *bounds in (
        *totals.annotate(Min("first_date"), Max("first_date")),
        *overrides.values_list("limit__resource_id", "month"),
    ):
        months[resource_id] += bounds
    return [
        LimitPeriod(limit, period)
        for limit in limits
        if (known := months.get(limit.resource_id))
        for period in periods(limit.row, max(first, min(known)), min(last, month_of(max(known), 1) - DAY))
    ]


def standings_with_usage(
    limits: Sequence[UseLimit], first: date = BEGINNING, last: date = FOREVER, sc_id: str | None = None
) -> list[Standing]:
    seen = [each.limit for each in as_seen_by(sc_id, limits)]
    found = _standings(periods_to_count(seen, first, last), sc_id)
    return [standing for standing in found if standing.use]


def standing_record(standing: Standing) -> Record:
    use = standing.use
    left = rules.what_is_left(standing.limitation, use.used)._asdict() if use else dict.fromkeys(rules.Left._fields)
    return {
        "resource_id": standing.limit.resource_id,
        "configuration": standing.limit.configuration,
        "limit_type": standing.limit.limit_type,
        "granularity": standing.limit.granularity,
        "period_start": standing.period.start.isoformat(),
        "period_end": standing.period.end.isoformat(),
        "limitation": figure(standing.limitation),
        "used": use and figure(use.used),
        "complete": bool(use and use.complete),
        "counted_until": use and iso(use.until),
        **{name: figure(value) for name, value in left.items()},
    }


REPORT_COLUMNS = (
    *("resource_id", "configuration", "limit_type", "granularity", "period_start", "period_end"),
    *("limitation", "used", "complete", "counted_until", *rules.Left._fields),
)


def report_records(limits: QuerySet[UseLimit], first: date, last: date, sc_id: str | None) -> Iterator[Record]:
    in_order = limits.order_by("resource_id", "configuration", "limit_type", "granularity", "start_date")
    yield from map(standing_record, standings_with_usage(list(in_order), first, last, sc_id))
