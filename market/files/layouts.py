"""The columns of each kind of file, and how a header row is matched to them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

from market.files.cells import Cell, Parser, trim
from market.files.faults import nearest, quoted, suggestion
from market.files.sheets import MOST_COLUMNS, Row

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
# A unit or clock that ends a title without brackets.
_UNIT = re.compile(r"(?<=\w)[\s_,]+(\$?/?mwh?(?:/min)?|\$|hz|utc|gmt|p[psd]?t)$", re.IGNORECASE)
_BETWEEN_DIGITS = re.compile(r"(?<=\d)[\W_]+(?=\d)")


def squeeze(text: str) -> str:
    """
    >>> squeeze("Trade Date"), squeeze("1.0"), squeeze("HE 1-6") == squeeze("HE16")
    ('tradedate', '1', False)
    """
    return re.sub(r"[\W_]", "", _BETWEEN_DIGITS.sub("to", re.sub(r"(?<=\d)(\.0+|:00)$", "", text.lower())))


@lru_cache(maxsize=4096)
def _spellings(title: str) -> tuple[str, ...]:
    """What a title could be read as: whole, without its brackets, without its unit, or what its brackets hold."""
    title = trim(title)
    bare = _BRACKETS.sub("", title).strip()
    return squeeze(title), squeeze(bare), squeeze(_UNIT.sub("", bare)), *map(squeeze, _BRACKETS.findall(title))


def remark(title: Cell) -> str:
    """What a title says in brackets or at its end, such as a unit."""
    text = trim(str(title)[:200])
    return " ".join(_BRACKETS.findall(text) + _UNIT.findall(_BRACKETS.sub("", text).strip())).lower()


@dataclass(frozen=True)
class Column:
    name: str
    parse: Parser
    aliases: str = ""
    """Other titles, separated by commas."""
    required: bool = True
    default: Any = None
    unless: tuple[str, ...] = ()
    """Columns that can stand in for this one."""
    numeric: bool = False
    utc: bool = False
    may_be_blank: bool = False
    """For a required column: whether a row can leave it empty."""
    unit: str = ""
    """For a number whose name does not end in its unit: the units that a title may give, such as "$/MMBtu"."""
    gaps: bool = False
    """C8: whether a cell with no usable value, such as a word for a number, gives the default and is no fault."""
    series_of: str = ""
    """For times in order: the column that tells one series from another. Their order then settles autumn's 01:00."""


def optional(name: str, parse: Parser, aliases: str = "", default: Any = None, **more: Any) -> Column:
    return Column(name, parse, aliases, required=False, default=default, **more)


@dataclass(frozen=True)
class Layout:
    kind: str
    columns: Sequence[Column]
    tab: str = ""
    """The name of the only workbook sheet that can have this layout."""
    ignored: str = ""
    """Titles that belong in such a file but are not read, separated by spaces; * for any."""
    hidden: tuple[str, ...] = ()
    """Columns that a blank template leaves out."""

    @cached_property
    def titles(self) -> dict[str, Column]:
        titles = {squeeze(alias): c for c in self.columns for alias in c.aliases.split(",") if alias}
        for column in self.columns:
            if column.name.endswith("_mw"):
                titles.setdefault(squeeze(column.name[:-3]), column)
        return titles | {squeeze(column.name): column for column in self.columns}

    def column_for(self, title: Cell) -> Column | None:
        spellings = _spellings(str(title)[:200])
        # Only CAISO's template gives a column's name in brackets; elsewhere they hold units.
        return next((self.titles[s] for s in spellings[: None if self.tab else 3] if s in self.titles), None)


@dataclass
class Header:
    """One row read as the header of one layout."""

    layout: Layout
    row: Row
    line: int
    positions: dict[str, int] = field(default_factory=dict)
    unknown: list[str] = field(default_factory=list)
    doubled: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        claims: dict[str, list[int]] = {}
        for position, title in enumerate(self.row[:MOST_COLUMNS]):
            if column := self.layout.column_for(title):
                claims.setdefault(column.name, []).append(position)
            elif trim(str(title)):
                self.unknown.append(trim(str(title)))
        for name, positions in claims.items():
            # A column's own name wins over another word for it.
            exact = [p for p in positions if squeeze(str(self.row[p])) == squeeze(name)] or positions
            self.positions[name] = exact[0]
            self.unknown += [str(self.row[p]) for p in positions if p not in exact]
            if len(exact) > 1:
                self.doubled.append(name)

    @property
    def missing(self) -> list[str]:
        needed = (c for c in self.layout.columns if c.required and c.name not in self.positions)
        return [c.name for c in needed if not any(other in self.positions for other in c.unless)]

    @property
    def fit(self) -> tuple[int, bool]:
        return len(self.positions), not self.missing

    def what_is_missing(self, name: str) -> str:
        titles = {squeeze(title): quoted(title) for title in self.unknown}
        found = nearest(squeeze(name), titles)
        hint = f" (is {titles[found]} meant to be it?)" if found else ""
        return f"is missing, and a {self.layout.kind} file needs it{hint}"

    def passed_over(self) -> list[str]:
        if self.layout.ignored == "*":
            return []
        absent = [column.name for column in self.layout.columns if column.name not in self.positions]
        ignored = {squeeze(title) for title in self.layout.ignored.split()}
        return [
            quoted(title) + suggestion(title.lower().replace(" ", "_"), absent, cutoff=0.8)
            for title in self.unknown
            if squeeze(title) not in ignored
        ]
