"""R12: the routes for outages. They are here because a reply tells of awards, bids and trades at once."""
