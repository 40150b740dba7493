"""XML parsed a block at a time, in bounded memory."""

from collections.abc import Iterator
from typing import IO, NoReturn
from xml.parsers import expat

from market.files.faults import Fault, RefusedFileError, TooLargeError
from market.files.sheets import MB

_BLOCK = MB // 16
_DEEPEST = 100
_MOST_NAMES = 2000
LONGEST_TEXT = 1000


class _LocalNames(dict[str, str]):
    """Names without their prefixes, which each program chooses for itself."""

    def __missing__(self, name: str) -> str:
        self[name] = local = name.rpartition(":")[2]
        return local


class Handler:
    """The base of the streaming XML readers.

    A subclass adds `opened` and `closed`, and finds an element's text in `text` when it closes.
    """

    def __init__(self, file: str) -> None:
        self.file = file
        self.text = ""
        self.depth = 0
        self._names = _LocalNames()

    def opened(self, tag: str, attributes: dict[str, str]) -> None:
        pass

    def closed(self, tag: str) -> None:
        pass

    def refuse(self, cause: str) -> NoReturn:
        raise RefusedFileError(Fault(self.file, cause))

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        self.text = ""
        if self.depth > _DEEPEST:
            self.refuse(f"nests more than {_DEEPEST} levels deep")
        self.opened(self._names[tag], attributes)

    def _end(self, tag: str) -> None:
        self.depth -= 1
        self.closed(self._names[tag])

    def _characters(self, text: str) -> None:
        self.text += text
        if len(self.text) > LONGEST_TEXT:
            self.text = self.text.lstrip()[:LONGEST_TEXT]

    def blocks(self, stream: IO[bytes]) -> Iterator[int]:
        """Parses the stream, pausing after each block to give the count of bytes read."""
        names: dict[str, str] = {}
        parser = expat.ParserCreate(intern=names)
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._characters
        parser.StartDoctypeDeclHandler = lambda *_: self.refuse(
            "declares a DOCTYPE or XML entities, which OASIS reports and workbooks never do"
        )
        block, size = stream.read(_BLOCK), 0
        if block.lstrip().startswith(b"<?xml") and block[0] != ord("<"):  # Pasting leaves an empty first line.
            block = block.lstrip()
        while True:
            try:
                parser.Parse(block, not block)
            except (expat.ExpatError, LookupError, ValueError) as error:
                self.refuse(f"is damaged XML: {error}")
            size += len(block)
            # The parser holds an unfinished tag, and every name that it has seen.
            if block and size - parser.CurrentByteIndex > MB:
                raise TooLargeError(Fault(self.file, "has an XML tag or comment of more than 1 MB"))
            if len(names) > _MOST_NAMES or sum(map(len, names)) > MB:
                raise TooLargeError(Fault(self.file, f"has more than {_MOST_NAMES:,} different XML names"))
            yield size
            if not block:
                return
            block = stream.read(_BLOCK)
