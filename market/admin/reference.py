"""Reference data that operators edit."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest

from market.admin.actions import page
from market.admin.base import EditableAdmin, EditForm, ReadOnlyAdmin
from market.admin.coordinators import coordinator_sections
from market.admin.forms import ParsedField, date_field, id_field
from market.admin.listing import id_filter
from market.admin.sections import Section
from market.admin.timelines import resource_sections
from market.admin.versions import MakeVersion, add_registration_errors, cleaned_hub, registered_range
from market.db.fields import ScaledFormField
from market.files import words
from market.models import Configuration, Coordinator, Location, RampStep, Resource
from market.operations import clock
from market.operations.due_work.queue import request_tick
from market.operations.masterfile.current_copy import CONFIGURATION_FIELDS
from market.operations.masterfile.reference import make_versions
from market.rules.amounts import MW
from market.rules.master_file import INHERITED
from market.rules.terms import MOST_CONFIGURATIONS
from market.rules.versions import BEGINNING, RESOURCES, Entry

_ID_FIELDS = ("sc_id", "resource_id", "pnode", "hub", "short_name")


class IdentifiedForm(EditForm):
    """Ids are trimmed and upper-cased here as in files, and numbers have the same ranges."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        name_is_an_id = not isinstance(self.instance, Coordinator)
        for name, old in self.fields.items():
            if isinstance(old, ScaledFormField):
                old.within = registered_range(name)
            elif name in _ID_FIELDS or (name == "name" and name_is_an_id):
                self.fields[name] = id_field(str(old.label), required=old.required, help_text=old.help_text)

    def clean(self) -> Any:
        add_registration_errors(self)
        return super().clean()


@admin.register(Coordinator)
class CoordinatorAdmin(EditableAdmin):
    form = IdentifiedForm
    columns = ("sc_id", "name", "active")
    edited = ("sc_id", "name", "active")
    fixed_once_saved = ("sc_id",)
    search_fields = ("sc_id", "name")
    list_filter = ("active",)

    def sections(self, row: Coordinator) -> list[Section]:
        return coordinator_sections(row, clock.now())


@admin.register(Location)
class LocationAdmin(EditableAdmin):
    form = IdentifiedForm
    columns = ("name", "kind", "short_name", "active")
    edited = ("name", "kind", "short_name", "active")
    fixed_once_saved = ("name",)


def _first_date_field() -> forms.Field:
    help_text = "It is unknown before that date. Left blank, it holds from the beginning."
    return date_field("From which trade date?", required=False, help_text=help_text)


class _VersionedAdmin(EditableAdmin):
    """A new row is added by a form. From then on it changes only by a version, whose dollars are shown first."""

    desk_actions = (MakeVersion,)

    def first_version(self, row: Any, data: dict[str, Any]) -> tuple[str, dict[str, Any]]:
        """The configuration and the values that the form registers."""
        raise NotImplementedError

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        data = form.cleaned_data
        configuration, values = self.first_version(obj, data)
        entry = Entry(RESOURCES, obj.resource_id, configuration, data["effective_date"] or BEGINNING, values)
        made = make_versions([entry], data["reason"], request.user.get_username(), clock.now())
        for notice in made.notices:
            self.message_user(request, notice, messages.WARNING)
        if isinstance(obj, Configuration):
            obj.pk = Configuration.objects.get(resource=obj.resource_id, name=obj.name).pk
        request_tick()

    def change_view(self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None) -> Any:
        row = self._row(request, object_id)
        if request.method == "POST":
            raise PermissionDenied
        return page(request, str(row), sections=self.sections(row), buttons=self.buttons(request, row), opts=self.opts)


class ResourceForm(IdentifiedForm):
    def clean_hub(self) -> str:
        return cleaned_hub(self.cleaned_data["hub"])


class NewResourceForm(ResourceForm):
    pmin_mw = ScaledFormField(places=MW, label="PMin (MW)", initial=0)
    pmax_mw = ScaledFormField(places=MW, label="PMax (MW)")
    effective_date = _first_date_field()


@admin.register(Resource)
class ResourceAdmin(_VersionedAdmin):
    form = ResourceForm
    columns = ("resource_id", "sc", "kind", "pnode", "hub")
    edited = ("resource_id", "sc", "kind", "pnode", "hub")
    fixed_once_saved = ("resource_id",)
    search_fields = ("resource_id", "pnode")
    list_filter = (id_filter("SC", "sc"), "kind")

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **options: Any) -> Any:
        return super().get_form(request, obj, change, **options | {"form": NewResourceForm})

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return [*self.edited, "pmin_mw", "pmax_mw", "effective_date", "reason"]

    def first_version(self, row: Resource, data: dict[str, Any]) -> tuple[str, dict[str, Any]]:
        limits = {"pmin_mw": data["pmin_mw"], "pmax_mw": data["pmax_mw"]}
        return "", limits | {name: getattr(row, name) for name in INHERITED}

    def sections(self, row: Resource) -> list[Section]:
        return resource_sections(row.resource_id, clock.now())


class ConfigurationForm(IdentifiedForm):
    certified = ParsedField(words.services, required=False, help_text="Services, separated by spaces.")
    effective_date = _first_date_field()

    def clean_resource(self) -> Resource:
        resource: Resource = self.cleaned_data["resource"]
        if resource.configurations.filter(active=True).exclude(name="").count() >= MOST_CONFIGURATIONS:
            raise forms.ValidationError(f"{resource} already has {MOST_CONFIGURATIONS} configurations.")
        return resource


@admin.register(Configuration)
class ConfigurationAdmin(_VersionedAdmin):
    form = ConfigurationForm
    columns = ("resource", "name", "pmin_mw", "pmax_mw", "ramp_mw_per_min", "startup_minutes", "certified")
    edited = (*columns[:-1], "reg_low_mw", "reg_high_mw", "reg_ramp_mw_per_min", "certified")
    fixed_once_saved = ("resource", "name")
    search_fields = ("resource__resource_id", "name")

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return [*self.edited, "spin_mw", "non_spin_mw", "effective_date", "reason"]

    def first_version(self, row: Configuration, data: dict[str, Any]) -> tuple[str, dict[str, Any]]:
        return row.name, {name: getattr(row, name) for name in CONFIGURATION_FIELDS}

    def sections(self, row: Configuration) -> list[Section]:
        return resource_sections(row.resource_id, clock.now(), row.name or None)


@admin.register(RampStep)
class RampStepAdmin(ReadOnlyAdmin):
    columns = ("resource", "configuration", "from_mw", "mw_per_min")
    list_filter = (id_filter("resource", "resource"),)
