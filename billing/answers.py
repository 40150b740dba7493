"""What `billing` answers when `market` asks (see `market.interfaces`)."""

from billing.operations.previews import MONEY_READER

__all__ = ["MONEY_READER"]
