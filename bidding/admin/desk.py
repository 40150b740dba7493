"""The parts of the desk that `bidding` adds."""

from bidding import reports
from bidding.admin.gates import bids_url
from bidding.models import Bid
from bidding.rules.windows import windows_of
from market.admin.filters import list_url
from market.admin.parts import Alert, Deadline, DeskReport, Part, Tab, Urgency
from market.operations import clock
from market.operations.settings import Settings
from market.rules.calendar import DAY, MARKETS, trade_date_of
from market.rules.settings import SC_BIDS

TABS = (
    Tab("Bids", "bidding_bid_changelist", position=21, part=Part(SC_BIDS, Bid.objects.all())),
    Tab("Bid gates", "bidding_bidgate_changelist", position=22, part=Part(SC_BIDS, Bid.objects.exclude(gate=None))),
)
REPORTS = (
    DeskReport("bid_results", "Bids: each as it stands, refused ones too", reports.bid_results),
    DeskReport("clean_bids", "Clean bids, for the market", reports.clean_bids),
)


def alerts() -> list[Alert]:
    unpriced = Bid.objects.filter(needs_attention=True).count()
    label = "Bids filled in at $0 for want of a default price"
    action = "Upload the missing costs or prices, or acknowledge the bids."
    return [Alert(label, unpriced, list_url(Bid, show="unpriced"), Urgency.SOON, action=action)]


def deadlines() -> list[Deadline]:
    """B2: each market's next close."""
    now = clock.now()
    days = (trade_date_of(now) + n * DAY for n in range(3))
    to_come = [window for day in days for window in windows_of(day) if window.closes_at > now]
    next_ones = (next(window for window in to_come if window.market == market) for market in MARKETS)
    settings = Settings()
    wanted = (window for window in next_ones if settings.is_on(SC_BIDS, window.trade_date))
    return [Deadline(window.closes_at, f"Bids close for {window}", bids_url(window)) for window in wanted]
