"""D1: a row that does not say which deal it is of fails every deal that it may have been meant for."""

from collections.abc import Sequence
from datetime import datetime

from trades.rules.deals.validation import SentDeal, SentRow

# What a row has of a deal's time of receipt, submitter, id and terms. Blank is what it lacks.
_Parts = tuple[datetime | str, ...]


def _parts(row: SentRow, unknown_time: datetime | None) -> _Parts:
    """A location can be spelled in several ways, so it tells no deal from another."""
    terms = row.terms._replace(location="")
    at = "" if row.received_at == unknown_time else row.received_at
    return at, row.submitter, row.external_id, *(("",) * len(terms) if row.external_id else terms)


def _only(parts: _Parts, given: tuple[bool, ...]) -> _Parts:
    return tuple(part if is_given else "" for part, is_given in zip(parts, given, strict=True))


def with_lost_rows(deals: Sequence[SentDeal], unknown_time: datetime | None = None) -> list[SentDeal]:
    """The same deals. Each that agrees with what such a row does say, and was sent with it, gains a fault.

    In a replay, a row whose time could not be read has `unknown_time`, and may have been sent with any.
    """
    firsts = [sent[0] for sent in deals]
    incomplete = (row for row in firsts if not (row.submitter and row.external_id) or row.received_at == unknown_time)
    lost = {_parts(row, unknown_time): row for row in incomplete}
    shapes = {tuple(map(bool, parts)) for parts in lost}

    def checked(sent: SentDeal) -> SentDeal:
        first = sent[0]
        whole = (first.received_at, first.submitter, first.external_id, *first.terms)
        rows = [row for given in shapes if (row := lost.get(_only(whole, given)))]
        if not rows or first.fault:
            return sent
        # It quotes no cell, since the row may be another SC's.
        fault = f"row {min(row.line for row in rows)} does not tell its deal, and may be a row of this one (D1)."
        return [first._replace(fault=fault), *sent[1:]]

    return list(map(checked, deals))
