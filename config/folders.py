"""Finding the data files among paths, and the order in which to load them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from config.importers import IMPORTERS, kinds_in
from market.files.faults import Fault, RefusedFileError, quoted
from market.files.formats import DATA_SUFFIXES, unreadable_refused
from market.files.sheets import Upload
from market.operations.loading import Importer


@dataclass
class Found:
    files: list[tuple[Upload, list[Importer]]] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    refusals: list[RefusedFileError] = field(default_factory=list)


def _add(found: Found, path: Path, kind: str | None, sure: bool) -> None:
    try:
        with unreadable_refused(str(path)):
            upload = Upload.from_path(path)
        found.files.append((upload, kinds_in(upload, kind)))
    except RefusedFileError as error:
        if sure:
            found.refusals.append(error)
        else:
            found.notices.append(f"Passed over {quoted(path.name)}, which is no data file.")


def find_files(paths: Iterable[Path], kind: str | None = None) -> Found:
    """Files of one kind keep the order in which they were named, or in a folder that of their names."""
    found = Found()
    for path in paths:
        if not path.is_dir():
            _add(found, path, kind, sure=True)
            continue
        with unreadable_refused(str(path)):
            entries = sorted(path.iterdir())
        for entry in entries:
            suffix = entry.suffix.lower()
            if entry.is_dir():
                found.notices.append(f"Passed over the subfolder {quoted(entry.name)}.")
            # Names with these starts are what editors and file managers leave beside a file.
            elif entry.name.startswith((".", "~$")) or suffix not in (*DATA_SUFFIXES, ".txt"):
                found.notices.append(f"Passed over {quoted(entry.name)}, which is no data file.")
            else:  # Excel saves tab-separated data as .txt, but so are notes.
                _add(found, entry, kind, sure=suffix != ".txt")
        if not found.files and not found.refusals:
            found.refusals.append(RefusedFileError(Fault(str(path), "holds no data files")))
    found.files.sort(key=lambda file: IMPORTERS.index(file[1][0]))
    return found
