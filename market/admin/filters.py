"""How values look on a page. Templates have these as filters."""

from datetime import datetime
from typing import Any
from urllib.parse import urlencode

from django import template
from django.contrib.admin.utils import quote
from django.db import models
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString

from market.db.fields import ScaledField
from market.rules.amounts import fixed
from market.rules.calendar import PACIFIC, trading_hour

register = template.Library()
NONE = "\u2013"

# A mark as well as a colour, so that nothing rests on colour alone.
_TONES = {
    ("good", "\u2713"): "MATCHED VALID CONDITIONALLY_VALID PASSED CERTIFIED FINAL UPHELD EXEMPT",
    ("warn", "\u25b2"): "UNMATCHED OBSOLETE CONDITIONALLY_MODIFIED WARNED MISSING_DATA INCONCLUSIVE",
    ("bad", "\u2715"): "INVALID CONDITIONALLY_INVALID FAILED SUSPENDED RESCINDED OVERDUE UNCERTIFIED",
}
_TONE_OF = {word: tone for tone, words in _TONES.items() for word in words.split()}


@register.filter
def figure(value: int | None, places: int = 2) -> str:
    if value is None:
        return NONE
    whole, fraction = fixed(abs(value), places).split(".")
    return f"{'-' if value < 0 else ''}{int(whole):,}.{fraction}"


@register.filter
def pacific(at: datetime | None, form: str = "%Y-%m-%d %H:%M %Z") -> str:
    return at.astimezone(PACIFIC).strftime(form) if at else NONE


@register.filter
def hour_ending(at: datetime) -> str:
    return f"HE{trading_hour(at)[1]:02}"


def when(at: datetime | None, seconds: bool = False) -> str:
    if at is None:
        return NONE
    return f"{pacific(at, '%Y-%m-%d %H:%M:%S %Z') if seconds else pacific(at)} {hour_ending(at)}"


@register.filter
def badge(word: str) -> str:
    if not word:
        return NONE
    tone, mark = _TONE_OF.get(word, ("plain", "\u25cb"))
    label = word.replace("_", " ").capitalize()
    return format_html('<span class="badge {}"><span aria-hidden="true">{}</span> {}</span>', tone, mark, label)


def link(url: str, text: object) -> SafeString:
    return format_html('<a href="{}">{}</a>', url, text)


def list_url(model: type[models.Model], **filters: Any) -> str:
    url = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")
    return f"{url}?{urlencode(filters)}" if filters else url


def row_url(model: type[models.Model], pk: int | str) -> str:
    return reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_change", args=[quote(pk)])


def link_to(row: models.Model, text: object = None) -> SafeString:
    return link(row_url(type(row), row.pk), row if text is None else text)


def shown(field: Any, row: models.Model) -> Any:
    """A stored value, ready for a page. It never follows a foreign key."""
    value = getattr(row, field.attname)
    if isinstance(field, ScaledField):
        return figure(value, field.places)
    if isinstance(value, datetime):
        return when(value)
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if field.name in ("status", "state", "verdict", "standing", "stage", "flag"):
        return badge(value)
    if field.name == "service" and not value:
        return "Every service"
    return NONE if value in (None, "") else str(value)
