"""A file's row with its values under their names."""

import re
from dataclasses import make_dataclass
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any


class Record:
    """One row of a file, with named values.

    Has `line`, the row number that a spreadsheet shows, and an attribute for each column of its layout.

    An importer may set more attributes, such as a start time that it works out from the trade date and the hour.
    """

    line: int

    def __init__(self, line: int, **values: Any) -> None:
        self.line = line
        vars(self).update(values)

    if TYPE_CHECKING:  # The attributes depend on the layout.

        def __getattr__(self, name: str) -> Any: ...
        def __setattr__(self, name: str, value: Any) -> None: ...


@lru_cache(maxsize=1024)
def attribute_for(column_name: str) -> str:
    """
    >>> attribute_for("pmax_mw"), attribute_for("RES_ID"), attribute_for("Ramp Rate")
    ('pmax_mw', 'res_id', 'ramp_rate')
    """
    return re.sub(r"\W+", "_", column_name.lower())


@cache
def record_class(attributes: tuple[str, ...]) -> Any:
    """A Record that takes its line and then these attributes in order, which is far quicker than by keyword."""
    return make_dataclass("Record", ["line", *attributes], bases=(Record,), eq=False)
