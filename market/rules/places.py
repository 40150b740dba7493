"""Hubs and LAPs, by the names that traders give them."""

import re
from functools import cached_property
from typing import Any

_AS_A_HUB = ("{}HUB", "{}GEN", "{}GENHUB", "{}EZGEN", "{}EZGENHUB", "{}TRADINGHUB", "TH{}", "CAISO{}")
_AS_A_LAP = ("{}LAP", "{}DLAP", "DLAP{}")
_UTILITIES = {"PG&E": "PGAE", "SDG&E": "SDGE"}


def _squeezed(word: str) -> str:
    for written, code in _UTILITIES.items():
        word = word.replace(written, code)
    return re.sub(r"[\W_]", "", word)


class Places(dict[str, str]):
    """Each location's name, under that name and its short one. A look-up also finds their usual spellings.

    >>> places = Places({"SP15": "TH_SP15_GEN-APND"})
    >>> places["SP-15"], "SP15 EZ GEN HUB" in places, places.get("SP-16")
    ('TH_SP15_GEN-APND', True, None)
    """

    @cached_property
    def _by_spelling(self) -> dict[str, str]:
        """Without any spelling that could stand for two locations."""
        meanings: dict[str, set[str]] = {}
        for word, name in self.items():
            forms = _AS_A_LAP if name.startswith("DLAP") else _AS_A_HUB
            spellings = [_squeezed(word), _squeezed(name.removesuffix("-APND"))]
            spellings += [form.format(_squeezed(word)) for form in forms if word != name]
            for spelling in spellings:
                meanings.setdefault(spelling, set()).add(name)
        return {spelling: names.pop() for spelling, names in meanings.items() if len(names) == 1}

    def __missing__(self, word: str) -> str:
        return self._by_spelling[_squeezed(word)]

    def __contains__(self, word: object) -> bool:
        return self.get(str(word)) is not None

    def get(self, word: str, default: Any = None) -> Any:
        try:
            return self[word]
        except KeyError:
            return default
