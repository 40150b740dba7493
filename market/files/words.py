"""Ids, names, hours and the market's words, as people write them."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from decimal import Decimal

from market.files.cells import Cell, Context, Parser
from market.files.faults import suggestion
from market.rules import patterns, terms
from market.rules.calendar import DAM, MARKETS, RTM

BEGINNING = "beginning"
ENDING = "ending"

_HOUR = re.compile(r"(?:HE|HOUR ENDING|HOUR|H)?[ _-]??(-?[0-9]{1,9})(?:[.,]0+)?", re.IGNORECASE)
_CLOCK_HOUR = re.compile(
    r"(?:HE|HOUR ENDING|HOUR|H)?[ _-]?(?P<hour>[0-9]{1,2})(?::00:00|:00|00(?:\.0+)?)(?: ?(?P<half>[AP])M)?",
    re.IGNORECASE,
)
_SAYS_ENDING = re.compile("HE|HOUR ENDING", re.IGNORECASE)
_ONE_HOUR = re.compile(r"(?P<start>[01]?[0-9]|2[0-3]):00 ?(?:[-\u2013]|to) ?(?P<end>[0-9]{1,2}):00")
_BARE_RANGE = re.compile(r"(?P<first>[0-9]{1,2})(?P<minutes>00)? ?(?:[-\u2013]|to) ?(?P<last>[0-9]{1,2})(?:00)?")
_MADE_A_DATE = (
    "is a date, which is what a spreadsheet makes of hours such as 7-22; format the column as text and type them again"
)
_AS_DATE = re.compile(r"\d\d?[- ][A-Za-z]{3}(-\d+)?|[A-Za-z]{3}[- ]\d\d?|\d{1,4}([-/.])\d\d?\2\d{1,4}( .*)?|[34]\d{4}")
_EXPONENT = re.compile(r"[0-9](\.[0-9]{1,20})?[eE]\+?0{0,2}[01]")
_SPACING = re.compile(r"[\s_./\u2010-\u2015-]")
_GUARDED = re.compile(r"'+[-=+@]")
_SHORTENED = re.compile(r"[1-9][.,][0-9]{1,5}E\+[0-9]{2}")


def _as_text(cell: Cell) -> str:
    if isinstance(cell, date):
        raise ValueError("was turned into a date by the spreadsheet; format the column as text")
    if isinstance(cell, Decimal):
        if not cell.is_finite() or abs(cell.adjusted()) >= 15:
            raise ValueError("is a number too long to keep its digits; give it as text")
        return f"{cell:f}"
    if _SHORTENED.fullmatch(cell):
        raise ValueError("is a long number that a spreadsheet has cut short; format the column as text")
    # Exports put an apostrophe before text that a spreadsheet would run as a formula.
    return cell[1:] if _GUARDED.match(cell) else cell


def text(longest: int, *, upper: bool = False) -> Parser:
    def parse(cell: Cell, context: Context) -> str:
        value = _as_text(cell)
        value = value.upper() if upper else value
        if not value.isascii():
            value = unicodedata.normalize("NFC", value)
        if len(value) > longest:
            raise ValueError(f"is longer than {longest} characters")
        if not value.isprintable():
            raise ValueError("holds a line break or a control character")
        return value

    return parse


identifier = text(terms.ID_LENGTH, upper=True)


def _whole(cell: Cell) -> str:
    """A whole number that a program wrote as a float, such as 8.0E+00, in plain digits."""
    text = str(cell)
    return f"{float(text):.10g}" if _EXPONENT.fullmatch(text) else text


def _hour_on_the_clock(text: str) -> int | None:
    """The hour of a whole time of day, such as 08:00, 8:00 AM or 0800."""
    found = _CLOCK_HOUR.fullmatch(text)
    if not found:
        return None
    number = int(found["hour"])
    if found["half"] and 1 <= number <= 12:
        return number % 12 + (12 if found["half"].upper() == "P" else 0)
    return number if number <= 24 else None


def hour_convention(cell: Cell) -> str:
    """What an hour written as a time shows of the others: a day's hours end at 24:00, or begin at 00:00.

    >>> [hour_convention(cell) for cell in ("24:00", "HE 0900", "00:00", "08:00")]
    ['ending', 'ending', 'beginning', '']
    """
    text = _whole(cell)
    number = _hour_on_the_clock(text)
    if number == 0:
        return BEGINNING
    return ENDING if number == 24 or (number and _SAYS_ENDING.match(text)) else ""


def hour(cell: Cell, context: Context) -> int:
    """
    >>> [hour(cell, Context()) for cell in ("8", "08", "8.0", "HE8", "he 08", "HE 08:00", "07:00-08:00")]
    [8, 8, 8, 8, 8, 8, 8]
    """
    text = _whole(cell)
    on_the_clock = _hour_on_the_clock(text)
    if on_the_clock and (hour_convention(text) == ENDING or context.times_end_hours()):
        return on_the_clock
    if on_the_clock is not None and not re.fullmatch("[1-9]00", text):  # A plain 100 is just an hour that no day has.
        raise ValueError(
            "could be the start of its hour or the end; give hours ending from 1 to 24, "
            'or times from 01:00 to 24:00 under the title "Hour Ending"'
        )
    if found := _HOUR.fullmatch(text):
        return int(found[1])
    span = _ONE_HOUR.fullmatch(text)
    if span and int(span["start"]) + 1 == (int(span["end"]) or 24):
        return int(span["start"]) + 1
    if isinstance(cell, date) or _AS_DATE.fullmatch(text):
        raise ValueError(f"{_MADE_A_DATE}, in a column titled hours")
    raise ValueError("is not an hour ending such as 8 or HE08")


def hour_pattern(cell: Cell, context: Context) -> patterns.Pattern:
    """Several hours, such as 7-22 or PEAK."""
    if isinstance(cell, date) or _AS_DATE.fullmatch(str(cell)):
        raise ValueError(_MADE_A_DATE)
    span = _BARE_RANGE.fullmatch(str(cell))
    is_ending = span and span["minutes"] and context.times_end_hours()
    return patterns.read_pattern(f"HE{cell}" if is_ending else str(cell))


def hour_or_pattern(cell: Cell, context: Context) -> int | patterns.Pattern:
    """For the `hour` column of a kind whose rows may name several."""
    try:
        return hour(cell, context)
    except ValueError:
        if not isinstance(cell, str) or _AS_DATE.fullmatch(cell) or _hour_on_the_clock(cell) is not None:
            raise
        span = _BARE_RANGE.fullmatch(cell)
        if not span:
            with suppress(ValueError):
                return patterns.read_pattern(cell)
            raise
    if int(span["last"]) - int(span["first"]) == 1 and (span["minutes"] or not context.times_end_hours()):
        raise ValueError("could be one hour on the clock, or two hours ending; write HE8, or HE7-8")
    return hour_pattern(cell, context)


def interval_number(cell: Cell) -> int | None:
    found = re.fullmatch(r"0?([0-4])(?:[.,]0+)?", _whole(cell).strip())
    return int(found[1]) if found else None


def quarter(cell: Cell, context: Context) -> int:
    """From 1 to 4, or 0 for the whole hour, as OASIS writes it."""
    number = interval_number(cell)
    if number is None:
        raise ValueError("is not a quarter hour from 1 to 4; leave it blank for the whole hour")
    if number == 0 and context.counts_quarters_from_zero():
        raise ValueError("could be the whole hour or, beside 1 to 3 with no 4, the first quarter; use blank and 1 to 4")
    return number


def _squeezed(word: str) -> str:
    return _SPACING.sub("", word.upper())


def one_of(words: Iterable[str], **spellings: str) -> Parser:
    """A parser of fixed words. Case, spaces and dashes do not matter; `spellings` adds others, by word."""
    words = tuple(words)
    meanings = {_squeezed(word): word for word in words}
    meanings |= {other: word for word, others in spellings.items() for other in others.split()}

    def parse(cell: Cell, context: Context) -> str:
        word = _squeezed(str(cell))
        if word not in meanings:
            raise ValueError(f"is not one of {', '.join(words)}{suggestion(word, words)}")
        return meanings[word]

    return parse


def flag(cell: Cell, context: Context) -> bool:
    word = str(cell).upper()
    if word in ("Y", "YES", "TRUE", "T", "ON", "1", "1.0"):
        return True
    if word in ("N", "NO", "FALSE", "F", "OFF", "0", "0.0"):
        return False
    raise ValueError("is not Y or N")


OBLIGATION_SPELLINGS = {
    "RUT": "REGUP REGULATIONUP",
    "RDT": "REGDOWN REGDN REGULATIONDOWN",
    "SPT": "SRT SPIN SPINNING SPINNINGRESERVE",
    "NST": "NRT NONSPIN NONSPINNING NONSPINNINGRESERVE",
}
market = one_of(MARKETS, **{DAM: "DA DAYAHEAD DAYAHEADMARKET", RTM: "RT REALTIME REALTIMEMARKET"})
_CAISO_CODES = {"RUT": "RU", "RDT": "RD", "SPT": "SR", "NST": "NR"}
PRODUCT_SPELLINGS = {product: f"{others} {_CAISO_CODES[product]}" for product, others in OBLIGATION_SPELLINGS.items()}
obligation = one_of(terms.OBLIGATIONS, **PRODUCT_SPELLINGS)
resource_kind = one_of(terms.RESOURCE_KINDS, GENERATOR="GEN")
SERVICE_SPELLINGS = {
    "REG_UP": "RU REGULATIONUP",
    "REG_DOWN": "RD REGDN REGULATIONDOWN",
    "SPIN": "SR SPINNING SPINNINGRESERVE",
    "NON_SPIN": "NR NSPIN NONSPINNING NONSPINNINGRESERVE",
    "RUC": "RC",
}
service = one_of(terms.SERVICES, **SERVICE_SPELLINGS)


def services(cell: Cell, context: Context) -> str:
    """A list of services, in a fixed order and separated by spaces.

    >>> services("Non Spin, Reg Up spin", Context())
    'REG_UP SPIN NON_SPIN'
    """
    joined = re.sub(r"\b(NON|REG|REGULATION) +|\s+(?=RESERVE)", lambda found: found[1] or "", str(cell).upper())
    named = {service(word, context) for word in re.split(r"[\s,;|]+", joined) if word}
    return " ".join(word for word in terms.SERVICES if word in named)
