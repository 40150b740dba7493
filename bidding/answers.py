"""What `bidding` answers when `market` asks (see `market.interfaces`)."""

from bidding.operations.overdue import close_overdue
from market import interfaces

close_overdue_bids: interfaces.CloseOverdueBids = close_overdue
