from bidding.admin import bids, gates

__all__ = ["bids", "gates"]
