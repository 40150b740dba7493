"""Reading request bodies within their limits."""

import json
from decimal import Decimal
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any, NoReturn

from django.core.files.uploadedfile import TemporaryUploadedFile, UploadedFile
from rest_framework.exceptions import ParseError
from rest_framework.parsers import BaseParser
from rest_framework.request import Request

from market.api.errors import RejectedError
from market.api.json_limits import check_counts
from market.db.space import full_folder
from market.files.exports import XLSX as XLSX
from market.files.sheets import MB, Upload

MOST_BODY_BYTES = 20 * MB


def _take_chunks(request: Request, limit: int) -> None:
    """Django takes a chunked body for an empty one, so read it here, to just past the limit, and give its length."""
    spool = SpooledTemporaryFile(MOST_BODY_BYTES)  # noqa: SIM115 - it lives as long as the request
    try:
        while spool.tell() <= limit and (block := request.META["wsgi.input"].read(1 << 16)):
            spool.write(block)
    except Exception as error:  # Each server has errors of its own for a bad chunk.
        if full_folder(error):
            raise
        raise ParseError("The chunked body is malformed, or broke off.") from error
    request.META["CONTENT_LENGTH"] = str(spool.tell())
    spool.seek(0)
    # Django has no public way to give a request another body once it has been made.
    request._request._stream = spool  # type: ignore[assignment]


def check_size(request: Request, limit: int) -> None:
    if "chunked" in request.META.get("HTTP_TRANSFER_ENCODING", "").lower():
        _take_chunks(request, limit)
    declared = request.META.get("CONTENT_LENGTH") or "0"
    if not declared.isdecimal() or len(declared) > 18:
        raise ParseError("Content-Length is not a number of bytes.")
    if int(declared) > limit:
        raise RejectedError(413, "too_large", f"The body is larger than the limit of {limit // MB} MB.")


def _not_a_number(word: str) -> NoReturn:
    raise ValueError(f"{word} is not a number")


class JsonParser(BaseParser):
    """Reads numbers exactly, never as floats."""

    media_type = "application/json"

    def parse(self, stream: IO[Any], media_type: str | None = None, parser_context: Any = None) -> Any:
        body = stream.read()
        check_counts(body)
        try:
            return json.loads(body, parse_float=Decimal, parse_constant=_not_a_number)
        except RecursionError:
            raise ParseError("The JSON is nested too deeply.") from None
        except ArithmeticError:
            raise ParseError("The JSON holds a number that is too large.") from None
        except ValueError as error:
            raise ParseError(f"The body is not valid JSON: {error}.") from None


class CsvParser(BaseParser):
    media_type = "text/csv"

    def parse(self, stream: IO[Any], media_type: str | None = None, parser_context: Any = None) -> Any:
        body = stream.read()
        # A file that broke off is still a file, and its last row could say 5 MW for 50.
        if len(body) < int(parser_context["request"].META["CONTENT_LENGTH"]):
            raise ParseError("The body is shorter than its Content-Length.")
        return Upload.from_bytes("request body", body)


class XlsxParser(CsvParser):
    media_type = XLSX


def as_upload(file: UploadedFile) -> Upload:
    name = file.name or "upload"
    if isinstance(file, TemporaryUploadedFile):
        path = Path(file.temporary_file_path())
        return Upload(name, file.size or 0, lambda: path.open("rb"))
    return Upload.from_bytes(name, file.read())


def sent_file(request: Request) -> Upload:
    files = request.FILES.getlist("file")
    if len(files) != 1:
        raise ParseError('Send one file, in the multipart field "file".')
    return as_upload(files[0])
