"""S5: notices for an export that is sent back, whose `version` and `my_` columns submit nothing."""

from collections.abc import Iterator, Sequence

from trades.imports.rows import Exported
from trades.operations import store
from trades.operations.outcomes import target_of
from trades.operations.reference import References
from trades.rules.sent_back import edited_columns, stale_version
from trades.rules.validation import Reference, Submission
from trades.rules.windows import find_window


def _key(item: Submission, reference: Reference) -> str | None:
    """None if the row can name no trade of its sender's."""
    window = find_window(item.market, item.trade_date, item.hour)
    if window is None or item.submitter not in (item.from_sc, item.to_sc):
        return None
    return target_of(item, window, reference.locations).key


def unheeded_columns(rows: Sequence[Exported]) -> Iterator[str]:
    """A notice for each stale `version` and each edited `my_` column. Call it before the rows are submitted."""
    if not rows:
        return
    reference = References([row.submission for row in rows]).undated
    keyed = [(key, row) for row in rows if (key := _key(row.submission, reference))]
    trades = dict(store.find("key", {key for key, _ in keyed}))
    for key, row in keyed:
        item, trade = row.submission, trades.get(key)
        where = item.where or f"Row {item.row}: "
        if stale := stale_version(row.version, trade):
            yield where + stale
        for edited in edited_columns(row.my_side, trade.live_side(item.submitter) if trade else None):
            yield where + edited
