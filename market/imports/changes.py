"""Reads the changes that come through the API, as JSON or as a file. Both go through the files' own columns."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from market.files.faults import Fault, Findings, RefusedFileError, quoted, suggestion
from market.files.layouts import Layout
from market.files.reader import open_tables
from market.files.sheets import Upload
from market.imports.dated import FileEntries
from market.imports.grdt import TEMPLATE, template_entries
from market.operations.loads.known import Known
from market.operations.masterfile.versioned_kinds import VersionedKind, versioned_kinds
from market.rules.versions import Entry

_KEY_COLUMNS = ("resource_id", "configuration", "effective_date")


class _AnyId(set[str]):
    def __contains__(self, value: object) -> bool:
        return True


class _AnyName(dict[str, str]):
    def __contains__(self, key: object) -> bool:
        return True

    def __missing__(self, key: str) -> str:
        return key


class _AnyConfiguration(dict[str, set[str]]):
    def __missing__(self, key: str) -> set[str]:
        return _AnyId()

    def setdefault(self, key: str, default: Any = None, /) -> set[str]:
        return self[key]


def known_to_an_sc() -> Known:
    """Takes every id, so that reading a request tells nothing of what others have registered. F8 judges them."""
    return Known(_AnyId(), _AnyName(), _AnyConfiguration(), _AnyName(Known.read_hubs()))


def _layout(versioned: VersionedKind) -> Layout:
    """A change need give only the columns that it changes, so any one of them can stand in for the others."""
    columns = []
    for column in versioned.layout.columns:
        if column.name == "resource_id":  # With so little required, a row for a resource UNIT could pass as a header.
            columns.append(replace(column, aliases=""))
        elif versioned.is_one_row and column.name in versioned.fields:
            columns.append(replace(column, unless=versioned.fields))
        else:
            columns.append(column)
    return replace(versioned.layout, columns=columns)


def _read(upload: Upload, layouts: Sequence[Layout], known: Known) -> list[Entry]:
    findings = Findings()
    found = FileEntries(effective_date=None)
    with open_tables(upload, layouts, findings) as tables:
        if tables[0].layout.tab:
            for table, entries in template_entries(tables, known):
                found.add(table, entries)
        else:
            for table in tables:
                found.add(table, versioned_kinds()[table.layout.kind].entries(table, known))
                if table.header.passed_over():  # A misspelt column would leave out what the SC asks for.
                    table.fault(table.header.line, "", f"has unknown columns: {', '.join(table.header.passed_over())}")
    findings.refuse_if_any()
    return found.entries


def file_entries(upload: Upload, known: Known) -> list[Entry]:
    """The entries that a request's file gives. It can be of any kind of dated data, or a GRDT."""
    whole = [versioned.layout for versioned in versioned_kinds().values()]
    partial = [_layout(versioned) for versioned in versioned_kinds().values()]
    return _read(upload, [*TEMPLATE.layouts, *whole, *partial], known)


def _refusal(field: str, cause: str) -> RefusedFileError:
    return RefusedFileError(Fault("", cause, column=field))


def _cell(name: str, value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "Y" if value else "N"
    if isinstance(value, str | int | Decimal):
        return str(value)
    raise _refusal(name, "is not text or a number")


def _check_names(names: Sequence[str], allowed: Sequence[str]) -> None:
    for name in names:
        if name not in allowed:
            raise _refusal("", f"{quoted(name)} is not known here{suggestion(name, allowed)}")


def _as_file(rows: Sequence[Mapping[str, Any]], names: Sequence[str]) -> Upload:
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_ALL)
    writer.writerow(names)
    writer.writerows([_cell(name, row.get(name)) for name in names] for row in rows)
    return Upload.from_bytes("request body", text.getvalue().encode(errors="backslashreplace"))


def _entries_of_rows(versioned: VersionedKind, unit: dict[str, str], rows: Sequence[Any], known: Known) -> list[Entry]:
    columns = [column.name for column in versioned.layout.columns]
    if unit["configuration"] and "configuration" not in columns:
        raise _refusal(versioned.kind, "is for the resource as a whole; name no configuration")
    if not rows:  # An empty curve clears it.
        values = {name: versioned.blank()[name] for name in versioned.fields}
        return [Entry(versioned.kind, unit["resource_id"], unit["configuration"], None, values)]
    given = list(dict.fromkeys(name for row in rows for name in row))
    _check_names(given, [name for name in columns if name not in _KEY_COLUMNS])
    names = [*(name for name in unit if name in columns), *given]
    try:
        entries = _read(_as_file([unit | row for row in rows], names), [_layout(versioned)], known)
    except RefusedFileError as error:
        raise RefusedFileError(*(_in_json(fault, versioned) for fault in error.faults)) from None
    if not entries:
        raise _refusal(versioned.kind, "could not be read")
    return entries


def _in_json(fault: Fault, versioned: VersionedKind) -> Fault:
    """Names the field, where a file's fault would name row and column."""
    if versioned.is_one_row or not fault.row or fault.row < 2:
        return Fault("", fault.cause, column=fault.column)
    return Fault("", fault.cause, column=f"{versioned.kind}[{fault.row - 2}].{fault.column}".rstrip("."))


def json_fields() -> list[str]:
    """The fields that a JSON request can have.

    A column stands by itself, but a curve is a list of rows, under the name of its kind.
    """
    return [name for each in versioned_kinds().values() for name in (each.fields if each.is_one_row else [each.kind])]


def _rows_by_subject(body: Mapping[str, Any]) -> Iterator[tuple[VersionedKind, list[Any]]]:
    for versioned in versioned_kinds().values():
        if versioned.is_one_row:
            if row := {name: body[name] for name in versioned.fields if name in body}:
                yield versioned, [row]
        elif versioned.kind in body:
            rows = body[versioned.kind]
            if not isinstance(rows, list) or not all(isinstance(row, dict) and row for row in rows):
                raise _refusal(versioned.kind, "is not a list of rows")
            yield versioned, rows


def json_entries(resource_id: str, configuration: str, body: Mapping[str, Any], known: Known) -> list[Entry]:
    """The entries that a JSON request gives.

    `body` holds only the values that change. Raises RefusedFileError, whose faults name fields.
    """
    _check_names(list(body), json_fields())
    unit = {"resource_id": resource_id, "configuration": configuration}
    entries: list[Entry] = []
    faults: list[Fault] = []
    for versioned, rows in _rows_by_subject(body):
        try:
            entries += _entries_of_rows(versioned, unit, rows, known)
        except RefusedFileError as error:
            faults += error.faults
    if faults:
        raise RefusedFileError(*faults)
    if not entries:
        raise _refusal("", "Give at least one value to change, such as pmax_mw")
    return entries
