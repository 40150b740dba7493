"""Every kind of file that `costs` reads."""

from costs.imports.curves import HEAT_CURVES, START_UP_CURVES
from costs.imports.prices import COST_INDICES, GAS_FUTURES
from costs.imports.terms import TERMS
from costs.imports.transitions import TRANSITIONS
from market.imports.dated import importer
from market.operations.access import OPERATE

SUBJECTS = (TERMS, HEAT_CURVES, START_UP_CURVES, TRANSITIONS)
IMPORTERS = (*(importer(subject, OPERATE) for subject in SUBJECTS), COST_INDICES, GAS_FUTURES)
