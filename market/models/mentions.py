"""Which resources a load was about, where no loaded row shows it."""

from market.db import narrowing
from market.db.fields import id_field
from market.models.loads import Loaded


class LoadMention(Loaded):
    """A resource whose bids, PHYs or tests a load submitted, cancelled or voided."""

    resource_id = id_field("resource", db_index=True)

    preview_rows = narrowing.no_rows
