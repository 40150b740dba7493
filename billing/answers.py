"""What `billing` answers when `market` asks (see `market.interfaces`)."""

from datetime import date

from billing.models import Statement
from billing.operations import previews
from market import interfaces
from market.operations.dry_runs.previews import MoneyReader
from market.rules.settings import STATEMENTS, Period


def _last_date_with_statements(period: Period) -> date | None:
    statements = Statement.objects.filter(trade_date__range=period)
    return statements.order_by("trade_date").values_list("trade_date", flat=True).last()


MONEY_READER: MoneyReader = previews.MONEY_READER
LAST_DATE_IN_USE: interfaces.LastDateInUse = {STATEMENTS: _last_date_with_statements}
