"""How values look on a page. Templates have these as filters."""

from datetime import datetime
from typing import Any, NamedTuple
from urllib.parse import urlencode

from django import template
from django.contrib.admin.utils import quote
from django.db import models
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString

from market.admin.words import in_words
from market.db.fields import ScaledField
from market.rules.amounts import fixed
from market.rules.calendar import PACIFIC, trade_date_of, trading_hour

register = template.Library()
register.filter(in_words)
NONE = "\u2013"


class _Tone(NamedTuple):
    """A mark as well as a colour, so that nothing rests on colour alone."""

    css_class: str
    mark: str


_GOOD = _Tone("good", "\u2713")
_WARNING = _Tone("warn", "\u25b2")
_BAD = _Tone("bad", "\u2715")
_PLAIN = _Tone("plain", "\u25cb")
_WORDS_BY_TONE = {
    _GOOD: (
        "APPROVED AWARDED CERTIFIED CLEAN COMPLETE CONDITIONALLY_VALID CORRECTED DONE EXEMPT EXEMPTED FINAL IN_FORCE"
        " MATCHED OVERRULED PASSED PUBLISHED UPHELD VALID"
    ),
    _WARNING: (
        "AT_RISK CONDITIONALLY_MODIFIED DUE INCOMPLETE INCONCLUSIVE MISSING_DATA MODIFIED OBSOLETE OUTDATED PENDING"
        " UNMATCHED WARNED"
    ),
    _BAD: (
        "CONDITIONALLY_INVALID DECLINED FAILED INVALID OVERDUE REJECTED RESCINDED STORAGE_HOLDS_NO_RUC SUSPENDED"
        " UNCERTIFIED UNKNOWN_RESOURCE"
    ),
}
_TONE_OF = {word: tone for tone, words in _WORDS_BY_TONE.items() for word in words.split()}
_FIELDS_WITH_BADGES = ("status", "state", "verdict", "standing", "stage", "flag")


@register.filter
def figure(value: int | None, places: int = 2) -> str:
    if value is None:
        return NONE
    whole, fraction = fixed(abs(value), places).split(".")
    sign = "-" if value < 0 else ""
    return f"{sign}{int(whole):,}.{fraction}"


@register.filter
def pacific(at: datetime | None, form: str = "%Y-%m-%d %H:%M %Z") -> str:
    return at.astimezone(PACIFIC).strftime(form) if at else NONE


@register.filter
def hour_ending(at: datetime) -> str:
    _, hour = trading_hour(at)
    return f"hour {hour}"


def when(at: datetime | None, seconds: bool = False) -> str:
    return pacific(at, "%Y-%m-%d %H:%M:%S %Z") if seconds else pacific(at)


@register.filter
def badge(word: str) -> str:
    if not word:
        return NONE
    tone = _TONE_OF.get(word, _PLAIN)
    html = '<span class="badge {}"><span aria-hidden="true">{}</span> {}</span>'
    return format_html(html, tone.css_class, tone.mark, in_words(word))


def link(url: str, text: object) -> SafeString:
    return format_html('<a href="{}">{}</a>', url, text)


def list_url(model: type[models.Model], **filters: object) -> str:
    url = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")
    return f"{url}?{urlencode(filters)}" if filters else url


def row_url(model: type[models.Model], pk: int | str) -> str:
    return reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_change", args=[quote(pk)])


def link_to(row: models.Model, text: object = None) -> SafeString:
    return link(row_url(type(row), row.pk), row if text is None else text)


def holds_codes(field: Any) -> bool:
    """Whether its values are fixed words. A setting's name is one too, but staff know it as it is written."""
    if not isinstance(field, models.CharField) or field.name == "name":
        return False
    return bool(field.choices) or field.name in ("kind", "reason")


def shown(field: Any, row: models.Model) -> Any:
    """A stored value, ready for a page. It never follows a foreign key."""
    value = getattr(row, field.attname)
    if isinstance(field, ScaledField):
        return figure(value, field.places)
    if isinstance(value, datetime):
        return f"{trade_date_of(value)} {hour_ending(value)}" if field.verbose_name == "hour" else when(value)
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if field.name in _FIELDS_WITH_BADGES:
        return badge(value)
    if field.name == "service" and not value:
        return "Every service"
    if value in (None, ""):
        return NONE
    return in_words(value) if holds_codes(field) else str(value)
