"""What a file's rows leave standing, or undo, where their author may not expect it."""

from collections.abc import Hashable, Iterable, Iterator, Sequence

from market.files.faults import quoted
from market.rules.amounts import mw_text
from trades.imports.rows import Entry, Zero
from trades.operations.submission import Outcome, submit
from trades.rules.validation import Submission


def about(item: Submission, text: str) -> str:
    """A notice that says which row it is about."""
    return f"{item.file}: {item.where}{text}" if item.file else f"{item.where}{text}"


def displaced_rows(outcomes: Iterable[Outcome]) -> Iterator[str]:
    """S2."""
    for outcome in outcomes:
        if outcome.displaced_by:
            yield about(outcome.submission, outcome.message.removeprefix(outcome.submission.where))


def _with_id(external_id: str) -> str:
    return f"external_id {quoted(external_id)}" if external_id else "no external_id"


def displaced_sides(outcomes: Iterable[Outcome]) -> Iterator[str]:
    """S5: a notice for each row that replaced or cancelled sides of another external id, naming the first."""
    told = set()
    for outcome in outcomes:
        item, side = outcome.submission, outcome.replaced
        if side is None or side.external_id == item.external_id or (item.file, item.row, side.external_id) in told:
            continue
        if item.resume:  # To displace the side is what it asks for, and its result says what the deals make of it.
            continue
        told.add((item.file, item.row, side.external_id))
        did = "cancelled" if item.cancel else "replaced"
        yield about(
            item._replace(where=item.where or f"Row {item.row}: "),
            f"in hour {item.hour} of {item.trade_date}, it {did} {item.submitter}'s side of {mw_text(side.mw)} MW with "
            f"{_with_id(side.external_id)}, though the row has {_with_id(item.external_id)}. A trade has one side for "
            "each SC. If these are separate deals, send them as deals (deals/), which are netted (S5).",
        )


def _pair_and_hour(item: Submission) -> Hashable:
    return item.submitter, item.market, item.trade_date, item.hour, item.product, frozenset((item.from_sc, item.to_sc))


def _side_in_its_file(item: Submission) -> Hashable:
    return _pair_and_hour(item), item.location, item.name, item.file, item.received_at


def live_zeros(entries: Sequence[Entry]) -> Iterator[str]:
    """A notice for each 0 whose side is live. Call it before the entries are submitted."""
    if Zero not in map(type, entries):
        return
    # A sheet may give a pair's sales and purchases in two rows, each with 0 for the other's hours.
    named = {_side_in_its_file(entry) for entry in entries if isinstance(entry, Submission)}
    zeros = {
        place: entry.as_cancellation
        for place, entry in enumerate(entries)
        if isinstance(entry, Zero) and _side_in_its_file(entry.as_cancellation) not in named
    }
    last_zero = {_pair_and_hour(item): place for place, item in zeros.items()}
    trial = dict(zeros)
    for place, entry in enumerate(entries):  # In a replay, an earlier entry may be what makes the side live.
        if isinstance(entry, Submission) and place < last_zero.get(_pair_and_hour(entry), -1):
            trial[place] = entry
    places = sorted(trial)
    for place, outcome in zip(places, submit([trial[each] for each in places], "", dry_run=True), strict=True):
        if place in zeros and outcome.trade:
            item = zeros[place]
            side = next(each for each in outcome.trade.sides if each.sc_id == item.submitter)
            yield about(
                item,
                f"HE{item.hour} is 0, but {item.submitter}'s side of {mw_text(side.mw)} MW is still live. A 0 cancels "
                "nothing: send the row again with action = CANCEL and a quantity in that hour alone (S3).",
            )
