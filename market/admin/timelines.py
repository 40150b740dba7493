"""A resource's page: today's values, and its versions as a timeline with the differences."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Any

from django.contrib.admin.utils import quote
from django.urls import reverse
from django.utils.html import format_html_join

from market.admin.filters import NONE, badge, figure, link, link_to, when
from market.admin.sections import Section, facts, lead, table
from market.admin.words import in_words
from market.models import ChangeRequest, Configuration
from market.operations.masterfile.timelines import Event, ResourceTimeline
from market.operations.masterfile.version_reports import Difference
from market.operations.masterfile.versioned_kinds import versioned_kinds
from market.rules.amounts import FINE, brief
from market.rules.calendar import DAY, trade_date_of
from market.rules.master_file import MasterFile, Registered
from market.rules.versions import BEGINNING, FORBIDDEN_REGIONS, FOREVER, RAMP_RATES, Key

_MOST_STRETCHES = 400
_MOST_REQUESTS = 20


def _start(effective_date: date) -> str:
    return "The beginning" if effective_date == BEGINNING else effective_date.isoformat()


def _what(key: Key) -> str:
    title = versioned_kinds()[key.kind].title
    return f"{title} of {key.configuration}" if key.configuration else title


def _codes_in_words(codes: str) -> str:
    return ", ".join(in_words(code) for code in codes.split())


def worded(difference: Difference) -> Difference:
    if difference.field not in ("kind", "certified"):
        return difference
    return difference._replace(old=_codes_in_words(difference.old), new=_codes_in_words(difference.new))


def _listed(key: Key, found: list[Difference], is_first: bool = False) -> str:
    differences = [worded(each) for each in found]
    label = "{0}: " if versioned_kinds()[key.kind].is_one_row else ""  # A curve's label would only repeat what it is.
    if is_first:
        return "; ".join(label.format(each.label) + each.new for each in differences) or NONE
    rows = ((each.label, each.old, each.new) for each in differences)
    html = '<div style="white-space: normal">' + label + "{1} \u2192 <strong>{2}</strong></div>"
    return format_html_join("", html, rows) or "The same values"


def _identity(master_file: MasterFile, resource: Registered, today: date) -> Section:
    stored = [region._asdict() for region in master_file.regions(resource.resource_id, today)]
    pairs = [
        ("SC", resource.sc_id),
        ("Kind", in_words(resource.kind)),
        ("Pricing node", resource.pnode or NONE),
        ("Hub", resource.hub or "From the node map"),
        ("Resource adequacy (MW)", figure(resource.ra_capacity_mw)),
        ("Regulation energy management", "Yes" if resource.rem else "No"),
        ("Must offer its RA", "Yes" if resource.must_offer else "No"),
        ("Forbidden regions", versioned_kinds()[FORBIDDEN_REGIONS].text("regions", stored) if stored else NONE),
    ]
    for versioned in versioned_kinds().values():
        if versioned.page:
            label, url_name = versioned.page
            pairs.append(("See also", link(reverse(url_name, args=[quote(resource.resource_id)]), label)))
    return facts("Today", pairs)


def _ramp(master_file: MasterFile, unit: Registered, today: date) -> str:
    if steps := master_file.staircase(unit.resource_id, today, unit.configuration):
        return versioned_kinds()[RAMP_RATES].text("steps", [step._asdict() for step in steps])
    return "No limit" if unit.ramp_mw_per_min is None else brief(unit.ramp_mw_per_min, FINE)


def _regulation(unit: Registered) -> str:
    ranges = [(unit.reg_low_mw, unit.reg_high_mw), (unit.reg2_low_mw, unit.reg2_high_mw)]
    return ", ".join(f"{figure(low)} to {figure(high)}" for low, high in ranges if (low, high) != (None, None)) or NONE


def _units(master_file: MasterFile, resource: Registered, today: date) -> Section:
    known = {unit.configuration: unit for unit in [resource, *master_file.configurations(resource.resource_id, today)]}
    headings = (
        "Configuration",
        "PMin (MW)",
        "PMax (MW)",
        "Ramp (MW/min)",
        "Start-up (min)",
        "Regulation (MW)",
        "Spin (MW)",
        "Non-spin (MW)",
        "Certified",
    )
    rows: list[tuple[Any, ...]] = []
    for copy in Configuration.objects.filter(resource=resource.resource_id):
        name = link_to(copy, copy.name or "Own values")
        unit = known.get(copy.name)
        if unit is None:
            rows.append((name, *[NONE] * (len(headings) - 2), "Unknown today"))
            continue
        row = (
            name,
            figure(unit.pmin_mw),
            figure(unit.pmax_mw),
            _ramp(master_file, unit, today),
            brief(unit.startup_minutes),
            _regulation(unit),
            figure(unit.spin_mw),
            figure(unit.non_spin_mw),
            _codes_in_words(unit.certified) or NONE,
        )
        rows.append(row)
    return table("Registered values", headings, rows)


def _concerns(key: Key, configuration: str | None) -> bool:
    return configuration in (None, key.configuration)


def _timeline(timeline: ResourceTimeline, today: date, configuration: str | None) -> Section:
    def rows() -> Iterator[tuple[Any, ...]]:
        for stretch in reversed(stretches[-_MOST_STRETCHES:]):
            events: list[Event] = [event for event in stretch.events if _concerns(event.key, configuration)]
            through = NONE if stretch.end_date == FOREVER else (stretch.end_date - DAY).isoformat()
            state = "PLANNED" if today < stretch.effective_date else "IN_FORCE" if today < stretch.end_date else "PAST"
            period: tuple[Any, ...] = (_start(stretch.effective_date), through, badge(state), stretch.sc_id)
            for event in events:
                yield (*period, _what(event.key), _listed(event.key, event.differences, event.is_first), event.cause)
                period = ("",) * len(period)

    stretches = timeline.stretches()
    note = "The latest first. Each version holds until the next one of its kind."
    if len(stretches) > _MOST_STRETCHES:
        note += f" These are the last {_MOST_STRETCHES} of {len(stretches):,} dates."
    return table("Versions", ("From", "Through", "State", "SC", "What", "Differences", "Made by"), rows(), note=note)


def _corrections(timeline: ResourceTimeline, configuration: str | None) -> Section:
    rows = [
        (
            when(each.replaced_at),
            _start(each.effective_date),
            _what(each.key),
            _listed(each.key, each.differences),
            each.cause,
        )
        for each in timeline.replaced()
        if _concerns(each.key, configuration)
    ]
    headings = ("Replaced", "Version from", "What", "Then and now", "It had been made by")
    return table("Versions that were corrected or undone", headings, rows, "None has been.")


def _requests(resource_id: str) -> Section:
    latest = ChangeRequest.objects.filter(resources=resource_id).order_by("-received_at", "id")[:_MOST_REQUESTS]
    rows = [
        (
            link_to(each, when(each.received_at)),
            each.sc_id,
            each.effective_date.isoformat(),
            badge(each.status),
            each.explanation,
        )
        for each in latest
    ]
    return table("Change requests", ("Received", "SC", "From", "Status", "Explanation"), rows)


def resource_sections(resource_id: str, now: datetime, configuration: str | None = None) -> list[Section]:
    """A resource's values and timeline, for its page. With a configuration, the timeline has only its versions."""
    today = trade_date_of(now)
    timeline = ResourceTimeline(resource_id)
    if resource := timeline.master_file.unit(resource_id, today):
        present = [_identity(timeline.master_file, resource, today), _units(timeline.master_file, resource, today)]
    else:
        present = [lead(f"{resource_id} is unknown today: it is inactive, or its first version has not begun.", True)]
    history = [_timeline(timeline, today, configuration), _corrections(timeline, configuration)]
    return [*present, *history, _requests(resource_id)]
