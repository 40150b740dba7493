"""C5: flagging awards that a resource should not hold."""

from collections import Counter
from collections.abc import Mapping
from datetime import date, datetime

from compliance.models import Award, Certification, CertificationStep
from compliance.operations.certification import foreseen_steps
from compliance.rules.terms import CERTIFIED, SUSPENDED, UNCERTIFIED
from market.db import bulk, reading
from market.rules.calendar import DAY, QUARTER, pacific
from market.rules.terms import RUC, STORAGE

STORAGE_RUC = "STORAGE_HOLDS_NO_RUC"


def flag_awards(kinds: Mapping[str, str], trade_date: date) -> Counter[str]:
    """By the standing when each award starts. Returns how many of each resource's awards are flagged."""
    certifications = Certification.objects.filter(resource__any=kinds.keys())
    first = {}
    for pk, *key, certified in certifications.values_list(
        "id", "resource_id", "configuration", "service", "certified_at_first"
    ):
        first[tuple(key)] = pk, CERTIFIED if certified else UNCERTIFIED
    steps: dict[int, list[tuple[datetime, str]]] = {}
    in_force = CertificationStep.objects.filter(certification__any=[pk for pk, _ in first.values()], withdrawn_at=None)
    for pk, at, standing in in_force.values_list("certification_id", "at", "standing"):
        steps.setdefault(pk, []).append((at, standing))
    # A suspension for a stated time does not flag the awards that start after it.
    end = pacific(trade_date + DAY)
    for pk, own in foreseen_steps(list(certifications.filter(standing=SUSPENDED, due_at__lt=end)), end).items():
        steps[pk] = [(step.at, step.standing) for step in own]

    awards = Award.objects.filter(resource__any=kinds.keys(), starts_at__gte=pacific(trade_date), starts_at__lt=end)
    flagged: Counter[str] = Counter()
    changed = []
    columns = ("resource", "configuration", "service", "id", "starts_at", "interval", "flag")
    for row in reading.read(awards, *columns, "mw", "self_provided_mw", "ra_mw"):
        resource_id, _, service, award_id, hour, interval, stored = row[:7]
        pk, standing = first.get(row[:3], (0, UNCERTIFIED))
        for at, later in steps.get(pk, ()):
            if at <= hour + max(0, interval - 1) * QUARTER:
                standing = later
        flag = standing if standing in (SUSPENDED, UNCERTIFIED) else ""
        if service == RUC and kinds[resource_id] == STORAGE:
            flag = STORAGE_RUC
        if not any(row[7:]):  # Correcting an award to 0 MW is the way to take it back.
            flag = ""
        if flag:
            flagged[resource_id] += 1
        if flag != stored:
            changed.append((flag, award_id))
    bulk.update(Award, ("flag",), changed)
    return flagged
