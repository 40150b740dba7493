"""L6: what an invoice asks for, in words."""

from datetime import date

from market.rules.amounts import dollars

BILL = "BILL"
CREDIT = "CREDIT"
NOTHING_DUE = "NOTHING_DUE"
KINDS = (BILL, CREDIT, NOTHING_DUE)


def kind_of(cents: int) -> str:
    if cents == 0:
        return NOTHING_DUE
    return BILL if cents > 0 else CREDIT


def in_words(cents: int, sc_name: str, issuer: str, due_date: date) -> str:
    """Who pays whom, and by when.

    >>> in_words(-50_00, "Alfa", "Grid Co", date(2026, 11, 6))
    'This is a credit: Grid Co pays Alfa $50.00 by 2026-11-06.'
    """
    if cents == 0:
        return "Nothing is due: the statements on this invoice come to $0.00."
    payer, payee = (sc_name, issuer) if cents > 0 else (issuer, sc_name)
    return f"This is a {kind_of(cents).lower()}: {payer} pays {payee} {dollars(abs(cents))} by {due_date}."
