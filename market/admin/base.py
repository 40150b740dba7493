"""The two kinds of admin: rows that are only read, and reference data that is edited with a reason."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.options import IS_POPUP_VAR
from django.contrib.admin.utils import unquote
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import models
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path
from django.utils.html import format_html
from django.utils.text import capfirst

from market.admin.actions import Action, action_view, page
from market.admin.filters import holds_codes, link, list_url, row_url, shown
from market.admin.forms import reason_field
from market.admin.listing import CappedPaginator, WordFilter, report_unknown_choice
from market.admin.sections import Section, facts, is_numeric
from market.admin.totals import Total, add_up
from market.admin.words import in_words
from market.operations import clock
from market.operations.due_work.queue import request_tick
from market.operations.masterfile.reference import save_edit


def column(heading: str, value: Callable[[Any], Any], order_by: str | None = None) -> Any:
    """A column of a list, whose cells show `value(row)`."""

    def cell(row: Any) -> Any:
        return value(row)

    # The admin makes a cell's class from this name, which is how figures come to line up on the right.
    cell.__name__ = "figure" if is_numeric(heading) else "text"
    return admin.display(description=heading, ordering=order_by)(cell)


def _parameters_of(list_filter: Any) -> list[str]:
    """A filter is a field's name, or a class such as those of `market.admin.listing`."""
    if isinstance(list_filter, str):
        return [f"{list_filter}__exact"]
    return [list_filter.parameter_name, getattr(list_filter, "last_parameter_name", "")]


class DeskAdmin(admin.ModelAdmin):
    columns: Sequence[Any] = ()
    """Field names, and whatever `column` returns."""
    totals: Sequence[str | Total] = ()
    """The MW and money that the list adds up. A field's name stands for its sum over all the rows."""
    totals_note = ""
    """Says what the totals count, and what they leave out."""
    list_title = ""
    """Where the model's own name would mislead."""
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

    def get_list_filter(self, request: HttpRequest) -> Any:
        return [(each, WordFilter) if self._has_codes_to_choose(each) else each for each in self.list_filter]

    def _has_codes_to_choose(self, list_filter: Any) -> bool:
        field: Any = self.opts.get_field(list_filter) if isinstance(list_filter, str) else None
        return holds_codes(field) and bool(field.choices)

    def formfield_for_choice_field(self, db_field: Any, request: HttpRequest, **options: Any) -> Any:
        choices = [(code, in_words(label)) for code, label in db_field.get_choices()]
        return super().formfield_for_choice_field(db_field, request, choices=choices, **options)

    def lookup_allowed(self, lookup: str, value: str, request: Any = None) -> bool:
        """Only the page's own filters: any other could search a field that the page keeps back."""
        return any(lookup in _parameters_of(list_filter) for list_filter in self.list_filter)

    def get_urls(self) -> list[URLPattern]:
        action_urls = []
        for action in self.desk_actions:
            prefix = "<path:object_id>/" if action.on_row else ""
            view = self.admin_site.admin_view(partial(self._act, action))
            action_urls.append(path(f"{prefix}do/{action.slug}/", view))
        return action_urls + super().get_urls()

    def _row(self, request: HttpRequest, object_id: str) -> Any:
        if not self.has_view_permission(request):
            raise PermissionDenied
        row = self.get_object(request, unquote(object_id))
        if row is None:
            raise Http404
        return row

    def _act(self, action: type[Action], request: HttpRequest, object_id: str = "") -> HttpResponse:
        if not action.on_row:
            return action_view(request, action, None, back=list_url(self.model), opts=self.opts)
        row = self._row(request, object_id)
        back = row_url(self.model, row.pk)
        return action_view(request, action, row, back, about=self.heading(row), opts=self.opts)

    def heading(self, row: Any) -> str:
        has_a_name = type(row).__str__ is not models.Model.__str__
        return str(row) if has_a_name else str(capfirst(self.opts.verbose_name))

    def summary(self, row: Any, *names: str, title: str = "") -> Section:
        fields: list[Any] = [self.opts.get_field(name) for name in names]
        return facts(title, ((capfirst(field.verbose_name), shown(field, row)) for field in fields))

    def buttons(self, request: HttpRequest, row: Any = None) -> list[tuple[str, str]]:
        """The title and address of each action that this user can take now: on the row, or else on the list."""
        address = row_url(self.model, row.pk).removesuffix("change/") if row else list_url(self.model)
        return [
            (action.title, f"{address}do/{action.slug}/")
            for action in self.desk_actions
            if action.on_row == bool(row)
            and request.user.has_perm(action.permission)
            and action(row, actor="", now=clock.now()).offered()
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        query = request.GET.copy()
        wants_all_totals = bool(query.pop("totals", None))
        request.GET = query  # type: ignore[assignment]
        self._report_bad_filters(request)
        context = {
            "totals_note": self.totals_note,
            "title": self.list_title or capfirst(self.opts.verbose_name_plural),
            "buttons": self.buttons(request),
            "sections": self.above_list(),
        }
        response: Any = super().changelist_view(request, context)
        changelist = getattr(response, "context_data", {}).get("cl")
        if (self.totals or self.totals_note) and changelist and changelist.result_count:
            if changelist.paginator.capped and not wants_all_totals:  # It would slow down as history grows.
                response.context_data["totals_url"] = changelist.get_query_string({"totals": "all"})
            else:
                response.context_data["totals"] = self.sums(changelist.queryset, request)
        return response

    def _report_bad_filters(self, request: HttpRequest) -> None:
        """The admin's own filters for fields take a value that no row can have without a word."""
        fields: list[Any] = [self.opts.get_field(each) for each in self.list_filter if isinstance(each, str)]
        for field in fields:
            if text := request.GET.get(f"{field.name}__exact"):
                try:
                    field.clean(text, None)
                except ValidationError:
                    report_unknown_choice(request, field.verbose_name, text)

    def sums(self, rows: models.QuerySet[Any], request: HttpRequest) -> list[tuple[str, str]]:
        """The label and figure of each total. Override it where they depend on the filters."""
        return add_up(rows, [self._total(each) if isinstance(each, str) else each for each in self.totals])

    def _total(self, name: str) -> Total:
        field: Any = self.opts.get_field(name)
        return Total(field.verbose_name, name, places=field.places)

    def above_list(self) -> list[Section]:
        return []


class ReadOnlyAdmin(DeskAdmin):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def sections(self, row: Any, request: HttpRequest) -> list[Section]:
        names = [
            field.name
            for field in self.opts.concrete_fields
            if not field.primary_key and not isinstance(field, models.BinaryField)
        ]
        return [self.summary(row, *names)]

    def change_view(self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None) -> Any:
        row = self._row(request, object_id)
        if request.method == "POST":
            raise PermissionDenied
        sections = self.sections(row, request)
        buttons = self.buttons(request, row)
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
        readable = [name for name in self.edited if name != "secret"]  # Only those who may change a secret see it.
        summary = self.summary(row, *readable)
        return page(request, str(row), sections=[summary, *self.sections(row)], opts=self.opts)

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        changed = [name for name in form.changed_data if name in self.edited]
        save_edit(obj, changed, form.cleaned_data["reason"], request.user.get_username(), clock.now())
        request_tick()

    def response_add(self, request: HttpRequest, obj: Any, post_url_continue: str | None = None) -> HttpResponse:
        """Django's own message quotes its link twice, which breaks it for an id with a space."""
        if IS_POPUP_VAR in request.POST:
            return super().response_add(request, obj, post_url_continue)
        url = row_url(self.model, obj.pk)
        self.message_user(request, format_html("{} was added.", link(url, str(obj))), messages.SUCCESS)
        if "_continue" in request.POST:
            return redirect(url)
        return redirect(request.path if "_addanother" in request.POST else list_url(self.model))
