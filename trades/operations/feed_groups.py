"""A day's day-ahead gates close together, so a reader of the feed may take their notifications as one event."""

from datetime import date

from django.db.models import QuerySet

from market.rules.calendar import DAM
from trades.models import Gate
from trades.rules.terms import OPEN
from trades.rules.windows import gates_of


def group_of(gate: Gate) -> str | None:
    return f"{DAM} {gate.trade_date}" if gate.market == DAM else None


def _still_open(group: str) -> QuerySet[Gate]:
    market, day = group.split()
    return Gate.objects.filter(id__in=gates_of(date.fromisoformat(day)), market=market, stage=OPEN, has_trades=True)


def is_closing(group: str) -> bool:
    return _still_open(group).exists()


def is_reminding(group: str) -> bool:
    return _still_open(group).filter(reminded=False).exists()
