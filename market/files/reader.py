"""The one way into a file: every entry point opens its input here."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import islice

from market.files import oasis_reports
from market.files.faults import Fault, Findings, RefusedFileError, a_or_an
from market.files.formats import Opener, unreadable_refused
from market.files.layouts import Header, Layout, squeeze
from market.files.sheets import Limits, Sheet, Upload
from market.files.tables import Table, is_blank

HEADER_WITHIN_ROWS = 50
_MOST_NAMED = 20


class UnknownKindError(RefusedFileError):
    """Nothing in the file looks like a header that we know."""


def _rank(header: Header) -> tuple[tuple[int, bool], int]:
    return header.fit, -len(header.missing)


def _readings_by_row(sheet: Sheet, layouts: Sequence[Layout]) -> Iterator[list[Header]]:
    """For each row that could be the header, its reading as that of each layout, best first."""
    for line, row in islice(enumerate(sheet.rows(), 1), HEADER_WITHIN_ROWS):
        if layouts and len(row) >= 2 and not is_blank(row):
            yield sorted((Header(layout, row, line) for layout in layouts), key=_rank, reverse=True)


def _headers(sheet: Sheet, layouts: Sequence[Layout]) -> list[Header]:
    """The readings of the row that looks most like a header, best first. Sets the sheet's delimiter."""
    layouts = [layout for layout in layouts if squeeze(layout.tab) in ("", squeeze(sheet.tab))]
    best: list[Header] = []
    best_delimiter = ""
    failure = None
    for delimiter in sheet.delimiters():
        sheet.delimiter = delimiter
        try:
            for readings in _readings_by_row(sheet, layouts):
                if best and readings[0].fit <= best[0].fit:
                    continue
                if not readings[0].missing:
                    return readings
                best, best_delimiter = readings, delimiter
        except RefusedFileError as error:  # With the wrong delimiter, sound quotes can look broken.
            failure = failure or error
    sheet.delimiter = best_delimiter or sheet.delimiters()[0]
    if best and best[0].recognised >= 2:
        return best
    if failure:
        raise failure
    return []


def _with_both_names(sheet: Sheet, header: Header) -> Header:
    """CAISO's template may give codes and titles in two rows, and for some columns we know only one of the two."""
    titles = list(header.row)
    for row in islice(sheet.rows(), max(0, header.line - 2), header.line + 1):
        other = Header(header.layout, row, header.line)
        if len(other.positions.items() & header.positions.items()) >= 2:
            titles += [""] * (len(row) - len(titles))
            for name in other.positions.keys() - header.positions.keys():
                titles[other.positions[name]] = row[other.positions[name]]
    return Header(header.layout, titles, header.line)


def _other_oasis_report(sheet: Sheet, header: Header | None) -> str:
    """Why the sheet is refused, if it is an OASIS report that is not read. Our own kinds may have any name."""
    is_whole = header is not None and not header.missing
    if header and is_whole and not header.layout.from_oasis:
        return ""
    titles = header.row if header else next(iter(sheet.rows()), [])
    by_columns = oasis_reports.report_with_columns(titles)
    by_name = sheet.report or oasis_reports.report_in_file_name(sheet.name)
    if by_columns == "OASIS" and (is_whole or by_name in oasis_reports.READ or (header and len(header.missing) == 1)):
        by_columns = ""  # It is one of those that are read, though it may lack a column.
    if not is_whole and not by_columns and not (header and header.layout.from_oasis):
        return ""
    return oasis_reports.why_not_read(by_name) or oasis_reports.why_not_read(by_columns)


def _rival_kinds(readings: list[Header]) -> list[str]:
    """A kind that lacks columns is a rival too, if titles that we do not know could be those columns."""
    best = readings[0]

    def is_rival(other: Header) -> bool:
        same_columns = set(other.positions.values()) == set(best.positions.values())
        return other.fit == best.fit or (same_columns and len(other.missing) <= len(other.unknown))

    return list(dict.fromkeys(other.layout.kind for other in readings if is_rival(other)))


def _table(sheet: Sheet, readings: list[Header], findings: Findings) -> Table:
    header = readings[0]
    rivals = _rival_kinds(readings)
    findings.kinds.update(rivals)
    if len(rivals) > 1 and not header.missing:
        cause = f"could be {' or '.join(rivals)}; use the documented column names, or name its kind"
        raise RefusedFileError(Fault(sheet.name, cause, header.line))
    for name in header.missing:
        findings.fault(Fault(sheet.name, header.what_is_missing(name), header.line, name))
    for column in header.columns:
        if column.name in header.doubled:
            findings.fault(Fault(sheet.name, f"is there twice; {column.if_doubled}", header.line, column.name))
    table = Table(sheet, header, findings)
    for cause in () if header.missing else table.other_columns.header_faults():
        table.fault(header.line, "", cause)
    if passed_over := header.passed_over(but=table.qualifiers.heeded + table.other_columns.heeded):
        findings.notice(f"{sheet.name}: passed over unknown columns: {', '.join(passed_over[:_MOST_NAMED])}.")
    if sheet.notice:
        findings.notice(sheet.notice)
    return table


def _what_is_expected(layouts: Sequence[Layout]) -> str:
    kinds = list(dict.fromkeys(layout.kind for layout in layouts))
    if len(kinds) > 1:
        return f"expected: {', '.join(kinds)}"
    first = layouts[0]
    needed = ", ".join(column.name for column in first.columns if column.required)
    return f"{a_or_an(first.kind)} file needs {f'a sheet {first.tab} with ' if first.tab else ''}the columns {needed}"


def _unknown_kind(name: str, layouts: Sequence[Layout], readings: Sequence[Header]) -> UnknownKindError:
    cause = f"has no header of a known kind in its first {HEADER_WITHIN_ROWS} rows; {_what_is_expected(layouts)}"
    if any("price" in squeeze(str(title)) for header in readings[:1] for title in header.row):
        cause += ". Gas prices go in a `cost_indices` file, and power prices in a `prices` file"
    return UnknownKindError(Fault(name, cause))


def _is_far_from_any(header: Header, layouts: Sequence[Layout]) -> bool:
    """A date and a price are titles of many kinds, so to name what one of them lacks would mislead."""
    kind_is_named = len({layout.kind for layout in layouts}) == 1
    return not kind_is_named and not header.layout.tab and len(header.missing) >= max(3, header.recognised)


def _refuse_other_reports(found: dict[Sheet, list[Header]], layouts: Sequence[Layout], findings: Findings) -> None:
    any_whole = any(readings and not readings[0].missing for readings in found.values())
    for sheet, readings in found.items():
        if sheet.tab and any_whole and (not readings or readings[0].missing):
            continue  # A workbook may keep a download beside the table that was made from it.
        if cause := _other_oasis_report(sheet, readings[0] if readings else None):
            findings.kinds.add("prices")
            kind_is_named = len({layout.kind for layout in layouts}) == 1 and not layouts[0].from_oasis
            raise RefusedFileError(
                Fault(sheet.name, f"{cause}; {_what_is_expected(layouts)}" if kind_is_named else cause)
            )


def _refuse_twin_sheets(tables: list[Table], findings: Findings) -> None:
    """One of them could be a draft."""
    first_of: dict[tuple[str, str], Table] = {}
    for table in tables:
        if table.sheet.tab and (first := first_of.setdefault((table.layout.kind, table.layout.tab), table)) != table:
            cause = f"holds {table.layout.kind}, and so does {first.name}; keep one, or hide the other"
            findings.fault(Fault(table.name, cause))


def _headers_by_sheet(sheets: list[Sheet], layouts: Sequence[Layout]) -> dict[Sheet, list[Header]]:
    found = {sheet: _headers(sheet, [each for each in layouts if not each.last_resort]) for sheet in sheets}
    best = [readings[0] for readings in found.values() if readings]
    last_resorts = [layout for layout in layouts if layout.last_resort]
    if not last_resorts or any(not header.missing for header in best):
        return found
    for sheet in sheets:
        delimiter = sheet.delimiter
        readings = _headers(sheet, last_resorts)
        if readings and all(readings[0].fit > header.fit for header in best):
            found[sheet] = readings
        else:
            sheet.delimiter = delimiter
    return found


def _tables(upload: Upload, sheets: list[Sheet], layouts: Sequence[Layout], findings: Findings) -> list[Table]:
    found = _headers_by_sheet(sheets, layouts)
    _refuse_other_reports(found, layouts, findings)
    for sheet, readings in found.items():
        if readings and readings[0].layout.tab:
            readings[0] = _with_both_names(sheet, readings[0])
    whole = [readings[0] for readings in found.values() if readings and not readings[0].missing]
    is_template = any(header.layout.tab for header in whole)
    tables = []
    for sheet, readings in found.items():
        if is_template:  # Its other tabs share titles with our own files, but are none of them.
            readings = [header for header in readings if header.layout.tab]
        # A sheet of notes or look-ups may share a few titles; one with most of them has a fault.
        is_stray = bool(sheet.tab and whole and readings and not is_template and len(readings[0].missing) > 1)
        if readings and not is_stray and not _is_far_from_any(readings[0], layouts):
            tables.append(_table(sheet, readings, findings))
        elif sheet.tab:
            findings.notice(f"{sheet.name}: passed over, as it holds no table that is read.")
        else:
            raise _unknown_kind(sheet.name, layouts, readings)
    if not tables:
        raise _unknown_kind(upload.name, layouts, [header for readings in found.values() for header in readings])
    _refuse_twin_sheets(tables, findings)
    findings.refuse_if_any()
    return tables


@contextmanager
def open_tables(
    upload: Upload, layouts: Sequence[Layout], findings: Findings, limits: Limits | None = None
) -> Iterator[list[Table]]:
    """The tables of a CSV, xlsx, OASIS XML or zip file, each matched to one of `layouts`."""
    with ExitStack() as stack, unreadable_refused(upload.name):
        yield _tables(upload, Opener(findings, stack, limits).sheets(upload), layouts, findings)
