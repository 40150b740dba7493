"""What `trades` answers when `market` asks (see `market.interfaces`)."""

from market import interfaces
from trades.operations.inputs import units_left_out
from trades.operations.registrations import days_past_close

worked_out_days: interfaces.WorkedOutDays = days_past_close
notices_on_results: interfaces.NoticesOnResults = units_left_out
