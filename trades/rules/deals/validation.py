"""D1: whether a deal is accepted. It passes or fails whole."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from trades.rules import resaving, validation
from trades.rules.deals import shapes
from trades.rules.deals.shapes import DealRow
from trades.rules.deals.state import DealState, DealTerms, first_to_close, windows_of
from trades.rules.validation import Reference, Rejection, Submission

MOST_DAYS = 1100
MOST_DEALS_IN_FORCE = 5000
DEAL_REASONS = (
    "bad_field",
    "unknown_sc",
    "same_sc",
    "not_a_party",
    "wrong_market",
    "bad_quantity",
    "bad_location",
    "overlap",
    "window_closed",
    "name_in_use",
    "nothing_to_cancel",
    "too_many_deals",
    "stale_version",
)


class SentRow(NamedTuple):
    """One row of a deal as it was sent."""

    submitter: str
    received_at: datetime
    external_id: str
    terms: DealTerms
    from_date: date
    to_date: date
    days: str
    hours: str
    mw: Decimal | None
    cancel: bool = False
    row: int = 1
    line: int = 1
    """The row as a spreadsheet shows it, for messages."""
    fault: str = ""
    """Why a field could not be read. The other fields then hold whatever could be."""
    file: str = ""
    if_version: int | None = None

    @property
    def hours_named(self) -> tuple[date, date, str, str]:
        return self.from_date, self.to_date, self.days, self.hours

    def as_submission(self) -> Submission:
        """For S1's checks."""
        return Submission(
            submitter=self.submitter,
            received_at=self.received_at,
            trade_date=self.from_date,
            hour=1,
            mw=self.mw,
            **self.terms._asdict(),
        )


# The rows of one deal.
SentDeal = Sequence[SentRow]


def as_deals(rows: Iterable[SentRow]) -> list[SentDeal]:
    """D1: rows of one submitter, time and `external_id` are one deal. A row with no id stands alone."""
    deals: dict[object, list[SentRow]] = {}
    for place, row in enumerate(rows):
        deals.setdefault((row.submitter, row.received_at, row.external_id or place), []).append(row)
    return list(deals.values())


def _rows_of(sent: SentDeal) -> list[DealRow]:
    """A quantity that is not valid shows as 0 here, and `_check_as_a_side` refuses it."""
    return [DealRow(*row.hours_named, mw=validation.hundredths(row.mw) or 0) for row in sent]


def _fault_in_row(row: SentRow, first: SentRow, hubs: Mapping[str, str]) -> str:
    if row.fault:
        return row.fault
    if row.cancel != first.cancel:
        return f"action differs from row {first.line}'s; a deal is sent or cancelled whole."
    if row.cancel:
        return ""
    terms, first_terms = row.terms.in_full(hubs), first.terms.in_full(hubs)
    if terms != first_terms:
        field = next(name for name in DealTerms._fields if getattr(terms, name) != getattr(first_terms, name))
        return f"{field} differs from row {first.line}'s; a deal's rows differ only in dates, days, hours and mw."
    if row.to_date < row.from_date:
        return f"to_date {row.to_date} is before from_date {row.from_date}."
    return validation.field_fault(row.as_submission())


def check_fields(sent: SentDeal, hubs: Mapping[str, str]) -> Rejection | None:
    for row in sent:
        if fault := _fault_in_row(row, sent[0], hubs):
            return Rejection("bad_field", f"Row {row.line}: {fault}")
    if sent[0].cancel:
        return None
    rows = _rows_of(sent)
    first, last = shapes.span_of(rows)
    if (days := (last - first).days + 1) > MOST_DAYS:
        return Rejection("bad_field", f"{first} to {last} is {days:,} days; a deal spans at most {MOST_DAYS:,}.")
    if not shapes.covers_an_hour(rows):
        return Rejection("bad_field", f"days and hours name no hour from {first} to {last}.")
    return None


def _first_date(rows: Sequence[DealRow], market: str, at: datetime) -> date | None:
    """The first that has an hour still to close."""
    first, open_hours = first_to_close(market, at)
    from_date, to_date = shapes.span_of(rows)
    covered = shapes.covered(rows, max(first, from_date), to_date)
    return min((day for _, day, block in covered if day > first or block.hours & open_hours), default=None)


def _check_as_a_side(sent: SentDeal, day: date, reference: Reference) -> Rejection | None:
    opens_at = windows_of(sent[0].terms.market, day)[1].opens_at
    side = sent[0].as_submission()._replace(trade_date=day, received_at=opens_at)
    if isinstance(window := validation.check_envelope(side, reference), Rejection):
        return window
    bad_row = next((row for row in sent if validation.hundredths(row.mw) is None), sent[0])
    found = validation.check_terms(side._replace(mw=bad_row.mw), reference)
    # The rest of S1 depends on the unit's SC and PMax, which may differ from day to day. D4 checks each side for those.
    if isinstance(found, Rejection) and found.reason in DEAL_REASONS:
        return found._replace(message=f"Row {bad_row.line}: {found.message}")
    return None


def check_deal(sent: SentDeal, reference_on: Callable[[date], Reference]) -> DealState | Rejection:
    """D1 from `unknown_sc` to `window_closed`, for rows whose fields are sound. The deal has no id or number yet."""
    first, rows = sent[0], _rows_of(sent)
    from_date, to_date = shapes.span_of(rows)
    overlap = shapes.first_overlap(rows)
    # Thousands of rows that each cover the same years would take long to go through, and are refused anyway.
    day = _first_date(rows[: overlap.later + 1] if overlap else rows, first.terms.market, first.received_at)
    reference = reference_on(day or from_date)
    if rejection := _check_as_a_side(sent, day or from_date, reference):
        return rejection
    if overlap:
        lines = f"Rows {sent[overlap.earlier].line} and {sent[overlap.later].line}"
        return Rejection("overlap", f"{lines} both cover {overlap.day} hour {overlap.hour}.")
    if day is None:
        return Rejection("window_closed", f"All of its gates, from {from_date} to {to_date}, have closed.")
    return DealState(
        deal_id=0,
        sc_id=first.submitter,
        external_id=first.external_id,
        number=0,
        terms=first.terms.in_full(reference.locations),
        rows=tuple(sorted(rows)),
        from_date=from_date,
        to_date=to_date,
        received_at=first.received_at,
        row=first.row,
    )


def check_version(sent: SentDeal, earlier: DealState | None) -> Rejection | None:
    """D2: the deal must have each `if_version` that its rows give. 0 stands for no deal, or a cancelled one."""
    current = {0} if earlier is None else {earlier.number, 0} if earlier.cancelled else {earlier.number}
    for row in sent:
        if row.if_version is not None and row.if_version not in current:
            found = f"is at version {earlier.number}" if earlier else "does not exist"
            return Rejection("stale_version", f"if_version is {row.if_version}, but deal {row.external_id} {found}.")
    return None


def check_name(deal: DealState, namesakes: Iterable[DealState]) -> Rejection | None:
    """D1: PHYs do not net. `namesakes` are the SC's other deals with the same name."""
    for other in namesakes:
        if other.terms.market != deal.terms.market or other.to_date < deal.from_date or deal.to_date < other.from_date:
            continue
        theirs = other.days_to_close(deal.received_at, deal.to_date)
        for day, blocks in sorted(deal.days_to_close(deal.received_at, other.to_date).items()):
            if shared := shapes.by_hour(blocks).keys() & shapes.by_hour(theirs.get(day, ())):
                cause = (
                    f"Deal {other.external_id} already has a PHY named {deal.terms.name} on {day} hour {min(shared)}"
                )
                return Rejection("name_in_use", f"{cause}. PHYs do not net, so give each its own name.")
    return None


def check_resaved(deal: DealState, earlier: DealState | None, ids: resaving.Originals) -> Rejection | None:
    """An export that a spreadsheet has saved makes no second deal, and renames none. `ids` are of the SC's deals."""
    if earlier is None or earlier.cancelled:
        for original in ids.of(deal.external_id):
            cause = resaving.explain_resaved("external_id", deal.external_id, original)
            return Rejection("bad_field", f"{cause}. For another deal, choose an id that is less alike.")
        return None
    for field in ("name", "depends_on"):
        text, original = getattr(deal.terms, field), getattr(earlier.terms, field)
        if resaving.is_resaved(text, original):
            cause = resaving.explain_resaved(field, text, original)
            return Rejection("bad_field", f"{cause}. If the change is meant, cancel the deal first.")
    return None


def check_cancellation(sent: SentDeal, earlier: DealState | None) -> Rejection | None:
    """D1, D2. One that names only some of the deal's hours is refused, since it would end the others too."""
    first = sent[0]
    if earlier is None or not earlier.days_to_close(first.received_at):
        cause = f"{first.submitter} has no deal {first.external_id} with a gate that is still to close."
        return Rejection("nothing_to_cancel", cause)
    named = {row.hours_named for row in sent if any(row.hours_named)}
    if named and named != {(row.from_date, row.to_date, row.days, row.hours) for row in earlier.rows}:
        advice = "To end it, give only external_id; to drop some hours, send the deal again without them."
        return Rejection(
            "bad_field", f"CANCEL ends a whole deal, but these dates or hours are not the deal's. {advice}"
        )
    return None
