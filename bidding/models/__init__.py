from bidding.models.bids import Bid, BidEvent, BidGate, BidReminder

__all__ = ["Bid", "BidEvent", "BidGate", "BidReminder"]
