from trades.admin import deals, gates, trades

__all__ = ["deals", "gates", "trades"]
