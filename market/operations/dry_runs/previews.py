"""L9: the dollars that a change would move, found by making it on private copies of the tables.

`market` knows no money. An app above it does, and answers with a `MoneyReader`.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from datetime import date, datetime
from functools import partial
from typing import Any, NamedTuple, Protocol, TypeVar

from django.db import models

from market import registry
from market.db import private
from market.operations.dry_runs.money_moves import Move, Preview, Published, Turned
from market.rules.amounts import dollars
from market.rules.calendar import DAY, YEARS
from market.rules.settings import Period
from market.rules.terms import plural

_T = TypeVar("_T")


class Dates(NamedTuple):
    first: date
    last: date


class Total(NamedTuple):
    """What one SC owes for one trade date, as the data stands."""

    amount: int = 0
    fingerprint: int = 0
    """Differs whenever a line or the completeness does."""
    outdated: Published | None = None
    """The SC's latest statement, if that says something else."""
    published: int = 0
    """The amount of its latest statement."""
    without_amount: int = 0
    """How many lines are unpriced or lack data."""
    outdated_awards: int = 0
    """What it was awarded in disputes whose lines have changed since, if those are not flagged yet (L7)."""


Totals = dict[tuple[date, str], Total]
Flags = Mapping[str, int]
"""By its label, how often each gate that waits for a rerun has been flagged."""


class MoneyReader(Protocol):
    """What a preview asks of the app that knows money."""

    def rows_of(self, dates: Dates, model: type[models.Model]) -> private.Rows | bool:
        """What the private copy of a table must hold for work on these dates."""

    def watch(self) -> None:
        """Start to note the dates whose money changes."""

    def affected_dates(self, dates: Dates, now: datetime) -> list[date]:
        """In order, those that were noted, and those with work due."""

    def catch_up(self, trade_date: date, now: datetime) -> bool:
        """Do the date's due work, and say whether all of it succeeded."""

    def totals(self, trade_dates: Collection[date]) -> Totals: ...

    def flags(self, dates: Dates) -> Flags: ...

    def judge(self, now: datetime) -> None:
        """Work out the verdicts and standings that are due."""

    def judgements(self) -> Mapping[str, str]:
        """Each verdict and standing, by what it is of."""

    def rerun_flagged(self, trade_date: date, earlier: Flags, now: datetime) -> None:
        """Rerun the gates that have been flagged since `earlier`, and those that they flag in turn."""

    def first_billed_date(self) -> date: ...

    def without_statements(self) -> list[Period]:
        """X1: the periods for which they are off."""

    def known_dates(self, first: date, end: date) -> list[date]:
        """Those that have a place in the timetable."""

    def answered_dates(self) -> list[date]:
        """The dates that were noted with an answer to a dispute, and so get a run at once (L7)."""


def _money_reader() -> MoneyReader:
    (money,) = registry.MONEY_READER.by_app().values()
    return money


def _dates(first: date | None, last: date | None) -> Dates:
    earliest, latest = date(YEARS[0], 1, 1), date(YEARS[-1], 12, 31)
    return Dates(max(first or earliest, earliest), min(last or latest, latest))


def flags(first: date | None = None, last: date | None = None) -> Flags:
    """P7: the gates of these trade dates that wait for a rerun."""
    return _money_reader().flags(_dates(first, last))


def flagged_since(earlier: Flags, later: Flags) -> list[str]:
    return [label for label, times in later.items() if times != earlier.get(label)]


def preview(
    change: Callable[[], _T], now: datetime, first: date | None = None, last: date | None = None
) -> Preview[_T]:
    """Run `change` and the work that it makes due, and keep nothing. What `change` raises passes through.

    `first` and `last` must cover every trade date that it writes; None leaves that end open. Only those dates' rows
    are copied, so a preview takes no longer as history grows.
    """
    money, dates = _money_reader(), _dates(first, last)
    with private.snapshot():
        earlier_flags, billed_before = money.flags(dates), _billed(money)
        stored_judgements = money.judgements()
        with private.private_copy(partial(money.rows_of, dates)) as copy:
            money.watch()
            found = Preview(change())
            money.judge(now)
            judgements = money.judgements()
            billing = _Billing(billed_before, _billed(money))
            turned = billing.turned_dates(money)
            affected = sorted({*money.affected_dates(dates, now), *turned})
            found.warnings += billing.warnings(turned)
            if not affected and judgements == stored_judgements:
                return found
            if affected:
                copy.rows_of = partial(money.rows_of, Dates(affected[0], affected[-1]))
            answered = money.answered_dates()
            unfinished = [day for day in affected if not money.catch_up(day, now)]
            after = money.totals(affected)
            found.flagged = flagged_since(earlier_flags, money.flags(dates))
            for day in affected:
                money.rerun_flagged(day, earlier_flags, now)
            after_reruns = money.totals(affected) if found.flagged else after
        # Work that was due already is no effect of the change, so the comparison has it too.
        with private.private_copy(copy.rows_of):
            money.judge(now)
            found.turned = _turned(money.judgements(), judgements)
            for day in affected:
                money.catch_up(day, now)
            before = money.totals(affected)
    _compare(found, billing, before, after, after_reruns)
    _note_run(found, billing, answered, before)
    found.warnings += _side_effects(before, after_reruns)
    if unfinished:
        found.warnings.append(f"Work failed for {', '.join(map(str, unfinished))}, so more may move there.")
    return found


def _turned(before: Mapping[str, str], after: Mapping[str, str]) -> list[Turned]:
    every = (Turned(subject, before.get(subject, ""), after.get(subject, "")) for subject in sorted({*before, *after}))
    return [each for each in every if each.before != each.after]


class _Billed(NamedTuple):
    """L2, X1: the trade dates that get runs."""

    first: date
    but: list[Period]

    def covers(self, trade_date: date) -> bool:
        return self.first <= trade_date and not any(period.covers(trade_date) for period in self.but)


def _billed(money: MoneyReader) -> _Billed:
    return _Billed(money.first_billed_date(), money.without_statements())


class _Billing(NamedTuple):
    """What is billed before the change, and after it."""

    before: _Billed
    after: _Billed

    def starts(self, trade_date: date) -> bool:
        return self.after.covers(trade_date) and not self.before.covers(trade_date)

    def stops(self, trade_date: date) -> bool:
        return self.before.covers(trade_date) and not self.after.covers(trade_date)

    def turned_dates(self, money: MoneyReader) -> list[date]:
        known = [] if self.before == self.after else money.known_dates(date.min, date.max)
        return sorted(day for day in known if self.starts(day) or self.stops(day))

    def warnings(self, turned: list[date]) -> list[str]:
        started = "Trade dates {} would be billed, and get their missed runs at once (L2)."
        stopped = "Trade dates {} would get no more runs (L2)."
        if self.before.first != self.after.first:
            first, end = sorted((self.before.first, self.after.first))
            span = f"before {end}" if first == date.min else f"from {first} to {end - DAY}"
            return [(started if self.after.first < self.before.first else stopped).format(span)]
        dates_of = {started: list(filter(self.starts, turned)), stopped: list(filter(self.stops, turned))}
        return [warning.format(f"from {days[0]} to {days[-1]}") for warning, days in dates_of.items() if days]


def _compare(found: Preview[Any], billing: _Billing, before: Totals, after: Totals, after_reruns: Totals) -> None:
    for key in sorted(before.keys() | after.keys() | after_reruns.keys()):
        trade_date, _ = key
        old, new = before.get(key, Total()), after.get(key, Total())
        move = Move(*key, before=old.amount, after=new.amount, after_reruns=after_reruns.get(key, Total()).amount)
        # On a date that is not billed, an SC pays only what was published.
        if billing.starts(trade_date):
            move = move._replace(before=old.published)
        elif billing.stops(trade_date):
            move = move._replace(after=old.published, after_reruns=old.published)
        if move.net or move.net_of_reruns:
            found.moves.append(move)
        if new.outdated and new.fingerprint != old.fingerprint:
            found.outdated.append(new.outdated)


def _note_run(found: Preview[Any], billing: _Billing, answered: Collection[date], before: Totals) -> None:
    """L7: the run that an answer queues publishes all that has changed on its date, for every SC."""
    for (trade_date, sc_id), total in sorted(before.items()):
        if trade_date in answered and billing.after.covers(trade_date) and total.amount != total.published:
            found.also_published.append(Move(trade_date, sc_id, total.published, total.amount, total.amount))
    found.warnings += [
        f"{day} is before billing_from, so no run will show the answer (L2)."
        for day in answered
        if day < billing.after.first
    ]


def _side_effects(before: Totals, after: Totals) -> Iterator[str]:
    lacking: set[str] = set()
    for key, new in sorted(after.items()):
        (trade_date, sc_id), old = key, before.get(key, Total())
        if new.without_amount > old.without_amount:
            lacking.add(sc_id)
        if awarded := max(0, new.outdated_awards - old.outdated_awards):
            yield f"It changes lines of {trade_date} for which {sc_id} was awarded {dollars(awarded)} (L7)."
    if lacking:
        yield f"It leaves more lines of {plural(len(lacking), 'SC')} unpriced or without data. They count as $0 (L5)."
