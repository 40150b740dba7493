"""Which trades and lines a preview copies. Their ids begin with their gate's."""

from collections.abc import Callable

from market.db.narrowing import Narrowing
from market.db.private import Rows
from trades.rules.windows import gates_of


def by_gate(ids_of: Callable[[int, int], tuple[int, int]]) -> Narrowing:
    return lambda first, last: Rows("id", *ids_of(gates_of(first)[0], gates_of(last)[-1]))
