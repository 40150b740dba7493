"""Reference data that operators edit."""

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest

from market.admin.base import EditableAdmin, EditForm, ReadOnlyAdmin
from market.admin.filters import NONE, figure, link_to, when
from market.admin.forms import ParsedField, id_field
from market.admin.listing import id_filter
from market.admin.sections import Section, table
from market.db.fields import ScaledFormField
from market.files import words
from market.models import Configuration, Coordinator, Location, RampStep, Resource
from market.operations import clock
from market.operations.known import Known
from market.operations.reference import save_edit
from market.rules.amounts import FINE, MW, brief
from market.rules.registration import registration_faults
from market.rules.terms import MOST_CONFIGURATIONS


class IdentifiedForm(EditForm):
    """Ids are trimmed and upper-cased here as in files."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        ids = (
            "sc_id",
            "resource_id",
            "pnode",
            "hub",
            "short_name",
            *(() if self._meta.model is Coordinator else ("name",)),
        )
        for name in self.fields.keys() & ids:
            old = self.fields[name]
            self.fields[name] = id_field(str(old.label), required=old.required, help_text=old.help_text)

    def clean(self) -> Any:
        for name, cause in registration_faults(self.cleaned_data):
            cause = cause.replace("pmin_mw", "PMin").replace("reg_low_mw", "regulation low")
            self.add_error(name, f"{cause[0].upper()}{cause[1:]}.")
        return super().clean()


@admin.register(Coordinator)
class CoordinatorAdmin(EditableAdmin):
    form, columns, edited = IdentifiedForm, ("sc_id", "name", "active"), ("sc_id", "name", "active")
    fixed_once_saved, search_fields, list_filter = ("sc_id",), ("sc_id", "name"), ("active",)


@admin.register(Location)
class LocationAdmin(EditableAdmin):
    form, fixed_once_saved = IdentifiedForm, ("name",)
    columns = edited = ("name", "kind", "short_name", "active")


class ResourceForm(IdentifiedForm):
    def clean_hub(self) -> str:
        hub = self.cleaned_data["hub"]
        try:
            return Known.read().hub(hub) if hub else ""
        except ValueError as error:
            raise forms.ValidationError(f"{hub} {error}.") from None


class NewResourceForm(ResourceForm):
    pmin_mw = ScaledFormField(places=MW, label="PMin (MW)", initial=0)
    pmax_mw = ScaledFormField(places=MW, label="PMax (MW)")


@admin.register(Resource)
class ResourceAdmin(EditableAdmin):
    form, fixed_once_saved = ResourceForm, ("resource_id",)
    columns = edited = ("resource_id", "sc", "kind", "pnode", "hub")
    search_fields, list_filter = ("resource_id", "pnode"), (id_filter("SC", "sc"), "kind")

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **options: Any) -> Any:
        return super().get_form(request, obj, change, **options | ({} if obj else {"form": NewResourceForm}))

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return [*self.edited, *(() if obj else ("pmin_mw", "pmax_mw")), "reason"]

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        if not change:
            limits = {name: form.cleaned_data[name] for name in ("pmin_mw", "pmax_mw")}
            own = Configuration(resource=obj, **limits)
            save_edit(own, list(limits), form.cleaned_data["reason"], request.user.get_username(), clock.now())

    def sections(self, row: Resource) -> list[Section]:
        steps = list(row.ramp_steps.all())

        def ramp(each: Configuration) -> str:
            stairs = [
                f"{brief(s.mw_per_min, FINE)} from {brief(s.from_mw)} MW" for s in steps if s.configuration == each.name
            ]
            return ", ".join(stairs) or (
                "no limit" if each.ramp_mw_per_min is None else brief(each.ramp_mw_per_min, FINE)
            )

        headings = ("Configuration", "PMin (MW)", "PMax (MW)", "Ramp (MW/min)", "Start-up (min)", "Certified")
        rows = (
            (
                link_to(c, c.name or "Own values"),
                figure(c.pmin_mw),
                figure(c.pmax_mw),
                ramp(c),
                brief(c.startup_minutes),
                c.certified or NONE,
            )
            for c in row.configurations.all()
        )
        tenures = ((when(each.starts_at), each.sc_id) for each in row.tenures.order_by("id"))
        return [table("Registered values", headings, rows), table("Its SCs", ("From", "SC"), tenures)]


class ConfigurationForm(IdentifiedForm):
    certified = ParsedField(words.services, required=False, help_text="Services, separated by spaces.")

    def clean_resource(self) -> Resource:
        resource: Resource = self.cleaned_data["resource"]
        if resource.configurations.exclude(name="").count() >= MOST_CONFIGURATIONS:
            raise forms.ValidationError(f"{resource} already has {MOST_CONFIGURATIONS} configurations.")
        return resource


@admin.register(Configuration)
class ConfigurationAdmin(EditableAdmin):
    form, fixed_once_saved = ConfigurationForm, ("resource", "name")
    columns = ("resource", "name", "pmin_mw", "pmax_mw", "ramp_mw_per_min", "startup_minutes", "certified")
    edited = (*columns[:-1], "reg_low_mw", "reg_high_mw", "reg_ramp_mw_per_min", "certified")
    search_fields = ("resource__resource_id", "name")


@admin.register(RampStep)
class RampStepAdmin(ReadOnlyAdmin):
    columns, list_filter = ("resource", "configuration", "from_mw", "mw_per_min"), (id_filter("resource", "resource"),)
