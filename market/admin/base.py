"""The two kinds of admin: rows that are only read, and reference data that is edited with a reason."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.admin.utils import unquote
from django.core.exceptions import PermissionDenied
from django.db import models
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import URLPattern, path
from django.utils.text import capfirst

from market.admin.actions import Action, action_view, page
from market.admin.filters import list_url, row_url, shown
from market.admin.forms import reason_field
from market.admin.listing import CappedPaginator
from market.admin.sections import Section, facts, is_numeric
from market.operations import clock
from market.operations.queue import request_tick
from market.operations.reference import save_edit


def column(heading: str, value: Callable[[Any], Any], order_by: str | None = None) -> Any:
    def cell(row: Any) -> Any:
        return value(row)

    # The admin makes a cell's class from this name, which is how figures come to line up on the right.
    cell.__name__ = "figure" if is_numeric(heading) else "text"
    return admin.display(description=heading, ordering=order_by)(cell)


class DeskAdmin(admin.ModelAdmin):
    columns: Sequence[Any] = ()
    """Field names, and whatever `column` returns."""
    desk_actions: Sequence[type[Action]] = ()
    actions = None
    paginator = CappedPaginator
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER
    list_per_page = 50
    change_list_template = "desk/list.html"

    def __init__(self, model: Any, site: Any) -> None:
        super().__init__(model, site)
        self.list_display = [self._column(each) if isinstance(each, str) else each for each in self.columns]

    def _column(self, name: str) -> Any:
        field: Any = self.opts.get_field(name)
        cell = column(capfirst(field.verbose_name), partial(shown, field), field.attname)
        if isinstance(field, models.TextField):
            cell.__name__ = "long"
        return cell

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def lookup_allowed(self, lookup: str, value: str, request: Any = None) -> bool:
        """Only the page's own filters: any other could search a field that the page keeps back."""
        own = [f.parameter_name if isinstance(f, type) else f"{f}__exact" for f in self.list_filter]  # type: ignore[attr-defined]
        return lookup in own

    def get_urls(self) -> list[URLPattern]:
        own = [
            path(
                f"{'<path:object_id>/' if kind.on_row else ''}do/{kind.slug}/",
                self.admin_site.admin_view(partial(self._act, kind)),
            )
            for kind in self.desk_actions
        ]
        return own + super().get_urls()

    def _row(self, request: HttpRequest, object_id: str) -> Any:
        if not self.has_view_permission(request):
            raise PermissionDenied
        if (row := self.get_object(request, unquote(object_id))) is None:
            raise Http404
        return row

    def _act(self, kind: type[Action], request: HttpRequest, object_id: str = "") -> HttpResponse:
        row = self._row(request, object_id) if kind.on_row else None
        back = row_url(self.model, row.pk) if row else list_url(self.model)
        return action_view(request, kind, row, back, self.heading(row) if row else "", opts=self.opts)

    def heading(self, row: Any) -> str:
        named = type(row).__str__ is not models.Model.__str__
        return str(row) if named else str(capfirst(self.opts.verbose_name))

    def summary(self, row: Any, *names: str, title: str = "") -> Section:
        fields: list[Any] = [self.opts.get_field(name) for name in names]
        return facts(title, ((capfirst(field.verbose_name), shown(field, row)) for field in fields))

    def buttons(self, request: HttpRequest, row: Any = None) -> list[tuple[str, str]]:
        start = row_url(self.model, row.pk).removesuffix("change/") if row else list_url(self.model)
        kinds = [k for k in self.desk_actions if k.on_row == bool(row) and request.user.has_perm(k.permission)]
        return [(k.title, f"{start}do/{k.slug}/") for k in kinds if k(row, "", clock.now()).offered()]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        context = {"title": capfirst(self.opts.verbose_name_plural), "buttons": self.buttons(request)}
        return super().changelist_view(request, context | {"sections": self.above_list()})

    def above_list(self) -> list[Section]:
        return []


class ReadOnlyAdmin(DeskAdmin):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def sections(self, row: Any, request: HttpRequest) -> list[Section]:
        plain = (f for f in self.opts.concrete_fields if not f.primary_key and not isinstance(f, models.BinaryField))
        return [self.summary(row, *(field.name for field in plain))]

    def change_view(self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None) -> Any:
        row = self._row(request, object_id)
        if request.method == "POST":
            raise PermissionDenied
        sections, buttons = self.sections(row, request), self.buttons(request, row)
        return page(request, self.heading(row), sections=sections, buttons=buttons, opts=self.opts)


class EditForm(forms.ModelForm):
    reason = reason_field()


class EditableAdmin(DeskAdmin):
    form = EditForm
    edited: Sequence[str]
    fixed_once_saved: Sequence[str] = ()
    change_form_template = "desk/edit.html"

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return [*self.edited, "reason"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return self.fixed_once_saved if obj else ()

    def sections(self, row: Any) -> list[Section]:
        return []

    def change_view(self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None) -> Any:
        row = self._row(request, object_id)
        if self.has_change_permission(request, row):
            return super().change_view(request, object_id, form_url, {"sections": self.sections(row)})
        if request.method == "POST":
            raise PermissionDenied
        summary = self.summary(row, *(name for name in self.edited if name != "secret"))
        return page(request, str(row), sections=[summary, *self.sections(row)], opts=self.opts)

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        changed = [name for name in form.changed_data if name in self.edited]
        save_edit(obj, changed, form.cleaned_data["reason"], request.user.get_username(), clock.now())
        request_tick()
