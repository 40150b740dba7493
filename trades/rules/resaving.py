"""S2, S5: what a spreadsheet makes of a name or an id that looks like a number or a date."""

import re
from calendar import month_abbr
from collections.abc import Hashable, Iterable
from decimal import ROUND_DOWN, ROUND_HALF_UP, Context, Decimal
from functools import lru_cache
from itertools import combinations

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d{1,3})?", re.IGNORECASE | re.ASCII)
_SAVED_NUMBER = re.compile(r"-?(?:0|[1-9]\d*)(?:\.0|\.\d*[1-9]|(?:\.\d+)?E[-+]\d{2,3})?", re.IGNORECASE | re.ASCII)
_MONTHS = {name.upper(): number for number, name in enumerate(month_abbr) if name}
_MONTH = f"(?:{'|'.join(_MONTHS)})"
_DATE = re.compile(
    rf"\d{{1,4}}[-/.]\d{{1,4}}(?:[-/.]\d{{1,4}})?|(?:\d\d?[-/ ]?)?{_MONTH}[A-Z]{{0,6}}(?:[-/ ]?\d{{1,4}})?", re.ASCII
)
_SAVED_DATE = re.compile(
    rf"\d\d?[-/.]\d\d?[-/.](?:\d\d)?\d\d|\d{{4}}-\d\d-\d\d|\d\d?-{_MONTH}(?:-\d\d)?|{_MONTH}-\d\d", re.ASCII
)
# A spreadsheet keeps 15 digits of a number.
_KEPT = (Context(prec=15, rounding=ROUND_DOWN), Context(prec=15, rounding=ROUND_HALF_UP))


def _date_parts(text: str) -> tuple[int, ...]:
    return tuple(sorted(_MONTHS.get(part) or int(part) % 100 for part in re.findall(rf"\d+|{_MONTH}", text)))


def _could_become(original: str) -> set[Hashable]:
    if _NUMBER.fullmatch(original):
        value = Decimal(original)
        return {value, Decimal(repr(float(value))), *(context.plus(value) for context in _KEPT)}
    parts = _date_parts(original.upper()) if _DATE.fullmatch(original.upper()) else ()
    return {parts} if len(parts) > 1 else set()


def _saved_as(text: str) -> list[Hashable]:
    if _SAVED_NUMBER.fullmatch(text):
        return [Decimal(text)]
    parts = _date_parts(text.upper()) if _SAVED_DATE.fullmatch(text.upper()) else ()
    return list({parts, *combinations(parts, 2)}) if parts else []


def _is_day_and_month_swapped(original: str, text: str) -> bool:
    """Two dates that are written alike, such as 7/8/2026 and 8/7/2026, are two names."""
    return bool(_SAVED_DATE.fullmatch(original.upper())) and sorted(original) == sorted(text)


# A batch has each name in every hour.
@lru_cache(maxsize=4096)
def may_change(text: str) -> bool:
    return bool(_could_become(text))


@lru_cache(maxsize=4096)
def may_be_resaved(text: str) -> bool:
    return bool(_saved_as(text))


class Originals:
    """Some names or ids, to be found by what a spreadsheet makes of them."""

    def __init__(self, texts: Iterable[str] = ()) -> None:
        self._by_form: dict[Hashable, list[str]] = {}
        for text in texts:
            self.add(text)

    def add(self, text: str) -> None:
        for form in _could_become(text):
            self._by_form.setdefault(form, []).append(text)

    def of(self, text: str) -> list[str]:
        """
        >>> [Originals(["0042", "MAR1", "1E5"]).of(text) for text in ("42", "1-Mar", "100000", "042")]
        [['0042'], ['MAR1'], ['1E5'], []]
        """
        found = (original for form in _saved_as(text) for original in self._by_form.get(form, ()))
        return [each for each in found if each != text and not _is_day_and_month_swapped(each, text)]


def is_resaved(text: str, original: str) -> bool:
    return text != original and may_be_resaved(text) and bool(Originals([original]).of(text))


def explain_resaved(field: str, text: str, original: str) -> str:
    return f"{field} {text} is what a spreadsheet makes of {original}. Format that column as text, and write {original}"
