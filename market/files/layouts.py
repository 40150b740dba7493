"""The columns of each kind of file, and how a header row is matched to them."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

from market.files.cells import Cell, Parser, trim
from market.files.faults import a_or_an, nearest, quoted, suggestion
from market.files.sheets import MOST_COLUMNS, Row

_LONGEST_TITLE = 200
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
# A unit or clock that ends a title without brackets.
_UNIT = re.compile(r"(?<=\w)[\s_,]+(\$?/?mwh?(?:/min)?|\$|hz|utc|gmt|p[psd]?t)$", re.IGNORECASE)
# `squeeze` drops these, so a title that has one still matches its column.
_SYMBOLS = re.compile("[%\u20ac\u00a3\u00a2\u00a5]")
_BETWEEN_DIGITS = re.compile(r"(?<=\d)[\W_]+(?=\d)")


def squeeze(text: str) -> str:
    """
    >>> squeeze("Trade Date"), squeeze("1.0"), squeeze("HE 1-6") == squeeze("HE16")
    ('tradedate', '1', False)
    """
    whole = re.sub(r"(?<=\d)(\.0+|:00|:00:00)$", "", text.lower())
    return re.sub(r"[\W_]", "", _BETWEEN_DIGITS.sub("to", whole))


def _without_brackets(title: str) -> str:
    return _BRACKETS.sub("", title).strip()


def bare_title(title: Cell) -> str:
    """A title without its remark, squeezed."""
    return squeeze(_UNIT.sub("", _without_brackets(trim(str(title)[:_LONGEST_TITLE]))))


@lru_cache(maxsize=4096)
def _spellings(title: str, from_brackets: bool) -> list[str]:
    """What a title could be read as: whole, without its brackets, without its unit, or what its brackets hold."""
    title = trim(title)
    spellings = [squeeze(title), squeeze(_without_brackets(title)), bare_title(title)]
    return spellings + [squeeze(held) for held in _BRACKETS.findall(title) if from_brackets]


def remarks_in(title: Cell) -> list[str]:
    """Each thing that a title says in brackets or at its end, such as a unit."""
    text = trim(str(title)[:_LONGEST_TITLE]).lower()
    bare = _without_brackets(text)
    return _BRACKETS.findall(text) + _UNIT.findall(bare) + _SYMBOLS.findall(bare)


def remark(title: Cell) -> str:
    return " ".join(remarks_in(title))


def is_ignored(title: str, ignored: Sequence[str]) -> bool:
    """
    >>> [is_ignored(title, ["status", "my_*"]) for title in ("Status", "My MW", "mystery")]
    [True, True, False]
    """
    name = title.lower().replace(" ", "_")
    return any(
        name.startswith(each[:-1]) if each.endswith("*") else squeeze(each) == squeeze(title) for each in ignored
    )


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
    if_doubled: str = "keep one"
    """The advice for a header that has this column twice."""
    gap_marker: Any = None
    """With `gaps`: what such a cell gives in place of the default, where it must be told from a blank."""
    limits: str = ""
    """A number's range in words, where a rule judges it and its parser does not."""

    @property
    def gap_value(self) -> Any:
        return self.default if self.gap_marker is None else self.gap_marker


def optional(name: str, parse: Parser, aliases: str = "", default: Any = None, **more: Any) -> Column:
    return Column(name, parse, aliases, required=False, default=default, **more)


@dataclass(frozen=True)
class Layout:
    kind: str
    columns: Sequence[Column]
    tab: str = ""
    """The name of the only workbook sheet that can have this layout."""
    ignored: str = ""
    """Titles that belong in such a file but are not read, separated by spaces. A final * stands for any ending."""
    hidden: tuple[str, ...] = ()
    """Columns that a blank template leaves out."""
    from_oasis: bool = False
    """Whether CAISO publishes it, so that the report's name must be checked."""
    last_resort: bool = False
    """Whether it counts only in a file with no other header. Its few titles could be those of a note or a look-up."""
    ruled_out_by: Sequence[Column] = ()
    """Columns of a similar kind. A header that has one is not of this kind, whatever else it has."""

    @cached_property
    def _rivals_columns(self) -> "Layout":
        return Layout("", self.ruled_out_by)

    def is_ruled_out(self, titles: Iterable[Cell]) -> bool:
        return bool(self.ruled_out_by) and any(map(self._rivals_columns.column_for, titles))

    @cached_property
    def titles(self) -> dict[str, Column]:
        titles = {squeeze(alias): column for column in self.columns for alias in column.aliases.split(",") if alias}
        for column in self.columns:
            if column.name.endswith("_mw"):
                titles.setdefault(squeeze(column.name.removesuffix("_mw")), column)
            if column.name.endswith("_at"):  # Beside a column such as "Issued Date".
                titles.setdefault(squeeze(column.name.removesuffix("_at")) + "time", column)
        return titles | {squeeze(column.name): column for column in self.columns}

    def column_for(self, title: Cell) -> Column | None:
        # Only CAISO's template gives a column's name in brackets; elsewhere they hold units.
        spellings = _spellings(str(title)[:_LONGEST_TITLE], from_brackets=bool(self.tab))
        return next((self.titles[each] for each in spellings if each in self.titles), None)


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
        if self.layout.is_ruled_out(self.row[:MOST_COLUMNS]):
            return
        claims: dict[str, list[int]] = {}
        for position, title in enumerate(self.row[:MOST_COLUMNS]):
            if column := self.layout.column_for(title):
                claims.setdefault(column.name, []).append(position)
            elif trim(str(title)):
                self.unknown.append(trim(str(title)))
        for name, positions in claims.items():
            # A column's own name wins over another word for it.
            exact = [each for each in positions if squeeze(str(self.row[each])) == squeeze(name)] or positions
            # So does one in MW over one in MWh, which may be a total.
            exact = [each for each in exact if "mwh" not in str(self.row[each]).lower()] or exact
            self.positions[name] = exact[0]
            self.unknown += [str(self.row[each]) for each in positions if each not in exact]
            if len(exact) > 1:
                self.doubled.append(name)

    @property
    def columns(self) -> list[Column]:
        """Those of the layout that it has."""
        return [column for column in self.layout.columns if column.name in self.positions]

    @property
    def remarks(self) -> dict[str, str]:
        """By column: what its title says, beyond the unit that its name ends in."""
        said = {name: squeeze(remark(self.row[position])) for name, position in self.positions.items()}
        return {name: text for name, text in said.items() if not squeeze(name).endswith(text)}

    @cached_property
    def missing(self) -> list[str]:
        absent = (column for column in self.layout.columns if column.required and column.name not in self.positions)
        return [column.name for column in absent if not any(other in self.positions for other in column.unless)]

    @property
    def recognised(self) -> int:
        """How many titles it knows. Numbers can title hours, but if a column is missing they are likelier data."""
        if not self.missing:
            return len(self.positions)
        return sum(not re.search(r"\d", name) for name in self.positions)

    @property
    def fit(self) -> tuple[int, bool]:
        return self.recognised, not self.missing

    def what_is_missing(self, name: str) -> str:
        titles = {squeeze(title): quoted(title) for title in self.unknown}
        found = nearest(squeeze(name), titles)
        hint = f" (is {titles[found]} meant to be it?)" if found else ""
        return f"is missing, and {a_or_an(self.layout.kind)} file needs it{hint}"

    def passed_over(self, but: Collection[str] = ()) -> list[str]:
        absent = [column.name for column in self.layout.columns if column.name not in self.positions]
        ignored = self.layout.ignored.split()
        return [
            quoted(title) + suggestion(title.lower().replace(" ", "_"), absent, cutoff=0.8)
            for title in self.unknown
            if not is_ignored(title, ignored) and title not in but
        ]
