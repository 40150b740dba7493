"""What `trades` answers when `market` asks (see `market.interfaces`)."""

from collections.abc import Mapping
from datetime import datetime

from market import interfaces
from market.operations import clock
from trades.operations.inputs import gates_still_open, units_left_out
from trades.operations.registrations import days_past_close


def _notices_on_results(units: Mapping[tuple[str, datetime], set[str]]) -> list[str]:
    return [*gates_still_open(units, clock.now()), *units_left_out(units)]


worked_out_days: interfaces.WorkedOutDays = days_past_close
notices_on_results: interfaces.NoticesOnResults = _notices_on_results
