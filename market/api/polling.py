"""Lists that can be read as changes."""

from datetime import datetime

from rest_framework import serializers

from market.api import fields
from market.api.base import ListView
from market.db.writers import all_committed_before
from market.operations import clock

AS_OF_HEADER = "Intersc-As-Of"


class Changes(serializers.Serializer):
    changed_since = fields.instant(
        required=False, help_text="To miss nothing, pass the `as_of` that came with the first page of your last read."
    )


class ChangingList(ListView):
    """A list that takes `changed_since`."""

    remark_fields = {
        **ListView.remark_fields,
        "as_of": fields.instant(
            required=False, help_text="On the first page, if you gave `changed_since`: what to give next time."
        ),
    }

    def tell_as_of(self, changed_since: datetime | None) -> None:
        """Call it before reading. Only the first page says it: rows already passed may change while others are read."""
        if changed_since is None or "cursor" in self.request.query_params:
            return
        as_of = all_committed_before(clock.now()) or changed_since
        self.remarks["as_of"] = self.headers[AS_OF_HEADER] = f"{as_of:%Y-%m-%dT%H:%M:%S.%f}Z"
