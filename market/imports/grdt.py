"""CAISO's Generator Resource Data Template, as its published description gives it.

Assumed: the best ramp rate applies, and the first (hot) start-up time. Both favour the resource.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from market.files import columns, numbers, words
from market.files.layouts import Column, Layout, optional
from market.files.records import attribute_for
from market.files.tables import Table
from market.imports.dated import Parts, stage_entries
from market.imports.reference import Registration, registration_entries, staircase_values
from market.operations.access import OPERATE
from market.operations.loads.known import Known
from market.operations.loads.loading import Importer, Reading
from market.operations.masterfile.versioned_kinds import Tabs, versioned_kinds
from market.rules import ranges, terms
from market.rules.master_file import Step
from market.rules.versions import RAMP_RATES, Entry

Key = tuple[str, str]
_Row = tuple[int, dict[str, Any]]


class _Certificate(NamedTuple):
    service: str
    code: str
    titles: str


class _Curve(NamedTuple):
    resource_tab: str
    configuration_tab: str
    columns: list[Column]


_CERTIFICATES = (
    _Certificate(terms.REG_UP, "CERT_REG_UP", "Certified for AS: Regulation Up"),
    _Certificate(terms.REG_DOWN, "CERT_REG_DOWN", "Certified for AS: Regulation Down"),
    _Certificate(terms.SPIN, "CERT_SPIN", "Certified for AS: Spin"),
    _Certificate(terms.NON_SPIN, "CERT_NSPIN_DAM", "Certified for AS DAM: Non-Spin"),
    _Certificate(terms.NON_SPIN, "CERT_NSPIN_RTM", "Certified for AS RTM: Non-Spin,CERT_NSPIN_RT"),
    _Certificate(terms.RUC, "CERT_RUC", "Certified for RUC"),
)
_MOST_RANGES = 2
_RESOURCE = Column("RES_ID", words.identifier, "Resource ID")
_CONFIGURATION = Column("CONFIG_ID", words.identifier, "Configuration ID")
_SEGMENT = Column("SEGMENT_NUMBER", numbers.scaled(0, negative=False), numeric=True)
_LIMITS = [
    columns.mw("MIN_GEN", "Minimum Generation Capacity"),
    columns.mw("MAX_GEN", "Maximum Generation Capacity", within=ranges.UPPER_LIMIT),
    *(optional(each.code, words.flag, each.titles, default=False) for each in _CERTIFICATES),
]
_RESERVES = [
    columns.mw("RSRV_CAP_SPIN", "Reserve Capacity: Spin", required=False, negative=False),
    columns.mw("RSRV_CAP_NSPIN", "Reserve Capacity: Non-Spin", required=False, negative=False),
]
# Columns that, where a tab has them, give a field as they are.
_COPIED = {"RSRV_CAP_SPIN": "spin_mw", "RSRV_CAP_NSPIN": "non_spin_mw", "REM": "rem"}
_IDENTITY = [
    replace(columns.SC, name="SC_ID"),
    Column("RES_TYPE", words.one_of(("GEN", "TG", "LOAD")), "Resource Type"),
    optional("FUEL_TYPE", words.identifier, "Primary Fuel Type"),
    optional("ENERGY_TYPE", words.identifier),
    optional("DR_TYPE", words.identifier),
    optional("REM", words.flag, "Regulation Energy Management", default=False),
    optional("MOO_QUALIFIED", words.one_of(("R", "Y", "N")), "Must Offer Obligation Qualified"),
]


def _rates(name: str, worst: str = "", best: str = "") -> list[Column]:
    return [
        replace(columns.rate(f"Best {name}", best), unless=(f"Worst {name}",), may_be_blank=True),
        columns.rate(f"Worst {name}", worst, required=False),
    ]


_RAMP = _Curve(
    "RAMPRATE",
    "CONFIG_RAMP",
    [columns.mw("Operating Level"), *_rates("Operational Ramp Rate", "RAMP_MIN_RATE", "RAMP_MAX_RATE")],
)
_START_UP_TIME = columns.mw("Start-Up Time", within=ranges.START_UP_MINUTES)
_STARTUP = _Curve("STARTUP", "CONFIG_STRT", [replace(_START_UP_TIME, may_be_blank=True)])
_REGULATION = _Curve(
    "REGULATION",
    "CONFIG_REG",
    [columns.mw("Lower MW for Regulation"), columns.mw("Higher MW for Regulation")],
)
_REGULATION_RAMP = _Curve("REG RAMP", "CONFIG_RREG", _rates("Regulation Ramp Rate"))


@cache
def _layouts() -> list[Layout]:
    tabs = {
        "RESOURCE": [_RESOURCE, *_LIMITS, *_RESERVES, *_IDENTITY],
        "MSG_CONFIG": [_RESOURCE, _CONFIGURATION, *_LIMITS, *_RESERVES],
    }
    for curve in (_RAMP, _STARTUP, _REGULATION, _REGULATION_RAMP):
        tabs[curve.resource_tab] = [_RESOURCE, _SEGMENT, *curve.columns]
        tabs[curve.configuration_tab] = [_RESOURCE, _CONFIGURATION, _SEGMENT, *curve.columns]
    added: list[Layout] = []
    for versioned in versioned_kinds().values():
        added += versioned.template_layouts
        for tab, more in versioned.template_columns.items():
            tabs[tab] += more
    return [Layout("grdt", its_columns, tab=tab, ignored="*") for tab, its_columns in tabs.items()] + added


class _Layouts(Sequence[Layout]):
    """Other apps add tabs and columns, and they are imported after this module."""

    def __getitem__(self, index: Any) -> Any:
        return _layouts()[index]

    def __len__(self) -> int:
        return len(_layouts())


def _rows(table: Table, known: Known) -> list[_Row]:
    attributes = {column.name: attribute_for(column.name) for column in table.layout.columns}
    return [
        (record.line, {name: getattr(record, attribute) for name, attribute in attributes.items()})
        for record in table.records(SC_ID=known.sc)
    ]


def _key(record: dict[str, Any]) -> Key:
    return record["RES_ID"], record.get("CONFIG_ID", "")


def _kind(record: dict[str, Any]) -> str:
    if record["RES_TYPE"] == "TG":
        return terms.DYNAMIC_IMPORT if record["ENERGY_TYPE"] == "DYN" else terms.IMPORT
    if record["RES_TYPE"] == "LOAD" or record["DR_TYPE"] or record["FUEL_TYPE"] == "DDR":
        return terms.LOAD
    return terms.STORAGE if record["FUEL_TYPE"] == "LESR" else terms.GENERATOR


def _registered_values(table: Table, record: dict[str, Any], resource_has_ruc: bool) -> dict[str, Any]:
    values = {"pmin_mw": record["MIN_GEN"], "pmax_mw": record["MAX_GEN"]}
    values |= {field: record[code] for code, field in _COPIED.items() if table.has(code)}
    if "SC_ID" in record:
        values |= {"sc_id": record["SC_ID"], "kind": _kind(record)}
    if table.has("MOO_QUALIFIED"):
        values["must_offer"] = record["MOO_QUALIFIED"] != "N"
    if any(table.has(each.code) for each in _CERTIFICATES):
        services = [each.service for each in _CERTIFICATES if record[each.code]]
        if resource_has_ruc:  # The configuration tab has no RUC flag.
            services.append(terms.RUC)
        values["certified"] = " ".join(dict.fromkeys(services))
    return values


def _registrations(tabs: Tabs) -> list[Registration]:
    found = []
    with_ruc = set()
    for table, rows in (tabs[tab] for tab in ("RESOURCE", "MSG_CONFIG") if tab in tabs):
        for line, record in rows:
            resource_id, configuration = _key(record)
            if not configuration and record["CERT_RUC"]:
                with_ruc.add(resource_id)
            values = _registered_values(table, record, bool(configuration) and resource_id in with_ruc)
            found.append(Registration(table, line, resource_id, configuration, values))
    return found


def _rate(record: dict[str, Any]) -> int | None:
    rates = (record[name] for name in record if name.startswith(("Best", "Worst")))
    return next((rate for rate in rates if rate is not None), None)


def _curves(tabs: Tabs, curve: _Curve, registered: set[Key]) -> Iterator[tuple[Table, Key, list[_Row]]]:
    """Each unit's rows, in the order of their segment numbers."""
    best_rate = next((column.name for column in curve.columns if column.name.startswith("Best")), "")
    for table, rows in (tabs[tab] for tab in (curve.resource_tab, curve.configuration_tab) if tab in tabs):
        found: dict[Key, dict[int, _Row]] = {}
        for line, record in rows:
            key = _key(record)
            if best_rate and _rate(record) is None:
                table.fault(line, best_rate, "is missing")
            elif key not in registered:
                tab = "MSG_CONFIG" if "CONFIG_ID" in record else "RESOURCE"
                table.fault(line, "RES_ID", f"{' '.join(key).strip()} is not on the {tab} tab")
            else:
                first_line, first = found.setdefault(key, {}).setdefault(record["SEGMENT_NUMBER"], (line, record))
                if first != record:
                    table.fault(line, "SEGMENT_NUMBER", f"contradicts row {first_line}, which has the same segment")
        for key, segments in found.items():
            if curve is _REGULATION and len(segments) > _MOST_RANGES:
                line, _ = segments[max(segments)]
                table.fault(line, "SEGMENT_NUMBER", f"is one too many: a unit has at most {_MOST_RANGES} ranges")
            yield table, key, [segments[number] for number in sorted(segments)]


def _curve_values(curve: _Curve, records: list[dict[str, Any]]) -> dict[str, Any]:
    first = records[0]
    if curve is _STARTUP:
        return {"startup_minutes": first["Start-Up Time"] or 0}
    if curve is _REGULATION:
        second = records[1] if len(records) > 1 else {}
        return {
            "reg_low_mw": first["Lower MW for Regulation"],
            "reg_high_mw": first["Higher MW for Regulation"],
            "reg2_low_mw": second.get("Lower MW for Regulation"),
            "reg2_high_mw": second.get("Higher MW for Regulation"),
        }
    return {"reg_ramp_mw_per_min": _rate(first)}


def _staircase(table: Table, key: Key, rows: list[_Row]) -> Entry:
    points = rows[:-1] or rows  # The last point only ends the last step.
    steps = [(line, Step(record["Operating Level"], _rate(record) or 0)) for line, record in points]
    values = staircase_values(table, steps, "Operating Level")
    return Entry(RAMP_RATES, *key, effective_date=None, values=values, line=min(line for line, _ in rows))


def template_entries(tables: list[Table], known: Known) -> Parts:
    """All that a GRDT gives, by table. It has no dates of its own."""
    tabs = {table.layout.tab: (table, _rows(table, known)) for table in tables}
    registrations = _registrations(tabs)
    registered = {(row.resource_id, row.configuration) for row in registrations}
    for curve in (_STARTUP, _REGULATION, _REGULATION_RAMP):
        found = {key: [record for _, record in rows] for _, key, rows in _curves(tabs, curve, registered)}
        for row in registrations:
            if records := found.get((row.resource_id, row.configuration)):
                row.values.update(_curve_values(curve, records))
    yield from registration_entries(registrations, known)
    for table, key, rows in _curves(tabs, _RAMP, registered):
        yield table, [_staircase(table, key, rows)]
    for versioned in versioned_kinds().values():
        if versioned.template_entries:
            for table, entry in versioned.template_entries(tabs, known):
                yield table, [entry]


def _read(tables: list[Table], reading: Reading) -> None:
    stage_entries("versions", lambda: template_entries(tables, reading.known), reading)


TEMPLATE = Importer(_Layouts(), _read, OPERATE)
