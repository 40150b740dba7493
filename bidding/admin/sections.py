"""The blocks of a bid's page. Hours that are alike are shown once."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import compress, groupby, pairwise
from operator import itemgetter
from typing import Any, NamedTuple, TypeVar

from bidding.models import Bid
from bidding.rules.changes import component_name
from bidding.rules.content import Content, Offer, Row
from bidding.rules.differences import hours_text
from bidding.rules.terms import CLEAN, DEFAULT_ENERGY, ENERGY, REASON_NAMES, REFUSED
from costs.admin.charts import CurveChart, Line, Point
from costs.admin.pages import resource_url
from costs.admin.sections import figures_section
from costs.queries import reference_costs
from costs.rules import report
from market.admin.filters import NONE, figure, link
from market.admin.sections import Section, facts, table
from market.rules.amounts import brief, dollars

T = TypeVar("T", bound=Hashable)
_MOST_FAULTS = 200


def _with_hours(pairs: Iterable[tuple[T, int | None]]) -> dict[T, list[int | None]]:
    found: dict[T, list[int | None]] = {}
    for value, hour in pairs:
        found.setdefault(value, []).append(hour)
    return found


def _table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]], empty: str = "None.") -> Section:
    """Without the columns that are blank throughout, such as a plain resource's configuration."""
    rows = list(rows)
    filled = [any(row[position] for row in rows) for position in range(len(headings))]
    cells = ([cell or NONE for cell in compress(row, filled)] for row in rows)
    return table(title, list(compress(headings, filled)), cells, empty)


def _processed_label(bid: Bid) -> str:
    return "Clean" if bid.status == CLEAN else "Processed"


def _steps(offer: Offer | None) -> tuple[Point, ...]:
    """A price holds from its MW up to the next point."""
    if offer is None:
        return ()
    segments = zip(pairwise(offer.mws), offer.prices, strict=False)
    return tuple(Point(mw, price) for ends, price in segments for mw in ends)


class _Curves(NamedTuple):
    configuration: str
    submitted: tuple[Point, ...]
    processed: tuple[Point, ...]


def curves_section(bid: Bid) -> Iterator[Section]:
    shown = bid.submitted if bid.status in REFUSED else bid.processed
    pairs = []
    for offer in shown.offers():
        submitted = bid.submitted.hours.get(offer.hour, {}).get(offer.configuration)
        processed = None if bid.status in REFUSED else offer
        if len(offer.mws) > 1:
            pairs.append((_Curves(offer.configuration, _steps(submitted), _steps(processed)), offer.hour))
    charts = []
    for curves, hours in _with_hours(pairs).items():
        lines = [
            Line(_processed_label(bid), "series", curves.processed),
            Line("Submitted", "level needed", curves.submitted),
        ]
        title = f"Hour{'s' if hours[1:] else ''} {hours_text(hours)}"
        title += f", {curves.configuration}" if curves.configuration else ""
        charts.append(CurveChart(title, "$/MWh", [line for line in lines if line.points]))
    if charts:
        yield Section("costs/charts.html", "Energy curves", context={"charts": charts})


def faults_section(bid: Bid) -> Section:
    rows = ((REASON_NAMES[fault.reason], fault.rule, fault.in_words) for fault in bid.faults[:_MOST_FAULTS])
    note = f"The first {_MOST_FAULTS} of {len(bid.faults):,}." if len(bid.faults) > _MOST_FAULTS else ""
    return table("Faults", ("Fault", "Rule", "Where and why"), rows, note=note)


def warnings_section(bid: Bid) -> Iterator[Section]:
    if bid.warnings:
        yield table("Warnings", ("Warning", "Rule"), ((each.message, each.rule) for each in bid.warnings))


def changes_section(bid: Bid) -> Section:
    alike = _with_hours(((each.message, each.configuration, each.rule), each.hour) for each in bid.changes)
    rows = ((hours_text(hours), *cells) for cells, hours in alike.items())
    return _table("Changes", ("Hours", "What we did", "Configuration", "Rule"), rows, "We made none.")


class _Place(NamedTuple):
    hour: int | None
    name: str


def _value_text(row: Row) -> str:
    if row.mw is None:
        return dollars(row.price or 0)
    mw = f"{brief(row.mw or 0)} MW"
    return mw if row.price is None else f"{mw} at {dollars(row.price)}"


def _texts(content: Content, hour: int | None) -> dict[_Place, str]:
    texts: dict[_Place, str] = {}
    for row in content.rows(hour):
        name = component_name(row.component, row.cooling_minutes, row.to_configuration)
        name += f" of {row.configuration}" if row.configuration else ""
        place = _Place(row.hour, name[0].upper() + name[1:])
        earlier = f"{texts[place]}; " if row.component in (ENERGY, DEFAULT_ENERGY) and place in texts else ""
        texts[place] = earlier + _value_text(row)
    return texts


def rows_section(bid: Bid) -> Section:
    submitted, processed = _texts(bid.submitted, bid.hour), _texts(bid.processed, bid.hour)
    alike = _with_hours(
        ((place.name, processed.get(place, ""), submitted.get(place, "")), place.hour)
        for place in processed | submitted
    )
    headings = ("Hours", "Component", _processed_label(bid), "Submitted")
    return _table("Components", headings, ((hours_text(hours), *cells) for cells, hours in alike.items()))


def support_section(bid: Bid) -> Section:
    alike = _with_hours((mw, hour) for hour, mw in bid.processed.support().items())
    rows = ((hours_text(hours), figure(mw)) for mw, hours in alike.items())
    note = "What PHYs at this unit can stand on (B15). A row in staff's bids file outranks it (P4)."
    return table("Support for PHYs", ("Hours", "Support (MW)"), rows, "No hour has energy.", note)


def _live_figures(bid: Bid) -> list[dict[str, Any]]:
    assert bid.trade_date
    costs = reference_costs(bid.trade_date, bid.market, [bid.resource_id]).get(bid.resource_id)
    figures = costs.figures if costs else []
    return [report.explained(bid.trade_date, bid.market, bid.resource_id, each) for each in figures]


def costs_sections(bid: Bid) -> Iterator[Section]:
    """The reference costs on a bid's page.

    A clean bid keeps the figures that it used. Until then they follow the inputs.
    """
    assert bid.trade_date
    if bid.status == CLEAN:
        title, figures = "Reference costs that applied", bid.kept_costs.figures if bid.kept_costs else []
    else:
        title, figures = "Reference costs as they stand now", _live_figures(bid)
    if not figures:
        yield Section("", title, "None: the resource has no cost terms, or they give no figure.")
        return
    latest = link(resource_url(bid.resource_id, bid.trade_date, bid.market), "The resource's cost page")
    yield facts(title, [("Curves and terms", latest)])
    for name, own_figures in groupby(figures, key=itemgetter("configuration")):
        yield figures_section(f"Configuration {name}" if name else "", own_figures)
