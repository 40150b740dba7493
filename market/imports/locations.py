"""The `locations` file: the hubs and LAPs at which an APN can be traded."""

from collections.abc import Iterator
from dataclasses import replace

from market.files import words
from market.files.faults import quoted
from market.files.layouts import Column, Layout, optional
from market.files.records import Record
from market.files.tables import Table
from market.models import Location
from market.operations.access import OPERATE
from market.operations.loads.known import Known
from market.operations.loads.loading import Importer, Reading
from market.operations.loads.staging import Facts
from market.rules.places import Places
from market.signals import EditedRow

_LAYOUT = Layout(
    "locations",
    [
        Column("location", words.identifier, "name"),
        Column("kind", words.one_of((Location.HUB, Location.LAP)), "type"),
        optional("short_name", words.identifier, default=""),
    ],
    last_resort=True,
)
_FACTS = Facts(Location, key=("name",), values=("kind", "short_name"), watch=("name",), touched_as=EditedRow)


def _make_known(place: Record, known: Known) -> None:
    if place.short_name:
        known.full_names = Places(known.full_names | {place.short_name: place.name})
    if place.kind == Location.HUB:
        known.hubs = Places(known.hubs | {word: place.name for word in (place.name, place.short_name) if word})


def _places(table: Table, meanings: dict[str, str], known: Known) -> Iterator[Record]:
    """`meanings` has the location that each name or short name stands for. No word may stand for two."""
    for place in table.records():
        place.name = place.location
        given = {"location": place.name, "short_name": place.short_name}
        for column, word in given.items():
            if word and meanings.setdefault(word, place.name) != place.name:
                table.fault(place.line, column, f"{quoted(word)} already stands for {meanings[word]}")
        _make_known(place, known)
        yield place


def _read(tables: list[Table], reading: Reading) -> None:
    stored = reading.stored(Location.objects.values_list("name", "short_name"))
    meanings = {word: name for name, short_name in stored for word in (name, short_name) if word}
    for table in tables:
        facts = _FACTS if table.has("short_name") else replace(_FACTS, values=("kind",))
        reading.stage_records(facts, [(table, _places(table, meanings, reading.known))])


IMPORTER = Importer([_LAYOUT], _read, OPERATE)
