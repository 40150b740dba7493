"""Gates: their runs, and what staff can do to them."""

from collections.abc import Callable
from datetime import date, datetime
from typing import Any
from urllib.parse import urlencode

from django.contrib import admin
from django.db.models import Count, Q, Sum
from django.http import HttpRequest
from django.urls import reverse

from market.admin.actions import Action, Done, money_sections
from market.admin.base import ReadOnlyAdmin, column
from market.admin.filters import NONE, badge, figure, link, list_url, row_url, when
from market.admin.forms import ReasonForm, date_field
from market.admin.listing import choice_filter, date_filter
from market.admin.sections import Section, facts, lead, table
from market.admin.words import in_words
from market.operations import clock
from market.operations.access import OPERATE
from market.operations.dry_runs import previews
from market.operations.loads.schedules import stored_schedules
from market.rules.calendar import RTM, YEARS
from market.rules.terms import plural
from trades.admin.overview import GATE_PROBLEMS, staff_stage, with_waiting_phys
from trades.admin.reentry import Reenter
from trades.models import Gate, GateRun, SettlementLine, Trade
from trades.operations import corrections, store
from trades.operations.gates import blank_gate
from trades.operations.results import withdraw_results
from trades.rules.terms import FINAL, OPEN

_MOST_SHOWN = 500


def _cut_short(count: int) -> str:
    return f"The first {_MOST_SHOWN} of {count:,}." if count > _MOST_SHOWN else ""


def _differences(title: str, differences: list[dict[str, str]], empty: str) -> Section:
    rows = (
        (
            link(row_url(Trade, each["id"]), each["trade"]),
            each["before"],
            each["after"],
            each.get("money_before") or NONE,
            each.get("money_after") or NONE,
        )
        for each in differences[:_MOST_SHOWN]
    )
    note = _cut_short(len(differences))
    return table(title, ("Trade", "Before", "After", "Lines before", "Lines after"), rows, empty, note)


def _rerun_preview(change: Callable[[], list[GateRun]], first: date, last: date, now: datetime) -> list[Section]:
    found = previews.preview(change, now, first, last)
    tables = [
        _differences(f"What would change in {run.gate}", run.differences, "No quantity and no amount would change.")
        for run in found.result
    ]
    money, *others = money_sections(found)
    money.dollars = (money.dollars, [run.differences for run in found.result])  # MW can change where no dollar does.
    return [money, *others, *tables]


class DeclareHaspFailure(Action):
    slug = "hasp-failure"
    title = "Declare a HASP failure"
    permission = OPERATE
    moves_money = True
    explanation = (
        "The gate's PHYs become final at their adjusted MW, with no CPT (P6): at once if it has closed, or else at its "
        "close. A gate that is already final is flagged for a rerun. The results loaded so far are set aside for good; "
        "new ones count, for the units that they name."
    )

    def offered(self) -> bool:
        return bool(self.row.market == RTM and not self.row.hasp_failed)

    def dates(self, **data: Any) -> tuple[date, date]:
        return self.row.trade_date, self.row.trade_date

    def perform(self, **data: Any) -> Done:
        corrections.declare_hasp_failure(self.row.id, data["reason"], self.actor, self.now)
        return Done(f"A HASP failure is declared for {self.row}.")


class WithdrawResults(Action):
    slug = "withdraw-results"
    title = "Withdraw the results"
    permission = OPERATE
    moves_money = True
    explanation = (
        "For schedules that were loaded by mistake. The gate then stands as if none had come (P6), and the same file "
        "can be loaded again. A gate that is already final is flagged for a rerun. The rows stay readable under "
        "Loaded files, and the parties of its PHYs are told."
    )

    def offered(self) -> bool:
        return self.row.results_at is not None

    def _schedules(self) -> list[tuple[str, int, int]]:
        rows = stored_schedules(self.row.market, self.row.starts_at).order_by("resource_id", "interval")
        return list(rows.values_list("resource_id", "interval", "schedule_mw"))

    def preview(self) -> list[Section]:
        schedules = self._schedules()
        rows = ((unit, quarter or "Whole hour", figure(mw)) for unit, quarter, mw in schedules[:_MOST_SHOWN])
        headings = ("Resource", "Quarter", "Schedule (MW)")
        return [table("Schedules that it withdraws", headings, rows, note=_cut_short(len(schedules)))]

    def replaces(self, **data: Any) -> object:
        return self._schedules()

    def dates(self, **data: Any) -> tuple[date, date]:
        return self.row.trade_date, self.row.trade_date

    def perform(self, **data: Any) -> Done:
        units = withdraw_results(self.row.id, data["reason"], self.actor, self.now)
        return Done(f"Withdrew the results of {plural(units, 'resource')} from {self.row}.")


class Rerun(Action):
    slug = "rerun"
    title = "Rerun"
    permission = OPERATE
    moves_money = True
    explanation = (
        "The gate's PHYs are validated again on today's bids and results, as a new version (P7). Their lines are "
        "priced again, the parties are told, and the earlier version stays readable."
    )

    def offered(self) -> bool:
        return bool(self.row.stage != OPEN)

    def preview(self) -> list[Section]:
        return [facts("", [("Why it is flagged", self.row.rerun_cause)])] if self.row.rerun_cause else []

    def _rerun(self, reason: str) -> GateRun:
        return corrections.rerun(self.row.id, reason, self.actor, self.now)

    def outcome_sections(self, **data: Any) -> list[Section]:
        day = self.row.trade_date
        return _rerun_preview(lambda: [self._rerun(data["reason"])], day, day, self.now)

    def perform(self, **data: Any) -> Done:
        run = self._rerun(data["reason"])
        return Done(f"Version {run.version} changed {plural(run.changed, 'trade')}.")


class _DayForm(ReasonForm):
    trade_date = date_field("Trade date")
    last_date = date_field("To", required=False, help_text="For a range of dates.")


class RerunFlagged(Action):
    slug = "rerun-flagged"
    title = "Rerun a day's flagged gates"
    permission = OPERATE
    form = _DayForm
    on_row = False
    filled_from_address = ("trade_date", "last_date")
    moves_money = True
    explanation = (
        "Every flagged gate of the date, or dates, is rerun (P7), and so is any real-time gate that one of those "
        "reruns flags. They are all done, or none is."
    )

    def initial(self) -> dict[str, Any]:
        flagged = Gate.objects.exclude(rerun_cause="").order_by("id")
        return {"trade_date": flagged.values_list("trade_date", flat=True).first()}

    def _rerun(self, trade_date: date, reason: str, last_date: date | None = None) -> list[GateRun]:
        return corrections.rerun_flagged(trade_date, reason, self.actor, self.now, last_date)

    def outcome_sections(self, **data: Any) -> list[Section]:
        first = data["trade_date"]
        return _rerun_preview(lambda: self._rerun(**data), first, max(first, data.get("last_date") or first), self.now)

    def perform(self, **data: Any) -> Done:
        runs = self._rerun(**data)
        changed = plural(sum(run.changed for run in runs), "trade")
        return Done(f"Reran {plural(len(runs), 'gate')}, which changed {changed}.")


def _results(gate: Gate) -> str:
    if gate.hasp_failed:
        return "HASP failure declared"
    return when(gate.results_at) if gate.results_at else "Not loaded"


def _about(gate: Gate) -> Section:
    window = gate.window
    stage, event, deadline = staff_stage(gate, clock.now())
    about = [
        ("Stage", badge(stage)),
        ("Next", f"{event.capitalize()} {when(deadline)}" if deadline else NONE),
        ("Hour starts", when(window.starts_at)),
        ("Opens", when(window.opens_at)),
        ("Pre-market from", when(window.pre_market_at)),
        ("Closes", when(window.closes_at)),
        ("Results", _results(gate)),
        ("Version", gate.version),
        ("Settlement", link(list_url(SettlementLine, gate=gate.id), f"Lines ({gate.unpriced:,} unpriced)")),
    ]
    return facts("", about)


def _trades_by_status(gate: Gate) -> Section:
    quantities = {"mw": "Traded (MW)", "adjusted_mw": "Adjusted (MW)", "phy_mw": "PHY (MW)", "cpt_mw": "CPT (MW)"}
    by_status: Any = store.in_gate(gate.id).values("status").order_by("status")
    rows = []
    for sums in by_status.annotate(Count("id"), *(Sum(name) for name in quantities)):
        url = list_url(Trade, gate=gate.id, status__exact=sums["status"])
        mws = [figure(sums[f"{name}__sum"]) for name in quantities]
        rows.append([badge(sums["status"]), link(url, plural(sums["id__count"], "trade")), *mws])
    return table("Trades", ("Status", "Trades", *quantities.values()), rows, empty="This gate has no trades.")


def _log(runs: list[GateRun]) -> Section:
    rows = (
        (when(run.recorded_at), in_words(run.kind), run.version, run.changed, run.actor, run.reason) for run in runs
    )
    return table("Runs", ("Time", "Run", "Version", "Trades changed", "By", "Reason"), rows, "Nothing has run yet.")


@admin.register(Gate)
class GateAdmin(ReadOnlyAdmin):
    columns = (
        column("Gate", str, "id"),
        column("Stage", lambda row: badge(row.staff_stage), "stage"),
        "amount",
        "trades",
        "unmatched",
        "unpriced",
        "closes_at",
        "version",
        "rerun_cause",
    )
    totals = ("unmatched_mw", "cpt_mw", "amount")
    totals_note = "Unmatched MW are those of open gates. Settled is what SCs pay each other, on the priced lines."
    list_filter = (
        date_filter(lambda day: Q(trade_date=day)),
        choice_filter("problem", "show", GATE_PROBLEMS),
        "market",
    )
    desk_actions = (DeclareHaspFailure, WithdrawResults, Rerun, Reenter, RerunFlagged)

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).filter(has_trades=True)

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        page = super().get_changelist_instance(request)
        now = clock.now()
        waiting = with_waiting_phys(page.result_list)
        for gate in page.result_list:
            gate.staff_stage, _, _ = staff_stage(gate, now, waiting)
        return page

    def get_object(self, request: HttpRequest, object_id: str, from_field: Any = None) -> Gate | None:
        """A gate that nothing has touched has no row, but still has a page."""
        if not (object_id.isascii() and object_id.isdecimal() and len(object_id) <= 7):
            return None
        gate = Gate.objects.filter(pk=object_id).first() or blank_gate(int(object_id))
        return gate if gate.trade_date.year in YEARS else None

    def sections(self, row: Gate, request: HttpRequest) -> list[Section]:
        sections = [lead(f"Flagged for a rerun. {row.rerun_cause}")] if row.rerun_cause else []
        runs = list(row.runs.order_by("id"))
        sections += [_about(row), _trades_by_status(row), _log(runs)]
        for run in reversed(runs):
            if run.kind == "rerun":
                sections.append(_differences(f"Version {run.version}", run.differences, "It changed nothing."))
        return sections

    def buttons(self, request: HttpRequest, row: Any = None) -> list[tuple[str, str]]:
        buttons = super().buttons(request, row)
        if row is None and (dates := [day for day in (request.GET.get("day"), request.GET.get("to")) if day]):
            query = urlencode(dict(zip(RerunFlagged.filled_from_address, dates, strict=False)))
            buttons = [(title, f"{url}?{query}" if title == RerunFlagged.title else url) for title, url in buttons]
        waits_for_results = row is None or (not row.results_at and (row.stage != FINAL or row.rerun_cause))
        if waits_for_results and request.user.has_perm(OPERATE):
            buttons.append(("Upload results", reverse("admin:upload")))
        return buttons
