"""Notices on a resource's cost data as a whole, whichever of its files comes last."""

from collections.abc import Iterator, Mapping, Sequence

from costs.rules import stored
from costs.rules.data import Terms, Unit
from costs.rules.doubts import HEAT_CURVE, START_UP_CURVE, TERMS, doubts_on
from costs.rules.exact import from_hundredths
from market.rules.master_file import Registered
from market.rules.versions import Key, Values


def _unit(registered: Registered, versions: Mapping[Key, Values]) -> Unit:
    def version(kind: str) -> Values:
        return versions.get(Key(kind, registered.resource_id, registered.configuration), {})

    return Unit(
        configuration=registered.configuration,
        pmin_mw=from_hundredths(registered.pmin_mw),
        pmax_mw=from_hundredths(registered.pmax_mw),
        terms=stored.given_terms({name: version(TERMS).get(name) for name in Terms._fields}),
        heat_curve=stored.heat_curve(version(HEAT_CURVE).get("points", ())),
        start_up_curve=stored.start_up_curve(version(START_UP_CURVE).get("segments", ())),
    )


def cost_doubts(units: Sequence[Registered], versions: Mapping[Key, Values]) -> Iterator[tuple[Key, str]]:
    resource, *configurations = (_unit(each, versions) for each in units)
    for doubt in doubts_on(resource, configurations):
        yield Key(doubt.kind, units[0].resource_id, doubt.configuration), doubt.text
