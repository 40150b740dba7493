"""The desk's pages of reference costs: the fleet on one day, one resource, and what is missing."""

from collections.abc import Iterable
from datetime import date
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.contrib.admin.utils import quote, unquote
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import reverse

from costs.admin.sections import charts_section, figures_section, terms_section
from costs.models import KeptCosts
from costs.queries import reference_costs
from costs.queries.data import resources_with_terms
from costs.queries.missing import Gap, RowsToUpload, next_gaps, rows_to_upload
from costs.rules import report
from costs.rules.figures import COMPONENT_NAMES, ResourceCosts, UnitCosts
from market.admin.actions import page, require
from market.admin.filters import NONE, figure, link, link_to, pacific, row_url
from market.admin.forms import date_field, id_field
from market.admin.sections import Section, lead, table
from market.models import Resource
from market.operations import clock
from market.operations.access import OPERATE, READ
from market.rules.calendar import DAM, RTM, trade_date_of

MARKET_NAMES = {RTM: "Real time", DAM: "Day ahead"}
_RESOURCES_ON_A_PAGE = 50
_FLEET_HEADINGS = (
    "Unit",
    "SC",
    "Dearest start-up ($)",
    "Minimum load ($/h)",
    "Default energy bid ($/MWh)",
    "Its threshold ($/MWh)",
    "Missing",
)


class DayForm(forms.Form):
    trade_date = date_field("Trade date")
    market = forms.ChoiceField(choices=list(MARKET_NAMES.items()))


class FleetForm(DayForm):
    search = id_field("Resource or SC", required=False)


def _bound(form: type[DayForm], request: HttpRequest) -> DayForm:
    defaults = {"trade_date": str(trade_date_of(clock.now())), "market": RTM}
    return form(defaults | {name: value for name, value in request.GET.dict().items() if value}, label_suffix="")


def resource_url(resource_id: str, trade_date: date, market: str) -> str:
    address = reverse("admin:resource_costs", args=[quote(resource_id)])
    return f"{address}?{urlencode({'trade_date': trade_date, 'market': market})}"


def _span(low: int | None, high: int | None) -> str:
    return figure(low) if low == high else f"{figure(low)} to {figure(high)}"


def _fleet_row(resource: ResourceCosts, costs: UnitCosts, url: str) -> list[Any]:
    bids = [row.default_bid for row in costs.default_energy_bid] or [None]
    thresholds = [row.threshold for row in costs.default_energy_bid] or [None]
    lacks = dict.fromkeys(name for rows in costs.components.values() for row in rows for name in row.lacks)
    return [
        link(url, f"{resource.resource_id} {costs.unit.configuration}".strip()),
        resource.data.sc_id,
        figure(max((row.cost for row in costs.start_up if row.cost is not None), default=None)),
        figure(costs.min_load.cost if costs.min_load else None),
        _span(bids[0], bids[-1]),
        _span(thresholds[0], thresholds[-1]),
        "; ".join(lacks) or NONE,
    ]


def fleet(request: HttpRequest) -> HttpResponse:
    require(request, READ)
    form = _bound(FleetForm, request)
    if not form.is_valid():
        return page(request, "Reference costs", "costs/page.html", form=form)
    trade_date, market, search = (form.cleaned_data[name] for name in ("trade_date", "market", "search"))
    of_that_sc = set(resources_with_terms(trade_date, sc_id=search)) if search else set()
    found = [each for each in resources_with_terms(trade_date) if search in each or each in of_that_sc]
    listed = Paginator(found, _RESOURCES_ON_A_PAGE).get_page(request.GET.get("page"))
    rows = [
        _fleet_row(resource, costs, resource_url(resource_id, trade_date, market))
        for resource_id, resource in sorted(reference_costs(trade_date, market, list(listed)).items())
        for costs in resource.units.values()
    ]
    empty = "No such resource has cost terms on this date." if search else "No resource has cost terms on this date."
    sections = [table("", _FLEET_HEADINGS, rows, empty=empty)]
    return page(request, "Reference costs", "costs/page.html", form=form, sections=sections, listed=listed)


def _kept_section(resource_id: str, trade_date: date, market: str) -> Section:
    kept = KeptCosts.objects.filter(trade_date=trade_date, market=market, resource=resource_id).defer("copy")
    return table(
        "Kept for clean bids",
        ["Kept at"],
        ([link_to(each, pacific(each.kept_at))] for each in kept.order_by("kept_at", "id")),
        empty="No clean bid of this date and market has used these figures.",
    )


def _resource_sections(resource_id: str, trade_date: date, market: str) -> list[Section]:
    resource = reference_costs(trade_date, market, [resource_id]).get(resource_id)
    if resource is None:
        return [lead(f"{resource_id} is not in the Master File on {trade_date}.")]
    if resource.data.terms is None:
        return [lead(f"{resource_id} has no cost terms on {trade_date}, so it has no reference costs.")]
    sections = []
    if lacks := dict.fromkeys(name for each in resource.figures for name in each.lacks):
        sections.append(lead(f"Figures are missing for want of {'; '.join(lacks)}.", warning=True))
    for name, costs in resource.units.items():
        own = (each for each in resource.figures if each.configuration == name)
        sections += [
            terms_section(f"Configuration {name}" if name else "", resource.data.sc_id, costs),
            charts_section(costs),
            figures_section("", (report.explained(trade_date, market, resource_id, each) for each in own)),
        ]
    return [*sections, _kept_section(resource_id, trade_date, market)]


def resource(request: HttpRequest, quoted_id: str) -> HttpResponse:
    require(request, READ)
    resource_id = unquote(quoted_id)
    if "\0" in resource_id or not Resource.objects.filter(pk=resource_id).exists():
        raise Http404
    form = _bound(DayForm, request)
    return page(
        request,
        f"Reference costs of {resource_id}",
        "costs/page.html",
        form=form,
        buttons=[("Master File", row_url(Resource, resource_id))],
        sections=_resource_sections(resource_id, **form.cleaned_data) if form.is_valid() else [],
    )


def _upload_section(gaps: Iterable[Gap]) -> Section:
    units: dict[RowsToUpload, set[tuple[str, str]]] = {}
    for gap in gaps:
        for rows in rows_to_upload(gap):
            units.setdefault(rows, set()).add((gap.resource_id, gap.configuration))
    lines = [
        [rows.kind, "; ".join(f"{name}: {value}" for name, value in rows.cells), rows.wanted, len(units[rows])]
        for rows in sorted(units)
    ]
    note = "An operator uploads these. A file of heat rates replaces the whole of each curve that it names."
    return table("What to upload", ("Kind of file", "Rows", "Fill in", "Units"), lines, note=note)


def missing(request: HttpRequest) -> HttpResponse:
    require(request, READ)
    gaps = next_gaps(trade_date_of(clock.now()))
    listed = Paginator(gaps, 4 * _RESOURCES_ON_A_PAGE).get_page(request.GET.get("page"))
    rows = [
        [
            link(resource_url(gap.resource_id, gap.trade_date, gap.market), f"{gap.resource_id} {gap.configuration}"),
            "; ".join(gap.lacks),
            COMPONENT_NAMES[gap.component].capitalize(),
            f"{MARKET_NAMES[gap.market]}, {gap.trade_date}",
        ]
        for gap in listed
    ]
    note = (
        "These are missing for today's real-time market or tomorrow's day-ahead market. A missing cost neither caps "
        "nor fills in a bid, and a missing default energy bid counts as $0."
    )
    headings = ("Unit", "Lacks", "Component", "Market")
    sections = [_upload_section(listed)] if gaps else []
    sections.append(table("What is missing", headings, rows, empty="Nothing is missing.", note=note))
    buttons = [("Upload", reverse("admin:upload"))] if gaps and request.user.has_perm(OPERATE) else []
    return page(
        request, "Missing reference costs", "costs/page.html", sections=sections, listed=listed, buttons=buttons
    )
