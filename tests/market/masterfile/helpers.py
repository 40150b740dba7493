"""Short ways to register resources and read them back."""

from datetime import date

from market.models import Notification
from market.operations.masterfile.reading import read_master_file
from tests.compliance.world import table
from tests.support import EARLY, load


def put(*rows, now=EARLY, **options):
    return load(table(*({"resource_id": "UNIT"} | row for row in rows)), now, **options)


def whole(**changes):
    return {"sc_id": "ALFA", "kind": "GENERATOR", "pmin_mw": 0, "pmax_mw": 200} | changes


def on(day, *names, resource_id="UNIT", configuration=""):
    """Those values on that trade date, or None if the unit is unknown."""
    unit = read_master_file([resource_id]).unit(resource_id, date.fromisoformat(day), configuration)
    values = unit and tuple(getattr(unit, name) for name in names)
    return values[0] if values and len(names) == 1 else values


def steps_on(day):
    return list(read_master_file(["UNIT"]).staircase("UNIT", date.fromisoformat(day)))


def details(report):
    return [sentence for changes in report.changes for sentence in changes.details]


def items_told(sc_id, kind):
    rows = Notification.objects.filter(sc=sc_id, kind=kind).order_by("id")
    return [item for items in rows.values_list("items", flat=True) for item in items]
