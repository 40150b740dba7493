"""K2: what a missing figure waits for, and the rows of a file that would supply it."""


class Lack(str):
    """The words that name an absent input. Reports and kept copies have only those."""

    kind: str
    """The kind of file that supplies it."""
    given: dict[str, str]
    """The cells of its rows that say which input it is, besides the date and market, or the unit."""
    wanted: str
    """What staff must fill in."""


def lack(words: str, kind: str, wanted: str, **given: str) -> Lack:
    found = Lack(words)
    found.kind, found.wanted, found.given = kind, wanted, given
    return found


def lacked_term(words: str, wanted: str) -> Lack:
    return lack(words, "cost_terms", wanted)
