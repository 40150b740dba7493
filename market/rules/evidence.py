"""Which files an SC may send as evidence."""

from pathlib import PureWindowsPath
from typing import NamedTuple

from market.rules.requests import BAD_FIELD, RejectedRequestError

MOST_MB = 10
MOST_BYTES = MOST_MB * 10**6
LONGEST_NAME = 200

# How each kind of file begins. Text may begin with anything.
_SIGNATURES = {
    "pdf": b"%PDF-",
    "png": b"\x89PNG",
    "jpg": b"\xff\xd8\xff",
    "jpeg": b"\xff\xd8\xff",
    "docx": b"PK\x03\x04",
    "xlsx": b"PK\x03\x04",
    "csv": b"",
    "eml": b"",
    "txt": b"",
}
KINDS = tuple(_SIGNATURES)


class Document(NamedTuple):
    name: str
    content: bytes


def checked_document(name: str, content: bytes) -> Document:
    """The file, without any folder in its name. Raises RejectedRequestError if it cannot be evidence.

    >>> checked_document("C:/mail/Quote.PDF", b"%PDF-1.7").name
    'Quote.PDF'
    """
    path = PureWindowsPath(name.strip())
    kind = path.suffix.removeprefix(".").lower()
    if not path.name.isprintable() or len(path.name) > LONGEST_NAME:
        fault = f"Its name must be at most {LONGEST_NAME} printable characters."
    elif kind not in KINDS:
        fault = f"Its name must end in one of .{', .'.join(KINDS)}."
    elif not content:
        fault = "The file is empty."
    elif len(content) > MOST_BYTES:
        fault = f"The file is larger than the limit of {MOST_MB} MB."
    elif not content.startswith(_SIGNATURES[kind]):
        fault = f"Its name ends in .{kind}, but it is not such a file."
    else:
        return Document(path.name, content)
    raise RejectedRequestError(BAD_FIELD, f"evidence: {fault}")
