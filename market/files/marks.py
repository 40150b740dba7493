"""Words, in a column that is not read, by which a row's writer takes it back or calls it bad."""

import re
from collections.abc import Callable
from functools import partial

from market.files.cells import STRUCK, Cell, trim

_TAKEN_BACK = r"cancell?ed|cxl'?d?|void(?:ed)?|deleted|withdrawn|busted|(?:do not|don't) (?:send|submit|use|load|book)"
_IN_A_NOTE = re.compile(
    rf"\W*(?:(?:(?:trade|deal|bid|row) )?(?:(?:is|was) )?(?:{_TAKEN_BACK})\b|(?:cancel|delete|remove)\W*$)"
)
_IN_A_STATUS = re.compile(
    rf"\b(?:{_TAKEN_BACK}|canc\w*|delete|removed?|rejected|denied|draft|superseded|obsolete|replaced|inactive|retired|"
    r"dead|killed|reversed|revoked|retracted|rescinded|recalled|terminated|duplicate|error|on hold)\b|^(?:x|v|can|del)$"
)
_BAD = re.compile(r"\b(?:bad|invalid|suspect|questionable|uncertain|stale|fail\w*|timeout|missing|not? good)")
_GOOD = re.compile(r"good|ok|normal|valid|true|y(?:es)?$|[-\d.]+$")
_NO = ("n", "no", "false", "f", "0", "0.0")
_NOTHING = ("-", "n/a", "na", "none", "null", "nan")

_RUN_TOGETHER = re.compile(r"(start|end|eff|effective|from|to)(?=(?:date|dt|hour|hr|time)\b)")
_AGAINST = {"cancel", "cancelled", "canceled", "cancellation", "cxl", "void", "voided", "delete", "deleted"}
_AGAINST |= {"withdrawn", "superseded", "ignore", "exclude", "excluded", "bad", "questionable", "suspect", "invalid"}
_IN_FAVOUR = {"good", "valid", "ok", "active", "live", "include", "submit", "send"}
_FILLERS = {"is", "flag", "ind", "y", "n", "yn", "trade", "deal", "data", "value", "sample", "quality", "at", "date"}
_QUALITY = {"quality", "qual", "validity"}
_STATUS = {"status", "state", "stage", "disposition", "flag", "action", *_QUALITY}


def words_of(title: str) -> set[str]:
    """
    >>> sorted(words_of("IsGood?")), sorted(words_of("EFF_START_DT"))
    (['good', 'is'], ['dt', 'eff', 'start'])
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", title[:200]).lower()
    return set(re.findall(r"[a-z]+", _RUN_TOGETHER.sub(r"\1 ", spaced)))


def _text(cell: Cell) -> str:
    return trim(str(cell)).lower().replace("_", " ")


def note_takes_back(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_IN_A_NOTE.match(_text(cell)))


def _status_takes_back(cell: Cell, of_readings: bool) -> bool:
    text = _text(cell)
    return cell == STRUCK or bool(_IN_A_STATUS.search(text) or (of_readings and _BAD.search(text)))


def is_a_mark(title: str) -> bool:
    """Whether a column is there to say if its rows count, unlike one of notes."""
    return mark_reader(title, of_readings=True, has_gaps=True) is not note_takes_back


def mark_reader(title: str, of_readings: bool, has_gaps: bool) -> Callable[[Cell], bool]:
    """Tells, of a cell under this title, whether it speaks against its row.

    Only rows `of_readings` can be bad. Where a bad one is just a gap, so is any whose quality is not good (C8).
    """
    words = words_of(title)
    telling = words - _FILLERS
    if telling and telling <= _AGAINST:
        return lambda cell: _text(cell) not in ("", *_NO, *_NOTHING)
    if telling and telling <= _IN_FAVOUR and "date" not in words:
        return lambda cell: _text(cell) in _NO or _status_takes_back(cell, of_readings)
    if has_gaps and words & _QUALITY:
        return lambda cell: bool(_text(cell)) and not _GOOD.match(_text(cell))
    return partial(_status_takes_back, of_readings=of_readings) if words & _STATUS else note_takes_back
