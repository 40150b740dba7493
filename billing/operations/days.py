"""L2: keeping track of when each trade date next needs a run."""

from datetime import date, datetime

from django.db.models import Max, Min

from billing.models import BillingDay, Change, Run
from billing.rules import timetable
from market.db.locks import hold
from market.models import Setting
from market.operations.settings import Settings
from market.rules.calendar import DAY, pacific
from market.rules.settings import STATEMENTS
from trades.models import TradeEvent
from trades.rules import identity
from trades.rules.windows import gates_of

TIMETABLE_SETTINGS = ("statement_days", "billing_from", STATEMENTS)


def hold_timetable(shared: bool) -> None:
    """Runs share it, and a change of its settings has it alone. The dates' rows will not do: one may be new."""
    hold(["timetable"], shared=shared)


def billing_day(trade_date: date, now: datetime) -> BillingDay:
    """The date's row, which is made when first needed."""
    if day := BillingDay.objects.filter(trade_date=trade_date).first():
        return day
    day, _ = BillingDay.objects.get_or_create(trade_date=trade_date, defaults={"known_at": _known_at(trade_date, now)})
    return day


def _known_at(trade_date: date, now: datetime) -> datetime:
    first_change = Change.objects.filter(trade_date=trade_date).aggregate(at=Min("recorded_at", default=now))["at"]
    gate_ids = gates_of(trade_date)
    # Trades come before their hour, even if downtime delays their close. Those that staff re-enter can come late.
    # A replay keeps no events, but has no downtime either: its first change is on time.
    events = TradeEvent.objects.filter(trade__id__range=identity.trade_ids(gate_ids[0], gate_ids[-1]))
    has_trades = events.filter(recorded_at__lt=timetable.end_of(trade_date)).exists()
    clock_was_set_back = first_change > now + DAY
    return pacific(trade_date) if has_trades or clock_was_set_back else first_change


def last_run(trade_date: date) -> Run | None:
    return Run.objects.filter(trade_date=trade_date).order_by("number").last()


def why_not_billed(trade_date: date, settings: Settings) -> str:
    """Reads on from the date. Empty if it is billed."""
    if not settings.is_on(STATEMENTS, trade_date):
        return "has the setting statements OFF (X1)"
    billing_from = settings.one_date("billing_from")
    if billing_from and trade_date < billing_from:
        return f"is before billing_from, which is {billing_from} (L2)"
    return ""


def is_billed(trade_date: date, settings: Settings) -> bool:
    return not why_not_billed(trade_date, settings)


def timetable_set_at() -> datetime | None:
    return Setting.objects.filter(name__in=TIMETABLE_SETTINGS).aggregate(at=Max("recorded_at"))["at"]


def scheduled_runs(trade_date: date, settings: Settings) -> list[datetime]:
    return timetable.scheduled_runs(trade_date, settings.whole_numbers("statement_days", trade_date))


def next_run(day: BillingDay) -> tuple[datetime | None, str]:
    """When the date's next run falls, if it has one, and its reason."""
    settings = Settings()
    if not is_billed(day.trade_date, settings):
        return None, ""
    scheduled = scheduled_runs(day.trade_date, settings)
    last = last_run(day.trade_date)
    due_at = timetable.next_run(
        scheduled, known_at=day.known_at, last_run_at=last.ran_at if last else None, changed_at=day.changed_at
    )
    answer = Change.objects.filter(trade_date=day.trade_date, urgent=True).order_by("recorded_at").first()
    if last and answer and (due_at is None or answer.recorded_at < due_at):
        return answer.recorded_at, "A dispute was answered (L7)."
    if due_at in scheduled:
        return due_at, "On the timetable (L2)."
    if last is None:
        return due_at, "The date's first data came after its scheduled run (L2)."
    return due_at, "Lines changed after the last scheduled run (L2)."
