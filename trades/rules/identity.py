"""S2: what makes two submissions the same trade, and the keys by which trades are found."""

from random import SystemRandom

from trades.rules.terms import APN, CPT, PHY

# A trade's id is its gate's id followed by random bits. So a gate's trades lie together in every index,
# and an id tells an SC nothing about other trades.
_BITS = 41
# Trades that are stored together share the first of those bits, so that their commit writes few pages.
_SHARED_BITS = 10
_OWN_BITS = _BITS - _SHARED_BITS
_random = SystemRandom()


def new_trade_ids(gates: list[int]) -> list[int]:
    noise = memoryview(_random.randbytes(8 * len(gates))).cast("Q")
    shared = _random.getrandbits(_SHARED_BITS) << _OWN_BITS
    return [gate << _BITS | shared | bits >> (64 - _OWN_BITS) for gate, bits in zip(gates, noise, strict=True)]


def trade_ids(first_gate: int, last_gate: int | None = None) -> tuple[int, int]:
    """The lowest and highest id that a trade of these gates can have."""
    return first_gate << _BITS, ((last_gate or first_gate) + 1 << _BITS) - 1


def gate_of(trade_id: int) -> int:
    return trade_id >> _BITS


def line_id(trade_id: int, product: str) -> int:
    """The id of a settlement line. V1: a trade has at most its own line and a CPT."""
    return trade_id * 2 + (product == CPT)


def trade_of_line(line: int) -> int:
    return line // 2


def line_ids(first_gate: int, last_gate: int | None = None) -> tuple[int, int]:
    low, high = trade_ids(first_gate, last_gate)
    return line_id(low, PHY), line_id(high, CPT)


# Keys are joined with tabs, which no id or name can hold.


def trade_key(gate: int, product: str, one_sc: str, other_sc: str, location: str, name: str) -> str:
    """S2: the unordered pair, the product, and for APN the location, for PHY the name.

    >>> trade_key(1, "PHY", "A", "B", "UNIT_1", "X") == trade_key(1, "PHY", "B", "A", "UNIT_2", "X")
    True
    """
    pair = f"{one_sc}\t{other_sc}" if one_sc < other_sc else f"{other_sc}\t{one_sc}"
    return f"{gate}\t{pair}\t{product}\t{location if product == APN else name}"


def name_key(gate: int, name: str) -> str:
    return f"{gate}\t{name}"


def hint_key(gate: int, submitter: str, from_sc: str, to_sc: str, mw: int) -> str:
    """What a lone side shares with its near misses."""
    return f"{gate}\t{submitter}\t{from_sc}\t{to_sc}\t{mw}"
