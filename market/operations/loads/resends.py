"""What staff have submitted for SCs before, so that loading a file again revives nothing that was withdrawn since.

A row counts as loaded before if its whole file was, or if it is what staff last loaded under its key.
"""

from collections.abc import Collection, Hashable, Mapping
from datetime import date
from hashlib import blake2b
from typing import NamedTuple

from market.db import bulk
from market.models.loads import Load, LoadedSubmission


class Sent(NamedTuple):
    trade_date: date
    terms: object
    """Equal terms must have the same `repr`."""


def _digest(value: object) -> str:
    return blake2b(repr(value).encode(), digest_size=16).hexdigest()


class Resends:
    """Takes one file's last word on each thing that it submits. A key, too, is known by its `repr`."""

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
        """A row that was rejected is tried again next time."""
        return (self.loaded_before | set(accepted)) - self._remembered

    def remember(self, accepted: Collection[Hashable], load: Load) -> None:
        rows = (
            (load.pk, self._sent[key].trade_date, self._keys[key], self._terms[key], self._file)
            for key in self.to_remember(accepted)
        )
        bulk.insert(LoadedSubmission, ("load", "trade_date", "key", "terms", "file"), rows)
