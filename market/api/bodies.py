"""Reading request bodies within their limits."""

import codecs
import json
import re
from collections import Counter
from decimal import Decimal
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any, NoReturn

from django.core.files.uploadedfile import TemporaryUploadedFile, UploadedFile
from rest_framework.exceptions import ParseError
from rest_framework.parsers import BaseParser, MultiPartParser
from rest_framework.request import Request

from market.api.errors import RejectedError
from market.api.json_limits import check_counts
from market.api.relay import CHARSET_KEY
from market.db.space import full_folder
from market.files.exports import XLSX as XLSX
from market.files.faults import Fault, RefusedFileError, quoted
from market.files.sheets import MB, Upload

MOST_BODY_BYTES = 20 * MB
_COMPRESSION = re.compile(r"gzip|deflate|compress|zstd|\bbr\b")
_GZIP = b"\x1f\x8b"
_ZIP = b"PK\x03\x04"
# Python has other codecs, which are no charsets, and some take minutes over a large body.
_CHARSETS = re.compile(r"iso8859-\d+|cp\d+|mac-roman|shift_jis|euc_..|gb.*|big5|koi8-.")
_STARTS_AS_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*[{\]])')
_NOTHING = ("", "{}", "[]", "null", '""')
_NAME = re.compile(r"\w+")
_MOST_WHOLE_DIGITS = 19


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


def _charset(request: Request) -> str:
    """Python's name for the charset that the body declares. Blank for Unicode, and for a label that is no charset."""
    declared = request.META.get(CHARSET_KEY) or (request._request.content_params or {}).get("charset", "")
    try:
        name = codecs.lookup(declared).name
    except (LookupError, ValueError):
        return ""
    return name if _CHARSETS.fullmatch(name) else ""


def _compressed(method: str) -> ParseError:
    return ParseError(f"The body is compressed with {method}. Send it uncompressed, with no Content-Encoding.")


def check_encoding(request: Request) -> None:
    if method := _COMPRESSION.search(request.headers.get("Content-Encoding", "").lower()):
        raise _compressed(method[0])


def _not_in_charset(error: UnicodeDecodeError) -> ParseError:
    advice = "Send UTF-8, or name its charset in Content-Type, as in charset=ISO-8859-1."
    cause = f"byte {error.start + 1} is not {error.encoding.upper()}"
    return ParseError(f"The body is not valid JSON or text: {cause}. {advice}")


def _as_utf8(body: bytes, charset: str) -> bytes:
    try:
        return body.decode(charset).encode()
    except UnicodeDecodeError as error:
        raise _not_in_charset(error) from None


def _not_a_number(word: str) -> NoReturn:
    raise ValueError(f"{word} is not a number; give null for a value that is absent")


def _number(text: str) -> Decimal | int:
    """JSON has one kind of number, so 4711.0 names what 4711 does."""
    value = Decimal(text)
    is_whole = value.adjusted() < _MOST_WHOLE_DIGITS and value == value.to_integral_value()
    return int(value) if is_whole else value


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        ((name, _),) = Counter(name for name, _ in pairs).most_common(1)
        raise ParseError(f"An object in the JSON has the key {quoted(name)} twice. Give it once.")
    return found


def _is_encoded_twice(value: Any) -> bool:
    texts = value if isinstance(value, list) and value else [value]
    return all(isinstance(text, str) and _STARTS_AS_JSON.match(text) for text in texts)


def _advice_on(error: json.JSONDecodeError) -> str:
    if error.msg == "Extra data" and _STARTS_AS_JSON.match(error.doc):
        return " Put several objects in one list, not one after another."
    if error.pos == 0 and "," in error.doc[:100]:
        return " Send CSV with Content-Type: text/csv, if this route takes files."
    return ""


class JsonParser(BaseParser):
    """Reads numbers exactly, never as floats."""

    media_type = "application/json"

    def parse(self, stream: IO[Any], media_type: str | None = None, parser_context: Any = None) -> Any:
        body = stream.read()
        if body.startswith(_GZIP):
            raise _compressed("gzip")
        if body.startswith(_ZIP):
            raise ParseError(f"The body is a workbook or a zip, not JSON. A workbook's Content-Type is {XLSX}.")
        declared = _charset(parser_context["request"]) if parser_context else ""
        if (charset := declared or json.detect_encoding(body)) != "utf-8":
            body = _as_utf8(body, charset)
        check_counts(body)
        try:
            value = json.loads(body, parse_float=_number, parse_constant=_not_a_number, object_pairs_hook=_object)
        except RecursionError:
            raise ParseError("The JSON is nested too deeply.") from None
        except ArithmeticError:
            raise ParseError("The JSON holds a number that is too large.") from None
        except UnicodeDecodeError as error:
            raise _not_in_charset(error) from None
        except ValueError as error:
            advice = _advice_on(error) if isinstance(error, json.JSONDecodeError) else ""
            raise ParseError(f"The body is not valid JSON: {error}.{advice}") from None
        if _is_encoded_twice(value):
            raise ParseError("The JSON is encoded twice: it is a string that holds JSON. Encode it once.")
        return value


def _refused(cause: str) -> RefusedFileError:
    return RefusedFileError(Fault("request body", cause))


class CsvParser(BaseParser):
    media_type = "text/csv"

    def parse(self, stream: IO[Any], media_type: str | None = None, parser_context: Any = None) -> Any:
        request = parser_context["request"]
        body = stream.read()
        # A file that broke off is still a file, and its last row could say 5 MW for 50.
        if len(body) < int(request.META["CONTENT_LENGTH"]):
            raise ParseError("The body is shorter than its Content-Length.")
        if body.startswith((_GZIP, _ZIP)):
            return Upload.from_bytes("request body", body)
        if not body.startswith(codecs.BOM_UTF8) and (charset := _charset(request)):
            body = _as_utf8(body, charset)
        if _STARTS_AS_JSON.match(body[:100].decode("latin-1")):
            raise _refused("is JSON; send it with Content-Type: application/json")
        if b"\n" not in body and b"\r" not in body:
            raise _refused("has one line and no rows; curl -d drops a file's line ends, so try --data-binary @FILE")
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
    if not files and "file" in request.POST:
        raise ParseError('The part "file" has no filename, so it is no file. Give it one, as curl -F file=@FILE does.')
    if len(files) != 1:
        others = [quoted(name) for name in request.FILES if name != "file"]
        hint = f", not in {others[0]}" if others and not files else ""
        raise ParseError(f'Send one file, in the multipart field "file"{hint}.')
    return as_upload(files[0])


def stray_fields(request: Request) -> list[str]:
    """What was sent to a route that takes no body. Clients have several ways to send nothing, under any type."""
    if request.stream is None:
        return []
    if not request.content_type.lower().startswith((JsonParser.media_type, MultiPartParser.media_type)):
        text = request.stream.read(1000).decode(errors="replace").strip()
        # By default, curl sends JSON as a form.
        return [] if text in _NOTHING else _NAME.findall(text) or [text]
    request.parsers = [JsonParser(), MultiPartParser()]
    body: Any = request.data
    if isinstance(body, dict):
        return list(body)
    return [] if body in (None, "", []) else [str(body)]
