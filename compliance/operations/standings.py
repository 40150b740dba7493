"""C5, F7: reading everything that has happened to a certification, and its standing at any time."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime, timedelta
from itertools import pairwise

from compliance.models import Certification, RegulationMonth, StaffDecision, Verification
from compliance.rules import terms
from compliance.rules.regulation import LEAST_ACCURACY
from compliance.rules.standing import LISTED, LOW_ACCURACY, UNLISTED, Event, Step, climb, standing_at
from compliance.rules.terms import ServiceKey
from market.operations.masterfile.reading import read_master_file
from market.rules.amounts import percent
from market.rules.calendar import DAY, pacific, trade_date_of
from market.rules.capacity import capacities
from market.rules.master_file import MasterFile


def certified_mw(master_file: MasterFile, key: ServiceKey, trade_date: date) -> int | None:
    """B5's capacity on a date, if it is known."""
    version = master_file.unit(key.resource_id, trade_date, key.configuration)
    return capacities(version).get(key.service) if version else None


def _listing_events(master_file: MasterFile, key: ServiceKey) -> Iterator[Event]:
    """F7: each time that the service came on or off the list, after the first version."""
    for earlier, later in pairwise(master_file.certified_history(key.resource_id, key.configuration)):
        was_listed = key.service in earlier.services.split()
        if was_listed != (key.service in later.services.split()):
            yield Event(later.since, UNLISTED if was_listed else LISTED)


def read_events(certifications: Sequence[Certification]) -> dict[int, list[Event]]:
    """All that has happened to these certifications, by id.

    It takes a fixed number of queries. At one instant, events count in the order given here.
    """
    if not certifications:
        return {}
    resource_ids = {row.resource_id for row in certifications}
    master_file = read_master_file(resource_ids, ramps=False)
    events = {row.id: list(_listing_events(master_file, row.key)) for row in certifications}

    for decision in StaffDecision.objects.filter(certification__any=events.keys()).order_by("id"):
        event = Event(decision.recorded_at, decision.decision, until=decision.until, note=decision.reason)
        events[decision.certification_id].append(event)

    for month in RegulationMonth.objects.filter(resource__any=resource_ids).exclude(noticed_at=None).order_by("month"):
        # Without the figure: the resource may have gone to another SC since.
        note = f"Accuracy in {month.month:%B %Y} was below {percent(LEAST_ACCURACY)}."
        for row in certifications:
            if (row.resource_id, row.service) == (month.resource_id, month.service) and month.noticed_at:
                events[row.id].append(Event(month.noticed_at, LOW_ACCURACY, note=note))

    ids = {row.key: row.id for row in certifications}
    judged = Verification.objects.filter(resource__any=resource_ids, state=terms.JUDGED)
    columns = (*ServiceKey._fields, "id", "issued_at", "verdict", "kind", "mw", "lifts_at_any_mw")
    for test in judged.values_list(*columns, named=True):
        key = ServiceKey(test.resource_id, test.configuration, test.service)
        if key in ids:
            least_mw = None if test.lifts_at_any_mw else certified_mw(master_file, key, trade_date_of(test.issued_at))
            event = Event(test.issued_at, test.verdict, test.kind, key=test.id, mw=test.mw, certified_mw=least_mw)
            events[ids[key]].append(event)
    return events


def foreseen_steps(certifications: Sequence[Certification], until: datetime) -> dict[int, list[Step]]:
    """Each one's steps up to a time, if nothing new happens."""
    events = read_events(certifications)
    return {row.id: climb(row.certified_at_first, events[row.id], until).steps for row in certifications}


def standings(resource_ids: Collection[str], trade_date: date, now: datetime) -> dict[tuple[str, str, str], str]:
    """B6: UNCERTIFIED for a service that is so on the trade date, SUSPENDED for one that is so now.

    A service that is left out has never been certified.
    """
    start, end = pacific(trade_date), pacific(trade_date + DAY)
    on_the_date = min(max(now, start), end - timedelta.resolution)
    rows = Certification.objects.filter(resource__any=resource_ids)
    found: dict[tuple[str, str, str], str] = {}
    changing = []
    for row in rows.values_list(*ServiceKey._fields, "id", "standing", "due_at", named=True):
        found[ServiceKey(row.resource_id, row.configuration, row.service)] = row.standing
        if trade_date < trade_date_of(now) or (row.due_at and row.due_at < end):
            changing.append(row.id)
    certifications = list(rows.filter(id__any=changing)) if changing else []
    events = read_events(certifications)
    for each in certifications:
        steps = climb(each.certified_at_first, events[each.id], on_the_date).steps
        so_far = climb(each.certified_at_first, [event for event in events[each.id] if event.at <= now], now)
        if standing_at(each.certified_at_first, steps, on_the_date) == terms.UNCERTIFIED:
            found[each.key] = terms.UNCERTIFIED
        elif so_far.under_suspension:
            found[each.key] = terms.SUSPENDED
        else:
            found[each.key] = terms.WARNED if so_far.standing == terms.WARNED else terms.CERTIFIED
    return found
