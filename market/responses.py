"""Replies that the API and the desk share. They are kept apart from DRF, which is slow to import."""

from django.http import StreamingHttpResponse

from market.files.exports import Report, csv_blocks


def csv_response(report: Report) -> StreamingHttpResponse:
    disposition = {"Content-Disposition": f'attachment; filename="{report.name}.csv"'}
    blocks = csv_blocks(report.columns, report.cells())
    return StreamingHttpResponse(blocks, content_type="text/csv; charset=utf-8", headers=disposition)
