"""Every kind of file that `costs` reads."""

from dataclasses import replace

from costs.imports import grdt
from costs.imports.curves import HEAT_CURVES, START_UP_CURVES
from costs.imports.prices import COST_INDICES, GAS_FUTURES
from costs.imports.terms import TERMS
from costs.imports.transitions import TRANSITIONS
from costs.imports.use_limits import USAGE, USE_LIMITS, with_opportunity_notices
from market.imports.dated import importer
from market.operations.access import OPERATE

VERSIONED_KINDS = (
    replace(TERMS, template_columns=grdt.TERM_COLUMNS, template_entries=grdt.terms),
    replace(HEAT_CURVES, template_layouts=grdt.HEAT_TABS, template_entries=grdt.heat_curves),
    replace(START_UP_CURVES, template_columns=grdt.START_UP_COLUMNS, template_entries=grdt.start_up_curves),
    replace(TRANSITIONS, template_layouts=[grdt.TRANSITION_TAB], template_entries=grdt.transitions),
)
_TERMS, *_CURVES = (importer(versioned, OPERATE) for versioned in VERSIONED_KINDS)
# Limits come first, so that the notice on an opportunity cost knows of them (U6).
IMPORTERS = (USE_LIMITS, with_opportunity_notices(_TERMS), *_CURVES, COST_INDICES, GAS_FUTURES, USAGE)
