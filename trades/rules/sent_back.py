"""S5: what a row of an export says of its trade, held against how the trade stands."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from market.files.values import Unreadable
from market.rules.amounts import mw_text
from trades.rules.state import Side, TradeState

MY_COLUMNS = ("my_from_sc", "my_to_sc", "my_location", "my_depends_on", "my_mw")


def _shown(value: object) -> str:
    return "unreadable" if isinstance(value, Unreadable) else str(value)[:64] or "blank"


def stale_version(version: object, trade: TradeState | None) -> str:
    """A sentence if the row has a `version`, and it is not the trade's."""
    if version == "" or trade is None or version == trade.version:
        return ""
    return (
        f"version is {_shown(version)}, but the trade was at version {trade.version}. That rejects nothing: "
        "read the trade again, and use if_version to guard a row (S5)."
    )


def _as_exported(side: Side | None) -> dict[str, object]:
    if side is None:
        return dict.fromkeys(MY_COLUMNS, "")
    values = (side.from_sc, side.to_sc, side.location, side.depends_on, Decimal(mw_text(side.mw)))
    return dict(zip(MY_COLUMNS, values, strict=True))


def edited_columns(given: Mapping[str, object], side: Side | None) -> Iterator[str]:
    """A sentence for each `my_` column that is not as in the sender's live side. A new row leaves them all blank."""
    if all(value == "" for value in given.values()):
        return
    exported = _as_exported(side)
    for name, value in given.items():
        if value != exported[name]:
            stands = f"your side had {_shown(exported[name])}" if side else "you had no live side"
            yield (
                f"{name} is {_shown(value)}, but {stands}. That column is only for reading: "
                f"to change your side, put the value in {name.removeprefix('my_')} with action = SUBMIT (S5)."
            )
