"""Submissions made from trades that are already there: confirm, cancel and copy."""

from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction

from market.db.locks import retried
from market.rules.calendar import REPEATED_HOUR, hours_of
from market.rules.errors import ConflictError, RuleError
from trades.models import Trade
from trades.operations.gates import hold_for_submissions
from trades.operations.submission import Outcome, submit
from trades.rules.state import Side, TradeState
from trades.rules.validation import Submission
from trades.rules.windows import window_of


def _submission(trade: TradeState, terms: Side, sc_id: str, now: datetime, row: int = 1) -> Submission:
    window = window_of(trade.gate_id)
    return Submission(
        submitter=sc_id,
        received_at=now,
        market=window.market,
        trade_date=window.trade_date,
        hour=window.hour,
        product=trade.product,
        from_sc=terms.from_sc,
        to_sc=terms.to_sc,
        location=terms.location,
        mw=Decimal(terms.mw).scaleb(-2),
        name=trade.name,
        depends_on=terms.depends_on,
        row=row,
    )


@retried()
def confirm(trade: Trade, sc_id: str, version: int, now: datetime, depends_on: str = "") -> Outcome:
    """Adopt the counterparty's terms. A From SC gives `depends_on` where neither side has it yet."""
    with transaction.atomic():
        hold_for_submissions([trade.gate_id], [(sc_id, trade.state.counterparty(sc_id))])
        state = Trade.objects.get(pk=trade.pk).state
        if state.version != version:
            raise ConflictError(f"The trade is now at version {state.version}, not {version}. Read it again.")
        theirs = state.live_side(state.counterparty(sc_id))
        mine = state.live_side(sc_id)
        if theirs is None:
            raise ConflictError(f"{state.counterparty(sc_id)} has no live side to confirm.")
        if sc_id == theirs.from_sc and not theirs.depends_on:
            my_source = mine.depends_on if mine and mine.from_sc == sc_id and mine.location == theirs.location else ""
            theirs = theirs._replace(depends_on=depends_on or my_source)
        elif depends_on and depends_on != theirs.depends_on:
            raise RuleError("depends_on differs from the counterparty's; submit your own terms instead.")
        return submit([_submission(state, theirs, sc_id, now)], "confirm")[0]


def cancel(trades: Iterable[Trade], sc_id: str, now: datetime, dry_run: bool = False) -> list[Outcome]:
    states = (trade.state for trade in trades)
    cancellations = [
        _submission(state, state.sides[0], sc_id, now, row)._replace(cancel=True) for row, state in enumerate(states, 1)
    ]
    return submit(cancellations, "cancel", dry_run=dry_run)


def copies(trades: Iterable[Trade], sc_id: str, to_date: date, now: datetime, repeat_hour_2: bool) -> list[Submission]:
    """The SC's own live sides on another day, hour ending for hour ending.

    Hour 25 repeats the clock hour of hour 2, so it takes hour 2's trades when copying from an ordinary day.
    """
    submissions: list[Submission] = []
    states = (trade.state for trade in trades)
    my_sides = [(state, side) for state in states if (side := state.live_side(sc_id))]
    for row, (state, side) in enumerate(my_sides, 1):
        original = _submission(state, side, sc_id, now, row)
        submissions.append(original._replace(trade_date=to_date))
        gains_an_hour = REPEATED_HOUR in hours_of(to_date) and REPEATED_HOUR not in hours_of(original.trade_date)
        if repeat_hour_2 and gains_an_hour and original.hour == 2:
            submissions.append(original._replace(trade_date=to_date, hour=REPEATED_HOUR))
    return submissions
