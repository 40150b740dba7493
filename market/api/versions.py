"""F1: a resource's versions. Its SCs read those of their own dates, and staff also make them."""

from datetime import date
from typing import NamedTuple

from django.core.exceptions import PermissionDenied
from django.http import Http404
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from market.api import fields
from market.api.audiences import Serves
from market.api.base import DryRun, ListView
from market.api.changes import Change, ChangedValue, DateFilters, changed_value, read_values, split_change
from market.api.paging import Key, Source
from market.api.previews import PreviewShape
from market.api.views import ResourceRecord, Resources, date_or_null, resource_record
from market.files import words
from market.files.cells import Context, trim
from market.files.exports import Record
from market.operations import clock
from market.operations.access import OPERATE
from market.operations.dry_runs import previews
from market.operations.due_work.queue import request_tick
from market.operations.loads.known import Known
from market.operations.masterfile.reference import Made, make_versions
from market.operations.masterfile.timelines import ResourceTimeline, Stretch
from market.operations.masterfile.versioned_kinds import versioned_kinds
from market.rules.calendar import DAY
from market.rules.versions import BEGINNING, FORBIDDEN_REGIONS, FOREVER, RAMP_RATES, RESOURCES


class OtherValue(serializers.Serializer):
    configuration = fields.text()
    subject = fields.text()
    field = fields.text()
    value = fields.text(help_text="In words.")


class VersionRecord(ResourceRecord):
    last_date = fields.day(allow_null=True, help_text="Its last trade date; null if no version follows.")
    cause = fields.text(help_text="Which load, edit or approval made it, and who.")
    changes = ChangedValue(many=True, help_text="Since the version before, if that one is yours too.")
    cost_data = OtherValue(many=True)


class NewVersion(Change):
    effective_date = fields.day(allow_null=True, help_text="Null for the version from the beginning.")
    reason = fields.reason()


class MadeVersion(serializers.Serializer):
    stored = serializers.BooleanField()
    details = serializers.ListField(child=fields.text(), help_text="What was done. Empty if it was so already.")
    notices = serializers.ListField(child=fields.text(), help_text="What breaks F10.")
    preview = PreviewShape(allow_null=True, help_text="In a dry run, the money that would move.")


class _Shown(NamedTuple):
    number: int
    stretch: Stretch
    shows_changes: bool


def _resource_id(text: str) -> str:
    try:
        return str(words.identifier(trim(text), Context()))
    except ValueError:
        raise Http404 from None


@extend_schema_view(get=extend_schema(summary="List a resource's versions"))
class Versions(ListView):
    """F1: one record for each run of my trade dates on which nothing about the resource changes, oldest first."""

    serves = Serves.OWN_ROWS
    filters = DateFilters
    shape = VersionRecord
    columns = (*Resources.columns, "active", "last_date", "cause")
    post_parameters = DryRun

    def source(self, resource_id: str, from_date: date = BEGINNING, to_date: date = FOREVER) -> Source:
        self._resource_id = _resource_id(resource_id)
        self._timeline = ResourceTimeline(self._resource_id)
        mine: list[_Shown] = []
        for stretch in self._timeline.stretches():
            if self.caller.sc_id in (None, stretch.sc_id):
                follows_mine = bool(mine) and mine[-1].stretch.end_date == stretch.effective_date
                mine.append(_Shown(len(mine), stretch, follows_mine))
        if not mine:
            raise Http404
        chosen = [each for each in mine if each.stretch.end_date > from_date and each.stretch.effective_date <= to_date]

        def rows(after: Key | None, size: int) -> list[_Shown]:
            return [each for each in chosen if after is None or (each.number,) > after]

        return Source(key=lambda row: (row.number,), kinds=[int], rows=rows)

    def _cost_data(self, trade_date: date) -> list[Record]:
        found = []
        for key, values in self._timeline.values_on(trade_date):
            if key.kind not in (RESOURCES, RAMP_RATES, FORBIDDEN_REGIONS):
                versioned = versioned_kinds()[key.kind]
                place = {"configuration": key.configuration, "subject": key.kind}
                given = (name for name in versioned.fields if values[name] not in (None, "", []))
                found += [place | {"field": name, "value": versioned.text(name, values[name])} for name in given]
        return found

    def record(self, row: _Shown) -> Record:
        stretch = row.stretch
        master_file = self._timeline.master_file
        versions = master_file.versions(self._resource_id)
        resource = next(each for each in versions if each.end_date > stretch.effective_date)
        changes = [changed_value(event.key, each) for event in stretch.events for each in event.differences]
        return resource_record(master_file, resource, stretch.effective_date) | {
            "effective_date": date_or_null(stretch.effective_date),
            "last_date": None if stretch.end_date == FOREVER else (stretch.end_date - DAY).isoformat(),
            "cause": " ".join(dict.fromkeys(event.cause for event in stretch.events)),
            "changes": changes if row.shows_changes else [],
            "cost_data": self._cost_data(stretch.effective_date),
        }

    @extend_schema(
        summary="Make or correct a version", request=NewVersion, responses={200: MadeVersion, 201: MadeVersion}
    )
    def post(self, request: Request, resource_id: str) -> Response:
        """Staff only. F2: the version of that date states the values given, and inherits the rest."""
        if self.caller.sc_id or not request.user.has_perm(OPERATE):
            raise PermissionDenied("Only market operators can make a version. An SC sends a change request.")
        terms, values = split_change(NewVersion, request.data)
        start = terms["effective_date"] or BEGINNING
        entries = read_values(_resource_id(resource_id), terms["configuration"], values, Known.read())
        now = clock.now()

        def make() -> Made:
            dated = [entry._replace(effective_date=start) for entry in entries]
            return make_versions(dated, terms["reason"], self.caller.name, now)

        if self.dry_run:
            found = previews.preview(make, now, terms["effective_date"])
            return Response(found.result._asdict() | {"stored": False, "preview": found.record()})
        made = make()
        request_tick()
        return Response(made._asdict() | {"stored": True, "preview": None}, 201 if made.details else 200)
