"""Routes for notifications and resources."""

from typing import Any

from django.urls import path
from rest_framework import serializers

from market.api import fields
from market.api.base import ListView, Paging
from market.api.paging import Source, from_querysets
from market.files.exports import Record, figure
from market.models import Configuration, Notification, Resource
from market.operations.notifications import as_message, number_feed
from market.rules.amounts import FINE
from market.rules.terms import RESOURCE_KINDS

_HUNDREDTHS = ("pmin_mw", "pmax_mw", "startup_minutes", "reg_low_mw", "reg_high_mw")
_RATES = ("ramp_mw_per_min", "reg_ramp_mw_per_min")


class FeedFilters(Paging):
    after = serializers.IntegerField(min_value=0, max_value=2**63 - 1, default=0, help_text="The last id you have.")


class NotificationRecord(serializers.Serializer):
    id = serializers.IntegerField(help_text="For an SC: 1, 2, 3 and so on, with no gaps.")
    sc_id = fields.text()
    kind = fields.text()
    message = fields.text()
    items = serializers.ListField(child=serializers.DictField(), help_text="What it concerns, each with a `message`.")
    created_at = serializers.DateTimeField()


class Notifications(ListView):
    """My feed, in order. It can be read again from any id. Staff see every SC's, with no promise of order."""

    filters, shape = FeedFilters, NotificationRecord

    def source(self, **filters: Any) -> Source:
        if self.caller.sc_id is None:
            return from_querysets([Notification.objects.filter(id__gt=filters["after"])], "id")
        number_feed(self.sc_id)
        return from_querysets([Notification.objects.filter(sc=self.sc_id, number__gt=filters["after"])], "number")

    def record(self, row: Notification) -> Record:
        return as_message(row) | ({} if self.caller.sc_id else {"id": row.id})


class RampStepRecord(serializers.Serializer):
    from_mw = fields.decimal()
    mw_per_min = fields.decimal()


class ConfigurationRecord(serializers.Serializer):
    configuration = fields.text()
    pmin_mw = fields.decimal()
    pmax_mw = fields.decimal()
    ramp_mw_per_min = fields.decimal(allow_null=True)
    startup_minutes = fields.decimal()
    reg_low_mw = fields.decimal(allow_null=True)
    reg_high_mw = fields.decimal(allow_null=True)
    reg_ramp_mw_per_min = fields.decimal(allow_null=True)
    certified = fields.text(help_text="As registered; `certifications/` has the standing.")
    ramp_rates = RampStepRecord(many=True)


class ResourceRecord(ConfigurationRecord):
    resource_id = fields.text()
    sc_id = fields.text()
    kind = fields.word(RESOURCE_KINDS)
    pnode = fields.text()
    hub = fields.text()
    configurations = ConfigurationRecord(many=True)


class Resources(ListView):
    """My resources, with their registered values."""

    shape = ResourceRecord
    columns = ("resource_id", "sc_id", "kind", "pnode", "hub", *_HUNDREDTHS, *_RATES, "certified")

    def source(self, **filters: Any) -> Source:
        return from_querysets(
            [self.caller.own(Resource.objects.prefetch_related("configurations", "ramp_steps"))], "resource_id"
        )

    def record(self, row: Resource) -> Record:
        def registered(each: Configuration) -> Record:
            steps = [step for step in row.ramp_steps.all() if step.configuration == each.name]
            return {
                "configuration": each.name,
                **{name: figure(getattr(each, name)) for name in _HUNDREDTHS},
                **{name: figure(getattr(each, name), FINE) for name in _RATES},
                "certified": each.certified,
                "ramp_rates": [{"from_mw": figure(s.from_mw), "mw_per_min": figure(s.mw_per_min, FINE)} for s in steps],
            }

        own, *stages = sorted(row.configurations.all(), key=lambda each: each.name)
        identity = {name: getattr(row, name) for name in ("resource_id", "sc_id", "kind", "pnode", "hub")}
        return identity | registered(own) | {"configurations": [registered(each) for each in stages]}


urlpatterns = [path("notifications/", Notifications.as_view()), path("resources/", Resources.as_view())]
