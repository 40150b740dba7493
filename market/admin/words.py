"""The desk's words for the codes that files and the API use."""

from market.rules.terms import OBLIGATIONS

_ABBREVIATIONS = {"APN", "CPT", "DAM", "HASP", "LAP", "PHY", "RTD", "RTM", "RTPD", "RUC", "SC", *OBLIGATIONS}
_ABBREVIATIONS |= {"DA", "BOM", "EPI", "GHG", "GMC", "GRDT", "RA", "MW", "REM", "VOM"}
_SPELLINGS = {"pmax": "PMax", "pmin": "PMin", "reg": "regulation", "phys": "PHYs"}
_HYPHENATED = ("non spin", "pre market", "post market", "start up", "self schedule", "self provision")


def in_words(code: str) -> str:
    """
    >>> [in_words(code) for code in ("CONDITIONALLY_VALID", "exceeds_pmax", "NO_PAY_NON_SPIN", "RUC", "REG_UP")]
    ['Conditionally valid', 'Exceeds PMax', 'No pay non-spin', 'RUC', 'Regulation up']
    """
    words = [word.upper() if word.upper() in _ABBREVIATIONS else word.lower() for word in code.split("_")]
    text = " ".join(_SPELLINGS.get(word, word) for word in words)
    for pair in _HYPHENATED:
        text = text.replace(pair, pair.replace(" ", "-"))
    return text[:1].upper() + text[1:]
