"""The kinds of dated data in the Master File.

An app adds one by listing a `VersionedKind` in `VERSIONED_KINDS`, in its `imports` module. It then has versions
(F1-F3), can be changed by request (F8-F10), is read from the GRDT and is shown on a resource's timeline.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

from django.utils.text import capfirst

from market import registry
from market.files.layouts import Column, Layout
from market.files.tables import Table
from market.models import Version
from market.operations.loads.describe import describe
from market.operations.loads.known import Known
from market.rules.drafts import BEFORE_HANDOVER, CERTIFIED_BEFORE, STATED
from market.rules.master_file import Registered
from market.rules.versions import Entry, Key, Values

Tabs = Mapping[str, tuple[Table, list[tuple[int, dict[str, Any]]]]]
"""A GRDT as read: for each tab its table, and each row's number and values by column name."""


@dataclass(frozen=True)
class VersionedKind:
    kind: str
    """Its kind of file."""
    title: str
    model: type[Version]
    fields: tuple[str, ...]
    """The model's fields that hold its values. Each value must survive a trip through JSON."""
    layout: Layout
    entries: Callable[[Table, Known], Iterable[Entry]]
    """Reads a file. A curve's rows make one entry."""
    faults: Callable[[Values, Registered], Iterable[str]] | None = None
    """F10: what is wrong with a version, given the unit's registered values."""
    configurations_named: Callable[[Values], Iterable[str]] | None = None
    """The configurations that its values refer to, which must be the resource's."""
    show: Callable[[str, Any], str] | None = None
    """A field's value in words, where its column's type does not tell how."""
    template_layouts: Sequence[Layout] = ()
    """Its own tabs of the GRDT."""
    template_columns: Mapping[str, Sequence[Column]] = field(default_factory=dict)
    """The columns that it adds to other tabs."""
    template_entries: Callable[[Tabs, Known], Iterable[tuple[Table, Entry]]] | None = None
    """Reads a GRDT, and gives each entry with the table that its row number is of."""
    page: tuple[str, str] | None = None
    """A link for a resource's desk page: its text, and the name of an address that takes the resource's id."""
    doubts: Callable[[Sequence[Registered], Mapping[Key, Values]], Iterable[tuple[Key, str]]] | None = None
    """Notices on values that are allowed, but that no rule will use or that count as 0.

    It is given a resource, then its configurations, and their versions of every kind on one date.
    """

    @cached_property
    def is_one_row(self) -> bool:
        """Whether one row of its file gives a version. Otherwise it is a curve, whose one field is a list of rows."""
        return set(self.fields) <= {column.name for column in self.layout.columns}

    @property
    def stored_fields(self) -> tuple[str, ...]:
        notes = (BEFORE_HANDOVER, CERTIFIED_BEFORE) if "certified" in self.fields else (BEFORE_HANDOVER,)
        return (*self.fields, *notes, STATED)

    def _field(self, name: str) -> Any:
        return self.model._meta.get_field(name)

    def blank(self) -> dict[str, Any]:
        return {name: self._field(name).get_default() for name in self.stored_fields}

    def label(self, name: str) -> str:
        return str(capfirst(self._field(name).verbose_name)) if self.is_one_row else self.title

    def text(self, name: str, value: Any) -> str:
        if value is None or value == []:
            return "blank"
        return self.show(name, value) if self.show else describe(self._field(name), value)


@cache
def versioned_kinds() -> dict[str, VersionedKind]:
    return {versioned.kind: versioned for versioned in registry.VERSIONED_KINDS.items()}
