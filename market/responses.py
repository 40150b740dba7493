"""Replies that the API and the desk share. They are kept apart from DRF, which is slow to import."""

from tempfile import TemporaryFile

from django.http import FileResponse, HttpResponse, StreamingHttpResponse
from django.utils.http import content_disposition_header

from market.files.exports import XLSX, Report, csv_blocks, write_xlsx


def csv_response(report: Report) -> StreamingHttpResponse:
    disposition = {"Content-Disposition": f'attachment; filename="{report.name}.csv"'}
    blocks = csv_blocks(report.columns, report.cells())
    return StreamingHttpResponse(blocks, content_type="text/csv; charset=utf-8", headers=disposition)


def download_response(name: str, content: bytes | memoryview) -> HttpResponse:
    """A file that a user sent. A browser saves it, and never shows, runs or caches it."""
    headers = {
        "Content-Disposition": content_disposition_header(as_attachment=True, filename=name),
        "Content-Security-Policy": "sandbox; default-src 'none'",
        "X-Content-Type-Options": "nosniff",
        "Cache-Control": "private, no-store",
    }
    return HttpResponse(content, content_type="application/octet-stream", headers=headers)


def xlsx_response(report: Report) -> FileResponse:
    """The workbook is built on disk, so memory does not grow with its rows."""
    file = TemporaryFile()  # noqa: SIM115 - the response closes it
    write_xlsx(file, report.name, report.columns, report.cells())
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename=f"{report.name}.xlsx", content_type=XLSX)
