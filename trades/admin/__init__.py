from trades.admin import gates, trades

__all__ = ["gates", "trades"]
