"""Which clock a title, a line above the header or a time zone cell names."""

import re
from datetime import timedelta
from enum import Enum
from functools import cache
from zoneinfo import available_timezones


class Clock(Enum):
    NONE = ""
    LOCAL = "local time"
    PACIFIC = "PT"
    STANDARD = "PST"
    DAYLIGHT = "PDT"
    UTC = "UTC"
    OTHER = "another clock"


_ABBREVIATIONS = r"[ecma][sd]t|[em]pt|[ce]es?t|[bhijkns]st|[hn]dt|ak[sd]?t|a[ecw][sd]t|nz[sd]t|sast|msk|sgt|hkt|brt"
_REGIONS = "eastern|central|mountain|atlantic|western|alaskan?|hawaii(?:an)?|arizona|european|british|indian?|china"
_BY_AREA = r"(?:africa|america|asia|atlantic|australia|canada|europe|pacific|us)/(?!los|pacific|vanc|tiju)\w+"
_SIGN = r"(?:\b(?:utc|gmt) ?[-+\u2212] ?|(?<![\w)])(?<!\d )[-+\u2212])"
_OFFSET = rf"{_SIGN}(?:0?[1-9]|1[0-4]|00:?[1-5]\d)(?::?[0-5]\d)?\b(?![-/]| ?(?:min|s))"
_SURELY_OTHER = rf"\b(?:{_ABBREVIATIONS}|{_BY_AREA}|(?:{_REGIONS}) (?:standard|daylight|prevailing|summer|time))\b"
_NO_DST = r"\b(?:no|non|without|ignoring|not adjusted for)[- ](?:dst|daylight savings?)\b"
# Each pattern takes its words out of the text, so the longer names come first.
_NAMES = (
    (Clock.PACIFIC, re.compile(r"\((?:utc|gmt)?-08:00\) pacific time")),  # As Windows calls it, in summer too.
    (Clock.STANDARD, re.compile(r"(?<![\w)])(?<![\dct] )-0?8(?::?00)?(?![\w:-])")),
    (Clock.DAYLIGHT, re.compile(r"(?<![\w)])(?<![\dct] )-0?7(?::?00)?(?![\w:-])")),
    (Clock.OTHER, re.compile(rf"{_SURELY_OTHER}|{_OFFSET}")),
    (Clock.PACIFIC, re.compile(r"\b(?:pst ?(?:/|or|and|8)? ?pdt|pdt ?(?:/|or|and) ?pst)\b")),
    (
        Clock.PACIFIC,
        re.compile(r"\b(?:(?:with|observes|(?<!not )adjusted for) dst|dst[- ](?:adjusted|aware|observed))\b"),
    ),
    (Clock.STANDARD, re.compile(_NO_DST)),
    (Clock.STANDARD, re.compile(r"\b(?:dst (?:ignored|off)|[pl]st|(?:pacific )?(?:standard|std|winter))\b")),
    (Clock.DAYLIGHT, re.compile(r"\b(?:pdt|dst|(?:pacific )?(?:daylight(?: savings?)?|summer))\b")),
    (Clock.UTC, re.compile(r"\b(?:(?:etc/)?(?:utc|gmt)|z|zulu|(?:coordinated )?universal|greenwich(?: mean)?)\b")),
    (Clock.UTC, re.compile(r"(?<!\w)[-+]0(?:0:?00|0)?\b")),
    (Clock.PACIFIC, re.compile(r"\b(?:pp?t|(?:us/|canada/)?pacific|(?:america/)?los[_ ]angeles|california|caiso)\b")),
    (Clock.PACIFIC, re.compile(r"\bamerica/(?:vancouver|tijuana)\b")),
    (Clock.LOCAL, re.compile(r"\b(?:local|prevailing|(?:market|plant|site|wall|clock)(?= time| clock))\b")),
)
# These name a clock only where nothing else is expected, as in a time column's title.
_LIKELY_OTHER = re.compile(
    rf"\b(?:[ecmu]t|[ac]pt|[ecm]st\d[ecm]dt|wes?t|wib|nz|uk|eu|{_REGIONS}|texas|colorado|utah|idaho|[ew]\w+ coast|"
    r"(?!(?:start|end|sample|date|event|issued?|scan|real|interval|and|in|of|the|hour)\b)[a-z]+ time)\b"
)
_FILLER = re.compile(r"\b(?:time ?zone|times?|clock|tz|in|us|canada)\b")
_TAKEN = " ; "

_STAMP = re.compile(r"\d:\d\d(?::\d\d)?(?:\.\d+)? ?(?:[ap]m)? ?\(?([a-z]{1,4}\b(?:[-+][\d:]+)?|[-+]\d\d:?\d\d)")
_ABOUT_THE_EXPORT = re.compile(r"\b(?:exported|generated|created|printed|run|updated|downloaded|saved|issued|as of)\b")
_ZONE_LABEL = re.compile(r"\b(?:time ?zone|tz|clock|utc offset)\b(?: is)?[ :=]*(.+)")
_TIMES_ARE = re.compile(
    r"\b(?:times?|hours|time ?stamps?)(?: (?:are|is|shown|given|reported|listed|in)\b| ?[:(])+[ ;]*"
    r"([\w/+:-]+(?: [\w/+:-]+){0,2})"
)
_UNMISTAKABLE = re.compile(
    rf"(?!(?<!times )est(?:\.| \w)){_SURELY_OTHER}|\b(?:utc|gmt)(?: ?[-+\u2212] ?[\d:]+)?\b|"
    r"\b(?:pst/pdt|p[sdp]t|zulu)\b|"
    r"\b(?:(?:pacific|standard|daylight|universal|greenwich|local|prevailing|mean|savings?) )+time\b|"
    rf"{_NO_DST}|\b(?:us/pacific|america/los_angeles)\b"
)
_PACIFIC_OFFSET = re.compile(r"\b(?:utc|gmt) ?- ?0?([78])(?::?00)?\b(?!:|(?::00)?\) pacific time)")
_PLAIN_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+\u2212]) ?(\d\d?)(?:\.0+|:?([0-5]\d))?|0")


@cache
def _cities() -> re.Pattern[str]:
    names = {name.rpartition("/")[2].lower().replace("_", " ") for name in available_timezones()}
    ordinary_words = {"center", "east", "west", "north", "south", "general", "midway", "wake", "factory"}
    cities = sorted(name for name in names - ordinary_words if name.replace(" ", "").isalpha() and len(name) > 3)
    return re.compile(rf"\b(?:{'|'.join(cities)})\b")


def _agreed(clocks: set[Clock]) -> Clock:
    """The one clock that all of these describe. Local time can be any of the Pacific ones."""
    named = clocks - {Clock.NONE}
    if {Clock.STANDARD, Clock.DAYLIGHT} <= named:
        named = named - {Clock.STANDARD, Clock.DAYLIGHT} | {Clock.PACIFIC}
    for clock in (Clock.STANDARD, Clock.DAYLIGHT, Clock.PACIFIC, Clock.LOCAL):
        if clock in named:
            return clock if named <= {clock, Clock.PACIFIC, Clock.LOCAL} else Clock.OTHER
    if len(named) > 1:
        return Clock.OTHER
    return named.pop() if named else Clock.NONE


def read_clock(remark: str) -> tuple[Clock, str]:
    """The clock that a remark on times names, and what else it says.

    >>> [read_clock(remark)[0].name for remark in ("pacific standard time", "pst/pdt", "berlin", "server time")]
    ['STANDARD', 'PACIFIC', 'OTHER', 'OTHER']
    """
    named = set()
    for clock, pattern in _NAMES:
        remark, count = pattern.subn(_TAKEN, remark)
        if count:
            named.add(clock)
    rest = _FILLER.sub(_TAKEN, remark)
    if _LIKELY_OTHER.search(remark) or (re.search("[a-z]{4}", rest) and _cities().search(rest)):
        named.add(Clock.OTHER)
    return _agreed(named), rest


def clock_in_prose(line: str) -> Clock:
    """The clock that a line of text gives for the table under it.

    >>> [clock_in_prose(line).name for line in ("all times utc", "time zone: mountain", "mountain view unit 3")]
    ['UTC', 'OTHER', 'NONE']
    >>> [clock_in_prose(line).name for line in ("exported 2026-07-15 09:00 utc", "from 2026-07-15 09:00 utc")]
    ['NONE', 'OTHER']
    """
    named = set()
    if not _ABOUT_THE_EXPORT.search(line):
        # A period given on another clock suggests that the rows use it too, but does not say so.
        stamped = {read_clock(zone)[0] for zone in _STAMP.findall(line) if not re.fullmatch("-0[78]:?00", zone)}
        named |= {Clock.OTHER} if stamped & {Clock.UTC, Clock.OTHER} else set()
    line = _PACIFIC_OFFSET.sub(lambda found: "pst" if found[1] == "8" else "pdt", _STAMP.sub(_TAKEN, line))
    if labelled := _ZONE_LABEL.search(line):
        return clock_in_cell(labelled[1])
    phrases = _TIMES_ARE.findall(line) + _UNMISTAKABLE.findall(line)
    return _agreed({read_clock(phrase)[0] for phrase in phrases} or named)


def clock_in_cell(text: str) -> Clock:
    """For text that can only be a clock, so that one we do not know is another."""
    clock, _ = read_clock(text)
    return Clock.OTHER if clock is Clock.NONE and text.strip(" ;") else clock


def plain_offset(text: str) -> timedelta | None:
    """
    >>> [str(plain_offset(text)) for text in ("+05:30", "utc+1", "pst")]
    ['5:30:00', '1:00:00', 'None']
    """
    found = _PLAIN_OFFSET.fullmatch(text)
    if not found or int(found[2] or 0) > 14:
        return None
    offset = timedelta(hours=int(found[2] or 0), minutes=int(found[3] or 0))
    return offset if found[1] == "+" else -offset


def nearer_wins(nearer: Clock, further: Clock) -> Clock:
    """The clock that holds where two are named.

    A title outranks a time zone column, and that a line above the header. "Local" only narrows the other down.
    """
    return _agreed({nearer, further}) if nearer in (Clock.NONE, Clock.LOCAL) else nearer
