"""The one way into a file: every door opens its input here."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import islice

from market.files.faults import Fault, Findings, RefusedFileError
from market.files.formats import Opener, unreadable_refused
from market.files.layouts import Header, Layout, squeeze
from market.files.sheets import Limits, Sheet, Upload
from market.files.tables import Table, is_blank

HEADER_WITHIN_ROWS = 50


class UnknownKindError(RefusedFileError):
    """Nothing in the file looks like a header that we know."""


def _headers(sheet: Sheet, layouts: Sequence[Layout]) -> list[Header]:
    """The readings of the row that looks most like a header, best first. Sets the sheet's delimiter."""
    layouts = [layout for layout in layouts if squeeze(layout.tab) in ("", squeeze(sheet.tab))]
    best: list[Header] = []
    best_delimiter = ""
    failure = None
    for delimiter in sheet.delimiters():
        sheet.delimiter = delimiter
        try:
            for line, row in islice(enumerate(sheet.rows(), 1), HEADER_WITHIN_ROWS):
                if len(row) < 2 or is_blank(row):
                    continue
                readings = sorted((Header(each, row, line) for each in layouts), key=lambda h: h.fit, reverse=True)
                if readings and not readings[0].missing and (not best or readings[0].fit > best[0].fit):
                    return readings
                if readings and (not best or readings[0].fit > best[0].fit):
                    best, best_delimiter = readings, sheet.delimiter
        except RefusedFileError as error:  # With the wrong delimiter, sound quotes can look broken.
            failure = failure or error
    sheet.delimiter = best_delimiter
    if best and len(best[0].positions) >= 2:
        return best
    if failure:
        raise failure
    return []


def _with_both_names(sheet: Sheet, header: Header) -> Header:
    """CAISO's template may give codes and titles in two rows, and for some columns we know only one of the two."""
    layout, titles = header.layout, list(header.row)
    for row in islice(sheet.rows(), max(0, header.line - 2), header.line + 1):
        other = Header(layout, row, header.line)
        if len(other.positions.items() & header.positions.items()) >= 2:
            titles += [""] * (len(row) - len(titles))
            for name in other.positions.keys() - header.positions.keys():
                titles[other.positions[name]] = row[other.positions[name]]
    return Header(layout, titles, header.line)


def _table(sheet: Sheet, readings: list[Header], findings: Findings) -> Table:
    header = readings[0]
    # A kind that lacks columns is a rival too, if titles that we do not know could be those columns.
    rivals = [
        other.layout.kind
        for other in readings
        if other.fit == header.fit
        or (
            set(other.positions.values()) == set(header.positions.values()) and len(other.missing) <= len(other.unknown)
        )
    ]
    if len(set(rivals)) > 1 and not header.missing:
        cause = f"could be {' or '.join(rivals)}; use the documented column names, or name its kind"
        raise RefusedFileError(Fault(sheet.name, cause, header.line))
    for name in header.missing:
        findings.fault(Fault(sheet.name, header.what_is_missing(name), header.line, name))
    for name in header.doubled:
        findings.fault(Fault(sheet.name, "is there twice; keep one", header.line, name))
    if passed_over := header.passed_over():
        findings.notice(f"{sheet.name}: passed over unknown columns: {', '.join(passed_over[:20])}.")
    if sheet.notice:
        findings.notice(sheet.notice)
    return Table(sheet, header, findings)


def _tables(upload: Upload, sheets: list[Sheet], layouts: Sequence[Layout], findings: Findings) -> list[Table]:
    found = [(sheet, _headers(sheet, layouts)) for sheet in sheets]
    for sheet, readings in found:
        if readings and readings[0].layout.tab:
            readings[0] = _with_both_names(sheet, readings[0])
    whole = [readings[0] for _, readings in found if readings and not readings[0].missing]
    template = any(header.layout.tab for header in whole)
    tables = []
    for sheet, readings in found:
        if template:  # Its other tabs share titles with our own files, but are none of them.
            readings = [header for header in readings if header.layout.tab]
        # A sheet of notes or look-ups may share a few titles; one with most of them has a fault.
        stray = bool(sheet.tab and whole and readings and not template and len(readings[0].missing) > 1)
        if readings and not stray:
            tables.append(_table(sheet, readings, findings))
        elif sheet.tab:
            findings.notice(f"{sheet.name}: passed over, as it holds no table that is read.")
        else:
            tables = []
            upload = Upload(sheet.name, upload.size, upload.open)
            break
    if not tables:
        kinds = ", ".join(dict.fromkeys(layout.kind for layout in layouts))
        cause = f"has no header of a known kind in its first {HEADER_WITHIN_ROWS} rows; expected: {kinds}"
        raise UnknownKindError(Fault(upload.name, cause))
    tabs: dict[tuple[str, str], Table] = {}
    for table in tables:
        first = tabs.setdefault((table.layout.kind, table.layout.tab), table) if table.sheet.tab else table
        if first is not table:
            cause = f"holds {table.layout.kind}, and so does {first.name}; keep one, or hide the other"
            findings.fault(Fault(table.name, cause))
    findings.refuse_if_any()
    return tables


@contextmanager
def open_tables(
    upload: Upload, layouts: Sequence[Layout], findings: Findings, limits: Limits | None = None
) -> Iterator[list[Table]]:
    """The tables of a CSV, xlsx, OASIS XML or zip file, each matched to one of `layouts`."""
    with ExitStack() as stack, unreadable_refused(upload.name):
        yield _tables(upload, Opener(findings, stack, limits).sheets(upload), layouts, findings)
