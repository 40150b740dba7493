"""The parts of the desk that `trades` adds."""

from market.admin.parts import DeskReport, Part, Tab
from market.rules.settings import PRICING
from trades import reports
from trades.admin import overview
from trades.models import SettlementLine

TABS = (
    Tab("Trades", "trades_trade_changelist", position=30),
    Tab("Gates", "trades_gate_changelist", position=31),
    Tab(
        "Settlement", "trades_settlementline_changelist", position=32, part=Part(PRICING, SettlementLine.objects.all())
    ),
    Tab("Rejected submissions", "trades_rejectedsubmission_changelist", position=33),
    Tab("Deals", "trades_deal_changelist", position=34, covers=("trades_dealresult_changelist",)),
)
REPORTS = (
    DeskReport("trade_status", "Trade status: each trade as it stands", reports.trade_status),
    DeskReport("trade_activity", "Trade activity: each change to each trade", reports.trade_activity),
    DeskReport("settlements", "Settlement lines", reports.settlements),
)
alerts = overview.alerts
deadlines = overview.deadlines
