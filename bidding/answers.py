"""What `bidding` answers when `market` asks (see `market.interfaces`)."""

from datetime import date

from bidding.models import Bid
from bidding.operations.overdue import close_overdue
from bidding.rules.terms import IN_FORCE
from market import interfaces
from market.rules.settings import SC_BIDS, Period


def _last_date_with_bids(period: Period) -> date | None:
    bids = Bid.objects.filter(trade_date__range=period, status__in=IN_FORCE)
    return bids.order_by("trade_date").values_list("trade_date", flat=True).last()


close_overdue_bids: interfaces.CloseOverdueBids = close_overdue
LAST_DATE_IN_USE: interfaces.LastDateInUse = {SC_BIDS: _last_date_with_bids}
