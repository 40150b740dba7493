"""What `billing` answers when `market` asks (see `market.interfaces`)."""

from billing.operations import previews
from market.operations.dry_runs.previews import MoneyReader

MONEY_READER: MoneyReader = previews.MONEY_READER
