"""What `compliance` answers when `market` asks (see `market.interfaces`)."""

from collections.abc import Sequence
from datetime import date

from compliance.models import ResourceDay, Verification
from compliance.operations.due import spans_to_rework, within
from compliance.rules.terms import JUDGED
from market.rules.calendar import trade_date_of
from market.rules.versions import Touched


def worked_out_days(touched: Sequence[Touched]) -> set[tuple[str, date]]:
    """F3: each resource and trade date in these spans that has a rescission result or a verdict."""
    spans = spans_to_rework(touched)
    days = within(ResourceDay.objects.filter(version__gt=0), "trade_date", spans)
    tests = within(Verification.objects.filter(state=JUDGED), "issued_at", spans)
    judged = {(resource_id, trade_date_of(at)) for resource_id, at in tests.values_list("resource_id", "issued_at")}
    return judged | set(days.values_list("resource_id", "trade_date"))
