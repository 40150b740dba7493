"""U4, U6: keeping the totals of usage up to date, and warning SCs. Call these under the inputs' lock."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from itertools import groupby
from typing import Any, NamedTuple

from costs.models import CostTerms, Usage, UsageDay, UsageMonth, UseLimit, UseWarning
from costs.queries.use_counts import Standing, Totals, periods_to_count, standing_record
from costs.rules import use_counts as rules
from costs.rules.exact import from_stored
from costs.rules.use_counts import Hour, Tally
from costs.rules.use_plans import ROLL_12, month_of
from market.db import bulk
from market.db.reading import read
from market.operations.feed.notifications import Notice, notify
from market.operations.masterfile.reading import read_master_file
from market.rules.amounts import brief
from market.rules.calendar import DAY, HOUR, pacific, trade_date_of
from market.rules.versions import RESOURCES, Touched

# By kind of dated data: the fields that decide whose a day is, or how many starts a configuration implies.
_BEARING_ON_TOTALS = {RESOURCES: {"sc_id", "active", "pmin_mw"}, "cost_terms": {"implied_starts"}}
_RESOURCES_AT_ONCE = 200


class _Total(NamedTuple):
    resource_id: str
    first_date: date
    sc_id: str
    hours: int
    until: datetime
    used: Any


def _day_totals(resource_ids: Collection[str], first: date, last: date) -> Iterator[_Total]:
    master_file = read_master_file(resource_ids, first, last, ramps=False)
    terms = defaultdict(list)
    given = CostTerms.objects.between(first, last).filter(resource__any=resource_ids)
    for version in given:
        terms[version.resource_id].append(version)
    rows = Usage.objects.filter(
        resource__any=resource_ids, starts_at__gte=pacific(first) - HOUR, starts_at__lt=pacific(last + DAY)
    )
    by_day: dict[tuple[str, date], list[Hour]] = defaultdict(list)
    for resource_id, *values in read(rows, "resource_id", *Hour._fields):
        hour = Hour._make(values)
        by_day[resource_id, trade_date_of(hour.starts_at)].append(hour)
    for (resource_id, day), hours in by_day.items():
        if day < first:
            continue
        in_force = {
            version.configuration: from_stored(version.implied_starts)
            for version in terms[resource_id]
            if version.implied_starts is not None and version.effective_date <= day < version.end_date
        }
        implied = rules.implied_starts(master_file.configurations(resource_id, day), in_force)
        before = max(by_day.get((resource_id, day - DAY), ()), default=None)
        tally = rules.tally_day(sorted(hours), before, implied)
        yield _Total(resource_id, day, master_file.sc_of(resource_id, day) or "", *tally)


def _month_totals(resource_ids: Collection[str], month: date) -> list[_Total]:
    days = UsageDay.objects.filter(resource__any=resource_ids, first_date__gte=month, first_date__lt=month_of(month, 1))
    tallies = defaultdict(list)
    for resource_id, sc_id, *tally in read(days, "resource_id", "sc_id", *Tally._fields):
        tallies[resource_id, sc_id].append(Tally._make(tally))
    return [_Total(resource_id, month, sc_id, *rules.add_up(its)) for (resource_id, sc_id), its in tallies.items()]


def _recount_within_a_month(resource_ids: Collection[str], first: date, last: date) -> None:
    UsageDay.objects.filter(resource__any=resource_ids, first_date__range=(first, last)).delete()
    bulk.insert_named(UsageDay, list(_day_totals(resource_ids, first, last)))
    UsageMonth.objects.filter(resource__any=resource_ids, first_date=month_of(first)).delete()
    bulk.insert_named(UsageMonth, _month_totals(resource_ids, month_of(first)))


def recount(resources_by_day: Mapping[date, Collection[str]], now: datetime) -> None:
    """Count these resources' days again, and their months."""
    if not resources_by_day:
        return
    everyone: set[str] = set()
    for _, group in groupby(sorted(resources_by_day), key=month_of):
        days = list(group)
        resource_ids = {resource_id for day in days for resource_id in resources_by_day[day]}
        everyone |= resource_ids
        for some in bulk.chunks(sorted(resource_ids), _RESOURCES_AT_ONCE):
            _recount_within_a_month(some, days[0], days[-1])
    warn(everyone, min(resources_by_day), max(resources_by_day), now)


def follow_usage(spans: Iterable[Any], now: datetime) -> None:
    """`spans` have a `resource_id`, and the `first_at` and `last_at` of hours that have changed."""
    resources_by_day = defaultdict(set)
    for span in spans:
        # The hour after may be a start, or no longer be one.
        for at in (span.first_at, span.last_at, span.last_at + HOUR):
            resources_by_day[trade_date_of(at)].add(span.resource_id)
    recount(resources_by_day, now)


def follow_versions(touched: Sequence[Touched], now: datetime) -> None:
    """F5: a sale, or other implied starts, can change days that have been counted."""
    spans = [span for span in touched if span.fields & _BEARING_ON_TOTALS.get(span.kind, set())]
    if not spans:
        return
    counted = UsageDay.objects.filter(
        resource__any={span.resource_id for span in spans},
        first_date__gte=min(span.first_date for span in spans),
        first_date__lt=max(span.end_date for span in spans),
    )
    resources_by_day = defaultdict(set)
    for resource_id, day in read(counted, "resource_id", "first_date"):
        resources_by_day[day].add(resource_id)
    recount(resources_by_day, now)


def _reached(limits: Sequence[UseLimit], first: date, last: date) -> Iterator[tuple[str, Standing, int]]:
    """Each warning that is earned: for the SC of the period's latest usage, by that SC's own count."""
    wanted = periods_to_count(limits, first, last)
    totals = Totals(wanted)
    master_file = read_master_file({limit.resource_id for limit in limits}, ramps=False)
    for limit, period in wanted:
        if not (whole := totals.count(limit, period)):
            continue
        latest = trade_date_of(whole.until - HOUR)
        if limit.granularity == ROLL_12 and latest < month_of(period.end):
            continue  # Or the same use would be told of for each of the months to come.
        if (sc_id := master_file.sc_of(limit.resource_id, latest)) and (own := totals.count(limit, period, sc_id)):
            for percent in rules.percents_reached(limit.limitation, own.used):
                yield sc_id, Standing(limit, period, limit.limitation, own), percent


def _item(standing: Standing, percent: int) -> dict[str, Any]:
    limit, period, limitation, use = standing
    assert use
    used = f"{'' if use.complete else 'at least '}{brief(use.used)} of {brief(limitation)}"
    message = f"{percent}% of {limit.row.subject} is used: {used}, from {period.start} to {period.end}."
    return {"id": str(limit.pk), **standing_record(standing), "percent": percent, "message": message}


def warn(resource_ids: Collection[str], first: date, last: date, now: datetime) -> None:
    """U6: tell SCs of the periods that touch these dates, once at 90 % and once at 100 % of a limitation."""
    limits = list(UseLimit.objects.approved().filter(resource__any=resource_ids, end_date__gte=first))
    if not limits:
        return
    told = UseWarning.objects.filter(limit__any=[limit.pk for limit in limits], period_end__gte=first)
    already = set(told.values_list("limit_id", "sc_id", "period_end", "percent", "limitation"))
    warnings = []
    items = defaultdict(list)
    for sc_id, standing, percent in _reached(limits, first, last):
        limit, period_end = standing.limit, standing.period.end
        if (limit.pk, sc_id, period_end, percent, limit.limitation) not in already:
            warnings.append(
                UseWarning(
                    limit=limit,
                    sc_id=sc_id,
                    period_end=period_end,
                    percent=percent,
                    limitation=limit.limitation,
                    recorded_at=now,
                )
            )
            items[sc_id, limit.pk, percent].append(_item(standing, percent))
    UseWarning.objects.bulk_create(warnings)
    notify((Notice(sc_id, "use_limit_warning", its[-1]["message"], its) for (sc_id, _, _), its in items.items()), now)
