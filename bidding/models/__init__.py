from bidding.models.bids import Bid, BidEvent, BidGate

__all__ = ["Bid", "BidEvent", "BidGate"]
