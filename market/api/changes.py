"""What the routes that take changes to the Master File share."""

from typing import Any

from rest_framework import serializers
from rest_framework.exceptions import ValidationError

from market.api import fields
from market.api.base import Paging, validated
from market.files.faults import RefusedFileError
from market.imports.changes import json_entries
from market.operations.loads.known import Known
from market.operations.masterfile.version_reports import Difference
from market.rules.versions import Entry, Key


class DateFilters(Paging):
    from_date = fields.day(required=False)
    to_date = fields.day(required=False)


class ChangedValue(serializers.Serializer):
    resource_id = fields.text()
    configuration = fields.text()
    subject = fields.text(help_text="The kind of file that holds the field, such as `resources` or `heat_rates`.")
    field = fields.text()
    old = fields.text(help_text="In words.")
    new = fields.text()


def changed_value(key: Key, difference: Difference) -> dict[str, str]:
    return {
        "resource_id": key.resource_id,
        "configuration": key.configuration,
        "subject": key.kind,
        "field": difference.field,
        "old": difference.old,
        "new": difference.new,
    }


class Change(serializers.Serializer):
    """Besides these fields it takes any column of a `resources` or `cost_terms` file, where null clears a value.

    A curve is a list of its file's rows, under the name of that kind: `ramp_rates`, `heat_rates` and so on.
    """

    takes_unknown_fields = True

    # A callable keeps the blank, which is no id, out of the schema.
    configuration = fields.identifier(default=str, help_text="Absent for the resource's own values.")
    pmin_mw = fields.quantity(required=False)
    pmax_mw = fields.quantity(required=False)
    ramp_mw_per_min = fields.quantity(required=False, allow_null=True)
    ramp_rates = serializers.ListField(child=serializers.DictField(), required=False)


# The schema shows these as examples. Like the other values, they are read by the files' columns.
_VALUES = ("pmin_mw", "pmax_mw", "ramp_mw_per_min", "ramp_rates")


def split_change(shape: type[Change], body: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """A JSON body's own fields, validated, and the values that it changes, as they came."""
    if not isinstance(body, dict):
        raise ValidationError("Send one JSON object.")
    names = shape().fields.keys() - _VALUES
    terms = {name: value for name, value in body.items() if name in names}
    if terms.get("configuration") in (None, ""):
        terms.pop("configuration", None)
    return validated(shape, terms), {name: value for name, value in body.items() if name not in names}


def read_values(resource_id: str, configuration: str, values: dict[str, Any], known: Known) -> list[Entry]:
    try:
        return json_entries(resource_id, configuration, values, known)
    except RefusedFileError as error:
        causes: dict[str, list[str]] = {}
        for fault in error.faults:
            causes.setdefault(fault.column, []).append(f"{fault.cause}.")
        raise ValidationError(causes) from None
