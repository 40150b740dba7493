"""C17: how a rescission line's dollars are shared among its categories."""

from collections.abc import Mapping

CATEGORIES = ("undispatchable", "unavailable", "undelivered")


def shares(amount: int, weights: Mapping[str, int]) -> dict[str, int]:
    """Whole parts in proportion to the weights, which add up to the amount. The largest remainders round up.

    >>> shares(100, {"undispatchable": 1, "unavailable": 0, "undelivered": 2})
    {'undispatchable': 33, 'unavailable': 0, 'undelivered': 67}
    """
    whole = sum(weights.values())
    if not amount:
        return dict.fromkeys(weights, 0)
    parts = {name: amount * weight // whole for name, weight in weights.items()}
    by_remainder = sorted(weights, key=lambda name: amount * weights[name] % whole, reverse=True)
    for name in by_remainder[: amount - sum(parts.values())]:
        parts[name] += 1
    return parts
