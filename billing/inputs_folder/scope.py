"""What a folder is of."""

from dataclasses import dataclass
from datetime import date, datetime

from django.db.models import Q

from market.db.periods import on_dates
from market.operations.masterfile.reading import read_master_file, resources_of
from market.rules.calendar import DAY, pacific


@dataclass(frozen=True)
class Scope:
    trade_date: date
    as_of: datetime | None
    sc_ids: dict[str, str]
    """By resource. F4: whose a date is goes by today's Master File, whatever `as_of` is."""

    @classmethod
    def of(cls, sc_id: str | None, trade_date: date, as_of: datetime | None = None) -> "Scope":
        """One SC's resources, or with None everyone's."""
        master_file = read_master_file(resources_of(sc_id, trade_date), trade_date, trade_date, ramps=False)
        owners = {unit.resource_id: unit.sc_id for unit in master_file.resources(trade_date)}
        return cls(trade_date, as_of, {name: owner for name, owner in owners.items() if sc_id in (None, owner)})

    @property
    def start(self) -> datetime:
        return pacific(self.trade_date)

    @property
    def end(self) -> datetime:
        return pacific(self.trade_date + DAY)

    def rows(self, dated_by: str) -> Q:
        return Q(resource_id__any=self.sc_ids.keys()) & on_dates(dated_by, self.trade_date, self.trade_date)

    def periods(self) -> Q:
        """The rows that touch the date, and were recorded in time."""
        touching = Q(resource_id__any=self.sc_ids.keys(), starts_at__lt=self.end, ends_at__gt=self.start)
        return touching & Q(recorded_at__lte=self.as_of) if self.as_of else touching

    def knows_of(self, at: datetime | None) -> bool:
        """Whether something that happened at this time, if ever, had happened yet."""
        return at is not None and (self.as_of is None or at <= self.as_of)
