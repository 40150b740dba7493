"""The parts of the desk that `bidding` adds."""

from bidding import reports
from bidding.models import Bid
from market.admin.filters import list_url
from market.admin.parts import Alert, DeskReport, Tab

TABS = (Tab("Bids", "bidding_bid_changelist", position=21),)
REPORTS = (
    DeskReport("bid_results", "Bids: each as it stands, refused ones too", reports.bid_results),
    DeskReport("clean_bids", "Clean bids, for the market", reports.clean_bids),
)


def alerts() -> list[Alert]:
    unpriced = Bid.objects.filter(needs_attention=True).count()
    return [Alert("Bids filled in at $0 for want of a default price", unpriced, list_url(Bid, show="unpriced"))]
