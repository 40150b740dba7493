"""Django's pages for users and roles. Each change on them leaves an audit entry."""

from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth.admin import GroupAdmin, UserAdmin
from django.contrib.auth.models import Group, User
from django.http import HttpRequest

from market.operations import clock
from market.operations.audit import record

admin.site.unregister([User, Group])


def _difference(form: forms.ModelForm, name: str) -> str:
    field = form.fields[name]
    before = form.initial.get(name)
    after = form.cleaned_data[name]
    if not isinstance(field, forms.ModelMultipleChoiceField):
        return f"{field.label}: {_shown(before)} to {_shown(after)}"
    added = [f"added {each}" for each in after if each not in (before or ())]
    removed = [f"removed {each}" for each in before or () if each not in after]
    return f"{field.label}: {', '.join(added + removed)}"


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(value or "blank")


class _Audited(admin.ModelAdmin):
    noun: str
    filter_horizontal = ()  # Django's two-box picker is hard to use with a screen reader.

    def _record(self, request: HttpRequest, verb: str, subject: object) -> None:
        record(request.user.get_username(), f"{verb} a {self.noun}", subject, clock.now())

    def construct_change_message(self, request: HttpRequest, form: Any, formsets: Any, add: bool = False) -> Any:
        """Django calls it once for each form that it has saved, the password's included."""
        if isinstance(form, forms.ModelForm):
            names = [name for name in form.changed_data if "password" not in name]
            if add or names:
                differences = "; ".join(_difference(form, name) for name in names)
                self._record(request, "added" if add else "changed", f"{form.instance}: {differences}")
        else:
            self._record(request, "set the password of", form.user)
        return super().construct_change_message(request, form, formsets, add)

    def delete_model(self, request: HttpRequest, obj: Any) -> None:
        self._record(request, "deleted", obj)
        super().delete_model(request, obj)

    def delete_queryset(self, request: HttpRequest, queryset: Any) -> None:
        for row in queryset:
            self.delete_model(request, row)


@admin.register(User)
class _UserAdmin(_Audited, UserAdmin):
    noun = "user"
    readonly_fields = ("last_login", "date_joined")

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        """An SC's user keeps its name, which no person's could have, and gets no role."""
        of_an_sc = ("username", "is_staff", "is_superuser", "groups", "user_permissions")
        return (*self.readonly_fields, *(of_an_sc if hasattr(obj, "membership") else ()))

    def formfield_for_manytomany(self, db_field: Any, request: HttpRequest, **options: Any) -> Any:
        if db_field.name == "groups":
            options["widget"] = forms.CheckboxSelectMultiple
        return super().formfield_for_manytomany(db_field, request, **options)


@admin.register(Group)
class _RoleAdmin(_Audited, GroupAdmin):
    noun = "role"
