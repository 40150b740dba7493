"""The words of bidding."""

from market.rules.terms import NON_SPIN, REG_DOWN, REG_UP, SERVICES, SPIN

# B3's components. A service that is bid goes by the service's own name.
ENERGY = "ENERGY"
SELF_SCHEDULE = "SELF_SCHEDULE"
START_UP = "START_UP"
MIN_LOAD = "MIN_LOAD"
TRANSITION = "TRANSITION"
COSTS = (START_UP, MIN_LOAD, TRANSITION)
REGULATION = (REG_UP, REG_DOWN)
RESERVES = (SPIN, NON_SPIN)
ANCILLARY = (*REGULATION, *RESERVES)
SELF_PROVISION = {service: f"SELF_{service}" for service in ANCILLARY}
SELF_PROVIDED = {component: service for service, component in SELF_PROVISION.items()}
COMPONENTS = (ENERGY, SELF_SCHEDULE, *SERVICES, *SELF_PROVIDED, *COSTS)
# B15's row in an export of clean bids.
SUPPORT = "SUPPORT"

COMPONENT_NAMES = {
    ENERGY: "energy",
    SELF_SCHEDULE: "self-schedule",
    "REG_UP": "regulation up",
    "REG_DOWN": "regulation down",
    "SPIN": "spin",
    "NON_SPIN": "non-spin",
    "RUC": "RUC",
    "SELF_REG_UP": "self-provided regulation up",
    "SELF_REG_DOWN": "self-provided regulation down",
    "SELF_SPIN": "self-provided spin",
    "SELF_NON_SPIN": "self-provided non-spin",
    START_UP: "start-up cost",
    MIN_LOAD: "minimum load cost",
    TRANSITION: "transition cost",
}

# B7, B14.
VALID = "VALID"
MODIFIED = "MODIFIED"
CLEAN = "CLEAN"
OBSOLETE = "OBSOLETE"
CANCELLED = "CANCELLED"
REJECTED = "REJECTED"
INVALID = "INVALID"
STATUSES = (VALID, MODIFIED, CLEAN, OBSOLETE, CANCELLED, REJECTED, INVALID)
ACTIVE = (VALID, MODIFIED)
IN_FORCE = (*ACTIVE, CLEAN)
REFUSED = (REJECTED, INVALID)

SUBMITTED = "SUBMITTED"
GENERATED = "GENERATED"
ORIGINS = (SUBMITTED, GENERATED)

# B6, in the order in which they decide.
REJECTING = (
    "bad_field",
    "unknown_hour",
    "not_resource_sc",
    "bad_resource",
    "window_not_open",
    "window_closed",
    "nothing_to_cancel",
    "bad_configuration",
    "bad_curve",
)
INVALIDATING = (
    "not_allowed",
    "out_of_range",
    "bad_curve_start",
    "bad_price",
    "not_certified",
    "exceeds_certified",
    "needs_self_schedule",
    "needs_energy",
    "bad_start_up",
    "two_self_configurations",
)
REASONS = (*REJECTING, *INVALIDATING)

RULE_OF_CHANGE = {
    "price_capped": "B8",
    "self_schedule_generated": "B9",
    "self_schedule_extended": "B10",
    "curve_extended": "B11",
    "configuration_generated": "B11",
    "service_inserted": "B12",
    "cost_capped": "B13",
    "cost_inserted": "B13",
}

MOST_POINTS = 11
