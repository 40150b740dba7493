"""What is wrong with a file, and where."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple

from market.rules.errors import RuleError

MOST_FAULTS = 50


class Fault(NamedTuple):
    file: str
    cause: str
    row: int | None = None
    column: str = ""

    def __str__(self) -> str:
        row = f", row {self.row}" if self.row else ""
        column = f", column {self.column}" if self.column else ""
        return f"{self.file}{row}{column}: {self.cause}"


class RefusedFileError(RuleError):
    def __init__(self, *faults: Fault) -> None:
        self.faults = faults
        more = f"\nStopped at {MOST_FAULTS} faults; there may be more." if len(faults) >= MOST_FAULTS else ""
        super().__init__("\n".join(map(str, faults)) + more)


class TooLargeError(RefusedFileError):
    """The input is past a stated limit."""


class NothingToLoadError(RefusedFileError):
    """A sound part of a download that holds nothing that is read. Beside the other parts it is passed over."""


class Findings:
    """Collects a file's faults, so that one refusal names many, and its harmless notices."""

    def __init__(self) -> None:
        self.faults: list[Fault] = []
        self.notices: list[str] = []
        self.kinds: set[str] = set()
        """The kinds that the file's headers could be, even if it is refused."""

    def fault(self, fault: Fault) -> None:
        self.faults.append(fault)
        if len(self.faults) >= MOST_FAULTS:
            self.refuse_if_any()

    def notice(self, text: str) -> None:
        if len(self.notices) <= MOST_FAULTS and text not in self.notices:
            self.notices.append(text if len(self.notices) < MOST_FAULTS else "There are more notices than are shown.")

    def refuse_if_any(self) -> None:
        if self.faults:
            raise RefusedFileError(*sorted(self.faults, key=lambda fault: (fault.file, fault.row or 0)))


def quoted(value: object, longest: int = 60) -> str:
    """A user's value inside a message: short, and with no character that a terminal would obey."""
    text = str(value)
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[:longest])
    return f'"{shown}{"..." if len(text) > longest else ""}"'


def a_or_an(noun: str) -> str:
    """
    >>> a_or_an("awards"), a_or_an("bids"), a_or_an("usage")
    ('an awards', 'a bids', 'a usage')
    """
    sounds_a_vowel = noun[:1] in "aeiou" and not noun.startswith("us")
    return f"an {noun}" if sounds_a_vowel else f"a {noun}"


def nearest(typed: str, known: Iterable[str], cutoff: float = 0.7) -> str:
    return next(iter(get_close_matches(typed[:100], list(known), n=1, cutoff=cutoff)), "")


def suggestion(typed: str, known: Iterable[str], cutoff: float = 0.7) -> str:
    """
    >>> suggestion("ALFE", ["ALFA", "BETA"])
    ' (did you mean ALFA?)'
    """
    found = nearest(typed, known, cutoff)
    return f" (did you mean {found}?)" if found else ""
