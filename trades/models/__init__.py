from trades.models.deals import Deal, DealPair, DealResult, DealVersion, UntoldRefusal
from trades.models.gates import Gate, GateRun, OutdatedMark
from trades.models.settlement import SettlementLine
from trades.models.trades import RejectedSubmission, Trade, TradeEvent

__all__ = [
    "Deal",
    "DealPair",
    "DealResult",
    "DealVersion",
    "Gate",
    "GateRun",
    "OutdatedMark",
    "RejectedSubmission",
    "SettlementLine",
    "Trade",
    "TradeEvent",
    "UntoldRefusal",
]
