"""L8: staff can choose one hour of a dispute, however many lines it has."""

import pytest

from billing.admin.choosing import ExemptForm
from billing.operations.disputed_lines import Exemptable
from billing.rules.lines import ProvisionLine
from market.rules.calendar import INTERVAL, iso
from tests.support import at

MIDNIGHT = at("2026-11-01T00:00")


def offered(count, posted=None):
    """A line of $1 in each interval from the start of the 25-hour day."""
    starts = (iso(MIDNIGHT + number * INTERVAL) for number in range(count))
    lines = [ProvisionLine(start, "SELF_PROVISION", start, "UNIT", "SPIN", 100, 12_00000, 1_00000) for start in starts]
    form = ExemptForm(posted)
    form.offer([Exemptable(line, line.amount) for line in lines])
    return form


@pytest.mark.parametrize("count", [300, 2400], ids=["by line", "by hour"])
def test_l8_the_repeated_hour_can_be_chosen_alone(count):
    groups = offered(count).fields["lines"].choices
    values = [value for heading, boxes in groups for value, label in boxes if is_hour_25(f"{heading} {label}")]
    form = offered(count, {"lines": values, "reason": "That hour."})
    assert form.is_valid()
    assert form.cleaned_data["lines"] == [f"2026-11-01T09:{minute:02}:00Z" for minute in range(0, 60, 5)]


def is_hour_25(words):
    return words.startswith("2026-11-01") and "hour 25:" in words
