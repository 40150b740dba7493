"""A small market for compliance tests, driven through files and the clock."""

from datetime import timedelta

from compliance import reports
from compliance.models import Certification, Verification
from market.models import Notification
from market.operations.settings import change_setting
from tests.support import EARLY, at, load, tick

DAY = "2026-07-15"
LATER = at("2026-07-16T09:00")
SPIN_KEY = ("UNIT", "", "SPIN")


def table(*rows):
    names = list(dict.fromkeys(name for row in rows for name in row))
    lines = [names, *([str(row.get(name, "")) for name in names] for row in rows)]
    return "".join(",".join(line) + "\n" for line in lines)


def put(*rows, now=EARLY):
    return load(table(*rows), now)


def unit(**changes):
    values = {"resource_id": "UNIT", "sc_id": "ALFA", "kind": "GENERATOR", "pmin_mw": 0, "pmax_mw": 100}
    return values | {"certified": "SPIN NON_SPIN REG_UP REG_DOWN RUC"} | changes


def award(**changes):
    """20 MW of spin at $12 from 07:00 to 07:15, so each MW that is lost for an interval costs $1."""
    values = {"market": "RTM", "trade_date": DAY, "hour": 8, "interval": 1, "resource_id": "UNIT", "service": "SPIN"}
    return values | {"mw": 20, "price": 12} | changes


def interval(time="07:00", mw=50, **changes):
    values = {"resource_id": "UNIT", "interval_start": f"{DAY}T{time}:00"}
    return values | {"dispatch_mw": mw, "telemetry_mw": mw, "meter_mw": mw} | changes


def quarter(**first):
    """The award's three intervals. Only the first can be at fault."""
    return interval("07:00", **first), interval("07:05"), interval("07:10")


def instruction(time, minutes=12, **changes):
    values = {"kind": "TEST", "resource_id": "UNIT", "service": "SPIN", "mw": 20, "issued_at": at(time).isoformat()}
    return values | {"ends_at": (at(time) + timedelta(minutes=minutes)).isoformat()} | changes


def trace(time, gain, minutes=12, **changes):
    """A sample each minute: 50 MW at the instruction, and `gain` more from then on."""
    times = [(at(time) + timedelta(minutes=n)).isoformat() for n in range(minutes + 1)]
    return [{"resource_id": "UNIT", "time": t, "mw": 50 + (gain if n else 0)} | changes for n, t in enumerate(times)]


def verify(time, gain, **changes):
    """Load a 20 MW instruction and its telemetry, and judge it an hour on."""
    put(*trace(time, gain))
    put(instruction(time, **changes))
    tick(at(time) + timedelta(hours=1))
    return Verification.objects.get(issued_at=at(time))


def certification(service="SPIN", configuration=""):
    return Certification.objects.get(resource="UNIT", configuration=configuration, service=service)


def lines(*columns):
    return [tuple(record[name] for name in columns) for record in reports.rescissions().records]


def told(kind, sc_id="ALFA"):
    return list(Notification.objects.filter(sc=sc_id, kind=kind).order_by("id").values_list("message", flat=True))


def setting(name, value, effective=DAY):
    change_setting(name, value, at(f"{effective}T12:00").date(), "A test.", "staff", LATER)
