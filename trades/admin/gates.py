"""Gates: their runs, and what staff can do to them."""

from typing import Any

from django.contrib import admin
from django.db.models import Count, Q, Sum
from django.http import HttpRequest

from market.admin.actions import Action, Done
from market.admin.base import ReadOnlyAdmin, column
from market.admin.filters import NONE, badge, figure, link, list_url, row_url, when
from market.admin.listing import choice_filter, date_filter
from market.admin.sections import Section, facts, lead, table
from market.operations import clock
from market.operations.access import OPERATE
from market.rules.calendar import RTM, YEARS
from market.rules.errors import RuleError
from market.rules.terms import plural
from trades.admin.overview import GATE_PROBLEMS, staff_stage
from trades.models import Gate, SettlementLine, Trade
from trades.operations import corrections, store
from trades.operations.gates import blank_gate
from trades.rules.terms import OPEN


def _differences(title: str, differences: list[dict[str, str]], empty: str) -> Section:
    rows = (
        (link(row_url(Trade, each["id"]), each["trade"]), each["before"], each["after"]) for each in differences[:500]
    )
    note = f"The first 500 of {len(differences):,}." if len(differences) > 500 else ""
    return table(title, ("Trade", "Before", "After"), rows, empty, note)


class DeclareHaspFailure(Action):
    slug, title, permission = "hasp-failure", "Declare a HASP failure", OPERATE
    explanation = (
        "The gate's PHYs become final at their adjusted MW, with no CPT (P6): at once if it has closed, or else at its "
        "close. A gate that is already final is flagged for a rerun. Loading new results lifts the declaration."
    )

    def offered(self) -> bool:
        return bool(self.row.market == RTM and not self.row.hasp_failed)

    def perform(self, **data: Any) -> Done:
        corrections.declare_hasp_failure(self.row.id, data["reason"], self.actor, self.now)
        return Done(f"A HASP failure is declared for {self.row}.")


class Rerun(Action):
    slug, title, permission = "rerun", "Rerun", OPERATE
    explanation = (
        "The gate's PHYs are validated again on today's bids and results, as a new version (P7). Their lines are "
        "priced again, the parties are told, and the earlier version stays readable."
    )

    def offered(self) -> bool:
        return bool(self.row.stage != OPEN)

    def preview(self) -> list[Section]:
        try:
            return [
                _differences(
                    "What would change", corrections.preview_rerun(self.row.id, self.now), "No quantity would change."
                )
            ]
        except RuleError as error:
            return [lead(str(error))]

    def perform(self, **data: Any) -> Done:
        run = corrections.rerun(self.row.id, data["reason"], self.actor, self.now)
        return Done(f"Version {run.version} changed {plural(run.changed, 'trade')}.")


@admin.register(Gate)
class GateAdmin(ReadOnlyAdmin):
    columns = (
        column("Gate", str, "id"),
        column("Stage", lambda row: badge(row.staff_stage), "stage"),
        "closes_at",
        "trades",
        "unmatched",
        "version",
        "unpriced",
        "rerun_cause",
    )
    list_filter = (
        date_filter(lambda day: Q(trade_date=day)),
        choice_filter("problem", "show", GATE_PROBLEMS),
        "market",
        "stage",
    )
    desk_actions = (DeclareHaspFailure, Rerun)

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).filter(has_trades=True)

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        page, now = super().get_changelist_instance(request), clock.now()
        for gate in page.result_list:
            gate.staff_stage = staff_stage(gate, now)[0]
        return page

    def get_object(self, request: HttpRequest, object_id: str, from_field: Any = None) -> Gate | None:
        """A gate that nothing has touched has no row, but still has a page."""
        if not (object_id.isascii() and object_id.isdecimal() and len(object_id) <= 7):
            return None
        gate = Gate.objects.filter(pk=object_id).first() or blank_gate(int(object_id))
        return gate if gate.trade_date.year in YEARS else None

    def sections(self, row: Gate, request: HttpRequest) -> list[Section]:
        window, (stage, event, deadline) = row.window, staff_stage(row, clock.now())
        results = (
            "HASP failure declared" if row.hasp_failed else when(row.results_at) if row.results_at else "Not loaded"
        )
        about = [
            ("Stage", badge(stage)),
            ("Next", f"{event.capitalize()} {when(deadline)}" if deadline else NONE),
            ("Hour starts", when(window.starts_at)),
            ("Opens", when(window.opens_at)),
            ("Pre-market from", when(window.pre_market_at)),
            ("Closes", when(window.closes_at)),
            ("Results", results),
            ("Version", row.version),
            ("Settlement", link(list_url(SettlementLine, gate=row.id), f"Lines ({row.unpriced:,} unpriced)")),
        ]
        sums = store.in_gate(row.id).values_list("status").order_by("status")
        totals = (
            (
                badge(status),
                link(list_url(Trade, gate=row.id, status__exact=status), plural(count, "trade")),
                *map(figure, mws),
            )
            for status, count, *mws in sums.annotate(
                Count("id"), Sum("mw"), Sum("adjusted_mw"), Sum("phy_mw"), Sum("cpt_mw")
            )
        )
        runs = list(row.runs.order_by("id"))
        log = (
            (when(r.recorded_at), r.kind.replace("_", " ").capitalize(), r.version, r.changed, r.actor, r.reason)
            for r in runs
        )
        return [
            *([lead(f"Flagged for a rerun. {row.rerun_cause}")] if row.rerun_cause else []),
            facts("", about),
            table(
                "Trades",
                ("Status", "Trades", "Traded (MW)", "Adjusted (MW)", "PHY (MW)", "CPT (MW)"),
                totals,
                "This gate has no trades.",
            ),
            table("Runs", ("Time", "Run", "Version", "Trades changed", "By", "Reason"), log, "Nothing has run yet."),
            *(
                _differences(f"Version {r.version}", r.differences, "It changed no quantity.")
                for r in reversed(runs)
                if r.kind == "rerun"
            ),
        ]
