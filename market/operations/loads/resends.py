"""What staff have submitted for SCs before, so that loading a file again revives nothing that was withdrawn since.

A row counts as loaded before if its whole file was, or if it is what staff last loaded under its key.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Hashable, Iterable, Mapping
from datetime import date, datetime
from hashlib import blake2b
from typing import Generic, NamedTuple, TypeVar

from market.db import bulk
from market.models.loads import Load, LoadedSubmission
from market.operations.loads.audit_search import mention
from market.operations.loads.pending import Changes

_Item = TypeVar("_Item")
_Outcome = TypeVar("_Outcome")
_MOST_DETAILS = 50


class Sent(NamedTuple):
    trade_date: date
    terms: object
    """Equal terms must have the same `repr`."""


def _digest(value: object) -> str:
    return blake2b(repr(value).encode(), digest_size=16).hexdigest()


class Resends:
    """Tells which of a file's rows were loaded before, from its last word on each key. A key is known by its `repr`."""

    def __init__(self, kind: str, sent: Mapping[Hashable, Sent]) -> None:
        self._sent = sent
        self._keys = {key: _digest((kind, key)) for key in sent}
        self._terms = {key: _digest(each.terms) for key, each in sent.items()}
        self._file = _digest(sorted((self._keys[key], self._terms[key]) for key in sent))
        latest_terms, in_this_file = {}, set()
        earlier = LoadedSubmission.objects.filter(key__any=self._keys.values()).order_by("id")
        for key, terms, file in earlier.values_list("key", "terms", "file"):
            latest_terms[key] = terms
            if file == self._file:
                in_this_file.add(key)
        self._remembered = {key for key in sent if self._keys[key] in in_this_file}
        self.loaded_before = self._remembered | {
            key for key in sent if latest_terms.get(self._keys[key]) == self._terms[key]
        }

    def to_remember(self, accepted: Collection[Hashable]) -> set[Hashable]:
        """The keys to note for this file. A row that was rejected is tried again next time."""
        return (self.loaded_before | set(accepted)) - self._remembered

    def remember(self, accepted: Collection[Hashable], load: Load) -> None:
        rows = (
            (load.pk, self._sent[key].trade_date, self._keys[key], self._terms[key], self._file)
            for key in self.to_remember(accepted)
        )
        bulk.insert(LoadedSubmission, ("load", "trade_date", "key", "terms", "file"), rows)


class PendingSubmissions(ABC, Generic[_Item, _Outcome]):
    """What one staff file submits for SCs. It counts as received when the load began.

    A subclass says what an item is known by, and how to submit some.
    """

    kind: str

    @abstractmethod
    def received(self, now: datetime) -> list[_Item]:
        """The file's items, in its order."""

    @abstractmethod
    def key_of(self, item: _Item) -> Hashable:
        """What the item sets. None if it cannot be read."""

    @abstractmethod
    def sent(self, item: _Item) -> Sent | None: ...

    @abstractmethod
    def submit(self, items: list[_Item], load: Load | None) -> list[_Outcome]:
        """Without a load, it is a dry run."""

    @abstractmethod
    def accepted(self, outcomes: list[_Outcome]) -> Iterable[_Item]: ...

    @abstractmethod
    def warn_of_repeat(self, outcome: _Outcome) -> None:
        """Takes what an item that is passed over would have done."""

    @abstractmethod
    def changes(self, outcomes: list[_Outcome]) -> Changes: ...

    def resource_of(self, item: _Item) -> str:
        """The resource that the item is about, if any."""
        return ""

    def compare(self, now: datetime) -> Changes:
        keyed = [(self.key_of(item), item) for item in self.received(now)]
        last_words = {key: item for key, item in keyed if key}
        self._resends = Resends(self.kind, {key: sent for key, item in last_words.items() if (sent := self.sent(item))})
        loaded_before = self._resends.loaded_before
        self._fresh = [item for key, item in keyed if key not in loaded_before]
        self._repeats = len(keyed) - len(self._fresh)
        for outcome in self.submit([item for key, item in last_words.items() if key in loaded_before], load=None):
            self.warn_of_repeat(outcome)
        return self._with_repeats(self.submit(self._fresh, load=None))

    def store(self, load: Load) -> Changes:
        outcomes = self.submit(self._fresh, load)
        self._resends.remember(self._accepted_keys(outcomes), load)
        mention(map(self.resource_of, self.accepted(outcomes)), load)
        return self._with_repeats(outcomes)

    def discard(self) -> None:
        self._fresh = []

    def _accepted_keys(self, outcomes: list[_Outcome]) -> set[Hashable]:
        return set(map(self.key_of, self.accepted(outcomes)))

    def _with_repeats(self, outcomes: list[_Outcome]) -> Changes:
        changes = self.changes(outcomes)
        changes.unchanged += self._repeats
        changes.needs_storing = bool(self._resends.to_remember(self._accepted_keys(outcomes)))
        del changes.details[_MOST_DETAILS:]
        return changes
