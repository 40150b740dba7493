"""The files of outages, unavailability reports and exemptions, each cut to the date."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta

from django.db.models import F

from billing.inputs_folder.scope import Scope
from compliance.models import ChosenLine, Exemption, Unavailability
from compliance.operations.input_history import outage_versions
from market.db.periods import on_dates
from market.files.exports import Record, figure
from market.rules.amounts import FINE
from market.rules.calendar import INTERVAL

_SECOND = timedelta(seconds=1)


def _within(scope: Scope, starts_at: datetime, ends_at: datetime) -> Record:
    return {"starts_at": max(starts_at, scope.start), "ends_at": min(ends_at, scope.end)}


def outages(scope: Scope) -> Iterator[Record]:
    versions = outage_versions(scope.as_of).filter(scope.periods(), ends_at__gt=F("starts_at"))
    keys = set()
    for outage in versions.order_by("resource_id", "starts_at", "configuration"):
        if outage.sc_id not in (None, scope.sc_ids[outage.resource_id]):
            continue
        about = {"resource_id": outage.resource_id, "configuration": outage.configuration}
        period = _within(scope, outage.starts_at, outage.ends_at)
        # Two that began before midnight would share a key. A second later, one touches the same intervals.
        while (key := (*about.values(), period["starts_at"])) in keys:
            period["starts_at"] += _SECOND
            period["ends_at"] = max(period["ends_at"], period["starts_at"] + _SECOND)
        keys.add(key)
        limits = {"max_mw": figure(outage.max_mw), "min_mw": figure(outage.min_mw)}
        yield about | period | limits | {"max_ramp_mw_per_min": figure(outage.max_ramp_mw_per_min, FINE)}


def unavailability(scope: Scope) -> Iterator[Record]:
    for report in Unavailability.objects.filter(scope.periods()).order_by("resource_id", "starts_at", "id"):
        period = _within(
            scope, report.starts_at, report.counts_until if scope.knows_of(report.ended_at) else report.ends_at
        )
        if report.sc_id == scope.sc_ids[report.resource_id] and period["starts_at"] < period["ends_at"]:
            about = {"resource_id": report.resource_id, "configuration": report.configuration}
            yield about | {"service": report.service, "mw": figure(report.mw)} | period


def _on_one_line(text: str) -> str:
    return " ".join("".join(each if each.isprintable() else " " for each in text).split())


def exemptions(scope: Scope) -> Iterator[Record]:
    """L8: each chosen line is a period of one interval. They keep their order, since the last one gives the reason."""
    granted = [
        exemption
        for exemption in Exemption.objects.filter(scope.periods()).order_by("id")
        if exemption.sc_id in (None, scope.sc_ids[exemption.resource_id]) and not scope.knows_of(exemption.revoked_at)
    ]
    chosen = defaultdict(list)
    lines = ChosenLine.objects.filter(on_dates("interval_start", scope.trade_date, scope.trade_date))
    for line in lines.filter(exemption__any=[each.id for each in granted]).order_by("interval_start", "service"):
        period = _within(scope, line.interval_start, line.interval_start + INTERVAL)
        chosen[line.exemption_id].append({"service": line.service} | period)
    for exemption in granted:
        whole = {"service": exemption.service} | _within(scope, exemption.starts_at, exemption.ends_at)
        reason = _on_one_line(exemption.reason) or "Exempt."
        for part in chosen[exemption.id] if exemption.of_chosen_lines else [whole]:
            yield {"resource_id": exemption.resource_id} | part | {"reason": reason}
