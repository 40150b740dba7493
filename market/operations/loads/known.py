"""The ids that a file's rows may name."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from market.files.faults import quoted, suggestion
from market.files.tables import Table
from market.models import Configuration, Coordinator, Location, Resource
from market.rules.places import Places


@dataclass
class Known:
    """The SCs, resources and hubs that a file's rows may name.

    Reading a reference file adds to it, so that later tables can be checked before anything is stored.
    """

    coordinators: set[str]
    kinds: dict[str, str]
    configurations: dict[str, set[str]]
    hubs: dict[str, str]
    full_names: dict[str, str] = field(default_factory=dict)
    """Of hubs and LAPs, by their short names."""
    in_replay: bool = False
    named: dict[str, set[str]] = field(default_factory=dict)
    """By column, the nodes, regions and hubs that files read so far give to units. A dry run has not stored them."""

    @classmethod
    def read(cls) -> "Known":
        configurations: dict[str, set[str]] = {}
        for resource_id, name in Configuration.objects.values_list("resource_id", "name"):
            configurations.setdefault(resource_id, set()).add(name)
        return cls(
            set(Coordinator.objects.values_list("sc_id", flat=True)),
            dict(Resource.objects.values_list("resource_id", "kind")),
            configurations,
            cls.read_hubs(),
            Places(Location.objects.exclude(short_name="").values_list("short_name", "name")),
        )

    @staticmethod
    def read_hubs() -> dict[str, str]:
        """Each hub's name, under that name and under its short one."""
        hubs = Location.objects.filter(kind=Location.HUB).values_list("name", "short_name")
        return Places({word: name for name, short_name in hubs for word in (name, short_name) if word})

    @staticmethod
    def _among(value: str, known: Collection[str], what: str) -> str:
        if value not in known:
            advice = suggestion(value, known) if known else f"; load the {what}s first"
            raise ValueError(f"is not a known {what}{advice}")
        return value

    def note_names(self, values: Mapping[str, Any], columns: Iterable[str]) -> None:
        for column in columns:
            if name := values.get(column):
                self.named.setdefault(column, set()).add(name)

    def sc(self, sc_id: str) -> str:
        return self._among(sc_id, self.coordinators, "coordinator")

    def resource(self, resource_id: str) -> str:
        return self._among(resource_id, self.kinds, "resource")

    def hub(self, name: str) -> str:
        return self.hubs[self._among(name, self.hubs, "hub")]

    def configured(self, table: Table, rows: Iterable[Any]) -> Iterator[Any]:
        """For rows from `Table.rows`: those whose configuration, if any, is one of their resource's."""
        names = ["line", *(column.name for column in table.layout.columns)]
        for row in rows:
            named = dict(zip(names, row, strict=False))
            configuration = named["configuration"]
            registered = self.configurations[named["resource_id"]]
            if not configuration or configuration in registered:
                yield row
            else:
                hint = suggestion(configuration, registered, cutoff=0.5)
                cause = f"{quoted(configuration)} is not a configuration of {named['resource_id']}{hint}"
                table.fault(named["line"], "configuration", cause)
