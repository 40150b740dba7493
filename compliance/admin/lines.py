"""L8: showing staff the lines of an exemption."""

from compliance.models import Exemption
from compliance.queries import lines_under
from compliance.rules.explanations import explain
from market.admin.filters import badge, figure, link_to, when
from market.admin.sections import Section, table
from market.admin.words import in_words
from market.rules.amounts import PRICE

_MOST_SHOWN = 300


def covered_lines(claim: Exemption) -> Section:
    lines = lines_under(claim)
    rows = [
        (
            link_to(line, when(line.interval_start)),
            in_words(line.service),
            badge(line.status),
            figure(line.amount, PRICE),
            explain(line.line, in_full=False).sentence,
        )
        for line in lines[:_MOST_SHOWN]
    ]
    count = lines.count()
    note = f"These are the first {_MOST_SHOWN} of {count:,}." if count > _MOST_SHOWN else ""
    return table("Lines that it covers", ("Interval", "Service", "Status", "Amount ($)", "Why"), rows, note=note)
