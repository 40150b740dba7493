"""R12: reading outages for the rules, and following a change to one."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import datetime, timedelta

from django.db.models import F, Max

from compliance.models import Outage, OutageVersion, ResourceDay
from compliance.operations.due import DateSpan, mark_due, within
from compliance.rules import outages as rules
from compliance.signals import OutageKey
from market.db import reading
from market.operations.masterfile.reading import read_master_file
from market.rules.calendar import pacific, trade_date_of
from market.rules.master_file import MasterFile, Period

_TERMS = ("sc_id", "ends_at", *rules.Limits._fields)


def read_outages(
    resource_ids: Collection[str], starts_at: datetime, ends_at: datetime, master_file: MasterFile | None = None
) -> dict[str, list[rules.Outage]]:
    """The outages that touch a period, for those of the resources that have any.

    F4: one that an SC reported is cut to that SC's dates. With a `master_file` for the period, this is one query.
    """
    stored = Outage.objects.filter(resource__any=resource_ids, starts_at__lt=ends_at, ends_at__gt=starts_at)
    in_force = stored.filter(ends_at__gt=F("starts_at")).order_by("starts_at", "configuration")
    rows = list(reading.read(in_force, "resource", "sc", *rules.Outage._fields))
    if master_file is None:
        reported = {resource_id for resource_id, sc_id, *_ in rows if sc_id}
        master_file = read_master_file(reported, ramps=False) if reported else MasterFile(())
    found: dict[str, list[rules.Outage]] = {}
    for resource_id, sc_id, *values in rows:
        outage = rules.Outage._make(values)
        for part in parts_within(outage, master_file.periods_of(sc_id, resource_id)) if sc_id else [outage]:
            if part.touches(starts_at, ends_at, part.configuration):
                found.setdefault(resource_id, []).append(part)
    return found


def parts_within(outage: rules.Outage, periods: list[Period]) -> Iterator[rules.Outage]:
    """F4: the parts of an outage that fall on some trade dates."""
    first, last = trade_date_of(outage.starts_at), trade_date_of(outage.ends_at)
    for period in periods:
        if period.first_date <= last and first < period.end_date:
            starts_at = outage.starts_at if period.first_date <= first else pacific(period.first_date)
            ends_at = outage.ends_at if last < period.end_date else pacific(period.end_date)
            if starts_at < ends_at or starts_at == outage.starts_at:
                yield outage._replace(starts_at=starts_at, ends_at=ends_at)


def changed_outages(keys: Collection[OutageKey]) -> dict[Outage, DateSpan]:
    """The outages with these keys, and the dates that each touches or ever touched."""
    nearby = Outage.objects.filter(
        resource__any={key.resource_id for key in keys}, starts_at__gte=min(key.starts_at for key in keys)
    )
    found: dict[Outage, DateSpan] = {}
    for outage in nearby.annotate(ended_before=Max("versions__ends_at")):
        if OutageKey(outage.resource_id, outage.configuration, outage.starts_at) in keys:
            latest_end = max(outage.ends_at, outage.ended_before or outage.ends_at)
            found[outage] = DateSpan.between(outage.resource_id, outage.starts_at, latest_end - timedelta.resolution)
    return found


def follow_outages(keys: Collection[OutageKey], actor: str, cause: str, now: datetime) -> None:
    """Keep what these outages now say, and have their days worked out again.

    F4: another SC's days are left alone, since their next version would quote the sender's cause.
    """
    versions = []
    spans_by_sc = defaultdict(list)
    for outage, span in changed_outages(keys).items():
        terms = {name: getattr(outage, name) for name in _TERMS}
        versions.append(OutageVersion(outage=outage, recorded_at=now, actor=actor, cause=cause, **terms))
        spans_by_sc[outage.sc_id].append(span)
    OutageVersion.objects.bulk_create(versions)
    for sc_id, spans in spans_by_sc.items():
        days = ResourceDay.objects.filter(sc=sc_id) if sc_id else ResourceDay.objects.all()
        mark_due(within(days, "trade_date", spans), cause, is_private=bool(sc_id))
