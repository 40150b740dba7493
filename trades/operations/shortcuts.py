"""Submissions made from trades that are already there: confirm, accept, cancel and copy."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction

from market.db.locks import retried
from market.rules.calendar import REPEATED_HOUR, hours_of
from market.rules.errors import ConflictError, RuleError
from trades.models import Trade
from trades.operations import store
from trades.operations.gates import hold_for_submissions
from trades.operations.submission import Outcome, submit
from trades.rules.state import Side, TradeState
from trades.rules.validation import Submission
from trades.rules.windows import window_of


class Agreement(NamedTuple):
    """An SC's wish to adopt the counterparty's terms."""

    trade: Trade
    version: int
    """The trade's, as the SC saw it."""
    depends_on: str = ""
    """A From SC gives it where neither side has it yet."""
    row: int = 1


def _submission(trade: TradeState, terms: Side, sc_id: str, now: datetime, row: int = 1) -> Submission:
    """A row with these terms, and with the external id of the SC's own side."""
    window = window_of(trade.gate_id)
    mine = trade.live_side(sc_id)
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
        external_id=mine.external_id if mine else "",
        row=row,
    )


def _changed_since(trade: TradeState, version: int) -> ConflictError:
    return ConflictError(f"The trade is now at version {trade.version}, not {version}. Read it again.")


def _agreed_terms(trade: TradeState, agreement: Agreement, sc_id: str) -> Side | RuleError:
    """The counterparty's side, or why it cannot be adopted."""
    if trade.version != agreement.version:
        return _changed_since(trade, agreement.version)
    theirs = trade.live_side(trade.counterparty(sc_id))
    mine = trade.live_side(sc_id)
    if theirs is None:
        return ConflictError(f"{trade.counterparty(sc_id)} has no live side to confirm.")
    if sc_id == theirs.from_sc and not theirs.depends_on:
        my_source = mine.depends_on if mine and mine.from_sc == sc_id and mine.location == theirs.location else ""
        return theirs._replace(depends_on=agreement.depends_on or my_source)
    if agreement.depends_on and agreement.depends_on != theirs.depends_on:
        return RuleError("depends_on differs from the counterparty's; submit your own terms instead.")
    return theirs


def _confirm(
    agreements: Sequence[Agreement], sc_id: str, now: datetime, dry_run: bool, token_label: str
) -> list[Outcome | RuleError]:
    rows = Trade.objects.filter(id__any=[agreement.trade.id for agreement in agreements])
    current = {trade.id: trade for _, trade in store.read_whole(rows)}
    checked: list[Submission | RuleError] = []
    for agreement in agreements:
        trade = current[agreement.trade.id]
        terms = _agreed_terms(trade, agreement, sc_id)
        checked.append(terms if isinstance(terms, RuleError) else _submission(trade, terms, sc_id, now, agreement.row))
    submissions = [each for each in checked if isinstance(each, Submission)]
    outcomes = iter(submit(submissions, "confirm", dry_run=dry_run, token_label=token_label))
    return [each if isinstance(each, RuleError) else next(outcomes) for each in checked]


@retried()
def confirm_many(
    agreements: Sequence[Agreement], sc_id: str, now: datetime, dry_run: bool = False, token_label: str = ""
) -> list[Outcome | RuleError]:
    """Adopt the counterparty's terms of several trades.

    Each stands alone. The versions are compared under the locks, so nobody agrees to terms that they never saw.
    """
    if dry_run:
        return _confirm(agreements, sc_id, now, dry_run, token_label)
    trades = [agreement.trade for agreement in agreements]
    pairs = {(sc_id, trade.second_sc if trade.first_sc == sc_id else trade.first_sc) for trade in trades}
    with transaction.atomic():
        hold_for_submissions({trade.gate_id for trade in trades}, pairs)
        return _confirm(agreements, sc_id, now, dry_run, token_label)


def confirm(
    trade: Trade, sc_id: str, version: int, now: datetime, depends_on: str = "", token_label: str = ""
) -> Outcome:
    """Adopt the counterparty's terms of one trade."""
    (outcome,) = confirm_many([Agreement(trade, version, depends_on)], sc_id, now, token_label=token_label)
    if isinstance(outcome, RuleError):
        raise outcome
    return outcome


def accept(trade: Trade, sc_id: str, version: int, now: datetime, token_label: str = "") -> Outcome:
    """S6: accept the other party's proposal, as it was at `version`."""
    state = trade.state
    if state.version != version:
        raise _changed_since(state, version)
    mine = state.live_side(sc_id)
    if mine is None or state.proposal is None or state.proposal.sc_id == sc_id:
        raise ConflictError(f"{state.counterparty(sc_id)} has no proposal to accept.")
    acceptance = _submission(state, mine._replace(mw=state.proposal.mw), sc_id, now)
    (outcome,) = submit([acceptance._replace(if_version=version)], "accept", token_label=token_label)
    if outcome.reason == "stale_version":
        raise ConflictError(f"The trade has changed since version {version}. Read it again.")
    return outcome


def cancel(
    trades: Iterable[Trade], sc_id: str, now: datetime, dry_run: bool = False, token_label: str = ""
) -> list[Outcome]:
    states = (trade.state for trade in trades)
    cancellations = [
        _submission(state, state.sides[0], sc_id, now, row)._replace(cancel=True) for row, state in enumerate(states, 1)
    ]
    return submit(cancellations, "cancel", dry_run=dry_run, token_label=token_label)


def copies(trades: Iterable[Trade], sc_id: str, to_date: date, now: datetime, repeat_hour_2: bool) -> list[Submission]:
    """The SC's own live sides on another day, hour ending for hour ending, with their external ids.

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
