"""An SC's page: all that is its own, a click away."""

from collections.abc import Iterator
from datetime import datetime

from django.apps import apps
from django.contrib import admin
from django.utils.html import format_html_join
from django.utils.text import capfirst
from knox.models import AuthToken

from market.admin.filters import NONE, figure, link, link_to, list_url, row_url, when
from market.admin.sections import Section, facts, table
from market.admin.words import in_words
from market.models import Coordinator, Resource, Webhook
from market.operations.masterfile.reading import read_master_file, resources_of
from market.rules.calendar import trade_date_of


def _lists_by_sc(sc_id: str) -> Iterator[tuple[str, str]]:
    """The app and a link for each list that can be filtered by SC, so that a new one needs no line here."""
    for model in apps.get_models():
        if admin.site.is_registered(model):
            filters = admin.site.get_model_admin(model).list_filter
            if any(getattr(each, "parameter_name", "") == "sc" for each in filters):
                yield (
                    str(model._meta.app_config.verbose_name),
                    link(list_url(model, sc=sc_id), capfirst(model._meta.verbose_name_plural)),
                )


def _links(sc_id: str) -> Section:
    by_app: dict[str, list[tuple[str]]] = {}
    for app, html in _lists_by_sc(sc_id):
        by_app.setdefault(app, []).append((html,))
    return facts(
        "Its trades, account and other records",
        [(app, format_html_join(", ", "{}", links)) for app, links in by_app.items()],
    )


def _resources(sc_id: str, now: datetime) -> Section:
    today = trade_date_of(now)
    units = read_master_file(resources_of(sc_id, today), today, today, ramps=False).resources(today)
    rows = [
        (
            link(row_url(Resource, unit.resource_id), unit.resource_id),
            in_words(unit.kind),
            figure(unit.pmax_mw),
        )
        for unit in units
    ]
    return table("Its resources today", ("Resource", "Kind", "PMax (MW)"), rows)


def _tokens(sc_id: str) -> Section:
    tokens = AuthToken.objects.filter(user__membership__sc=sc_id).order_by("-created")
    rows = [(link_to(token, f"{token.token_key[:8]}..."), when(token.created), when(token.expiry)) for token in tokens]
    return table("Its tokens", ("Token", "Issued", "Expires"), rows)


def _webhooks(sc_id: str) -> Section:
    rows = [
        (link_to(webhook, webhook.url), "Yes" if webhook.active else "No", webhook.last_error or NONE)
        for webhook in Webhook.objects.filter(sc=sc_id).order_by("id")
    ]
    return table("Its webhooks", ("Address", "Active", "Last error"), rows)


def coordinator_sections(sc: Coordinator, now: datetime) -> list[Section]:
    return [_links(sc.sc_id), _resources(sc.sc_id, now), _tokens(sc.sc_id), _webhooks(sc.sc_id)]
