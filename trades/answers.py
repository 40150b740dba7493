"""What `trades` answers when `market` asks (see `market.interfaces`)."""

from collections.abc import Mapping
from datetime import date, datetime

from market import interfaces
from market.operations import clock
from market.rules.settings import PRICING, Period
from trades.models import Gate
from trades.operations.inputs import gates_still_open, units_left_out
from trades.operations.registrations import days_past_close


def _notices_on_results(units: Mapping[tuple[str, datetime], set[str]]) -> list[str]:
    return [*gates_still_open(units, clock.now()), *units_left_out(units)]


def _last_date_with_lines(period: Period) -> date | None:
    gates = Gate.objects.filter(trade_date__range=period, lines__gt=0)
    return gates.order_by("trade_date").values_list("trade_date", flat=True).last()


worked_out_days: interfaces.WorkedOutDays = days_past_close
notices_on_results: interfaces.NoticesOnResults = _notices_on_results
LAST_DATE_IN_USE: interfaces.LastDateInUse = {PRICING: _last_date_with_lines}
