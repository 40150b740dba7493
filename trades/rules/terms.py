"""Products, statuses and stages."""

from market.rules.terms import OBLIGATIONS

APN = "APN"
PHY = "PHY"
CPT = "CPT"
PRODUCTS = (APN, PHY, *OBLIGATIONS)

UNMATCHED = "UNMATCHED"
MATCHED = "MATCHED"
OBSOLETE = "OBSOLETE"
CANCELLED = "CANCELLED"
CONDITIONALLY_VALID = "CONDITIONALLY_VALID"
CONDITIONALLY_MODIFIED = "CONDITIONALLY_MODIFIED"
CONDITIONALLY_INVALID = "CONDITIONALLY_INVALID"
VALID = "VALID"
MODIFIED = "MODIFIED"
INVALID = "INVALID"

NOT_MATCHED = (UNMATCHED, OBSOLETE)
CONDITIONAL = (CONDITIONALLY_VALID, CONDITIONALLY_MODIFIED, CONDITIONALLY_INVALID)
SETTLED = (VALID, MODIFIED)
STATUSES = (UNMATCHED, MATCHED, OBSOLETE, CANCELLED, *CONDITIONAL, *SETTLED, INVALID)

AWAITING_COUNTERPARTY = "awaiting_counterparty"
CIRCULAR_DEPENDENCY = "circular_dependency"
NO_VALID_PARENT = "no_valid_parent"
NOT_UNIT_OWNER = "not_unit_owner"
CHAIN_FAULTS = (CIRCULAR_DEPENDENCY, NO_VALID_PARENT, NOT_UNIT_OWNER)

MISMATCHES = (AWAITING_COUNTERPARTY, "direction_differs", "location_differs", "quantity_differs", "depends_on_differs")
TRADE_REASONS = (*MISMATCHES, *CHAIN_FAULTS)

# The kinds of entry in a trade's history.
SIDE_EVENTS = ("submitted", "replaced", "relabelled", "cancelled", "overtaken", "reentered")
PROPOSAL_EVENTS = ("proposed", "proposal_accepted", "proposal_ended")
RUN_EVENTS = ("sweep", "pre_market", "close", "post_market", "rerun")
LINE_EVENTS = ("priced", "unpriced", "repriced", "line_withdrawn")
EVENTS = (*SIDE_EVENTS, *RUN_EVENTS, *LINE_EVENTS, *PROPOSAL_EVENTS)

# P8: why a PHY with a valid chain keeps less than it claims.
NO_BID = "no_bid"
SHARE_OF_BID = "share_of_bid"
SHARE_OF_SCHEDULE = "share_of_schedule"
SHARE_OF_PARENT = "share_of_parent"
OUTLOOK_REASONS = (NO_BID, SHARE_OF_BID, SHARE_OF_PARENT, *CHAIN_FAULTS)

# X2: what in a gate can be out of date.
RESULTS = "results"
LINES = "lines"
CYCLE = "cycle"

NOT_OPEN = "NOT_OPEN"
OPEN = "OPEN"
PRE_MARKET = "PRE_MARKET"
CLOSED = "CLOSED"
FINAL = "FINAL"
STAGES = (NOT_OPEN, OPEN, PRE_MARKET, CLOSED, FINAL)
