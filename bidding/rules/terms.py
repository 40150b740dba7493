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
# K16's automated requests.
DEFAULT_START_UP = "DEFAULT_START_UP"
DEFAULT_MIN_LOAD = "DEFAULT_MIN_LOAD"
DEFAULT_ENERGY = "DEFAULT_ENERGY"
REQUESTS = (DEFAULT_START_UP, DEFAULT_MIN_LOAD, DEFAULT_ENERGY)
# Day-ahead these have no hour, and only a generator has them.
COSTS_AND_THEIR_REQUESTS = (*COSTS, DEFAULT_START_UP, DEFAULT_MIN_LOAD)
COMPONENTS = (ENERGY, SELF_SCHEDULE, *SERVICES, *SELF_PROVIDED, *COSTS, *REQUESTS)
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
    DEFAULT_START_UP: "default start-up bid",
    DEFAULT_MIN_LOAD: "default minimum load bid",
    DEFAULT_ENERGY: "default energy bid",
}

SUBMIT = "SUBMIT"
CANCEL = "CANCEL"
NO_ACTION = "NONE"
ACTIONS = (SUBMIT, CANCEL, NO_ACTION)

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
REASON_NAMES = {
    "bad_field": "Bad field",
    "unknown_hour": "No such hour",
    "not_resource_sc": "Not the resource's SC",
    "bad_resource": "A load",
    "bidding_off": "Bidding is off",
    "window_not_open": "Too early",
    "window_closed": "Too late",
    "nothing_to_cancel": "Nothing to cancel",
    "bad_configuration": "Bad configuration",
    "bad_curve": "Bad curve",
    "not_allowed": "Not allowed",
    "out_of_range": "Outside PMin to PMax",
    "bad_curve_start": "Curve starts wrongly",
    "bad_price": "Price outside its limits",
    "not_certified": "Not certified",
    "exceeds_certified": "More than is certified",
    "needs_self_schedule": "Needs a self-schedule",
    "needs_energy": "Needs energy",
    "bad_start_up": "Bad start-up costs",
    "two_self_configurations": "Self-scheduled in two configurations",
    "request_barred": "Automated requests are barred",
    "bad_request": "Bad automated request",
}
REASONS = tuple(REASON_NAMES)
# These make a bid REJECTED, and the rest INVALID.
REJECTING = REASONS[: REASONS.index("bad_curve") + 1]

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
# Every code, in the order of processing. `RULE_OF_CHANGE` was released with B8 to B13 alone.
CHANGE_RULES = {
    "request_removed": "K16",
    "request_capped": "K16",
    "service_removed": "B17",
    "service_cut": "B17",
    **RULE_OF_CHANGE,
}

MOST_POINTS = 11
