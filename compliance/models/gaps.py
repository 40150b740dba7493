"""R7: gaps are stored as spans, and read as rescission lines.

Awards come a day before meter data, so nearly every awarded interval is a gap for a while.
"""

from typing import Any

from django.db import models
from django.db.models.lookups import Exact
from django.db.models.sql import Query
from django.db.models.sql.datastructures import BaseTable

from compliance.rules.gaps import OwedMw
from compliance.rules.obligations import INTERVALS_IN_HOUR
from compliance.rules.terms import MISSING_DATA
from market.db import narrowing
from market.db.fields import UNCHECKED_INDEXED, HundredthsField, id_field
from market.rules.terms import SERVICES


class SettlementInterval(models.Model):
    """The intervals of each hour that has had a gap. They give a span's lines times that an index can find."""

    starts_at = models.DateTimeField(primary_key=True)
    hour = models.DateTimeField(db_index=True)
    number = models.SmallIntegerField(help_text="In its hour, from 0.")

    preview_rows = narrowing.by_time("starts_at")


class GapSpan(models.Model):
    """Lines of missing data in consecutive intervals of one hour, for each service whose MW it has.

    They hold from the same version until the same version.
    """

    id = models.BigIntegerField(primary_key=True, help_text="Its first line's. The others count on from it.")
    day = models.ForeignKey("ResourceDay", related_name="+", **UNCHECKED_INDEXED)
    resource_id = id_field("resource")
    sc_id = id_field("SC")
    version = models.IntegerField()
    replaced_in = models.IntegerField(null=True)

    hour = models.DateTimeField(db_index=True)
    first = models.SmallIntegerField(help_text="The number of its first interval.")
    intervals = models.SmallIntegerField()
    first_service = models.SmallIntegerField(help_text="The number of its first service in `SERVICES`.")
    reg_up_mw = HundredthsField(null=True)
    reg_down_mw = HundredthsField(null=True)
    spin_mw = HundredthsField(null=True)
    non_spin_mw = HundredthsField(null=True)
    ruc_mw = HundredthsField(null=True)

    preview_rows = narrowing.by_time("hour")

    class Meta:
        # Nearly all spans are soon replaced, and most reads want none of those.
        indexes = (
            models.Index(fields=["sc_id", "hour"], name="current_gaps", condition=models.Q(replaced_in=None)),
            models.Index(fields=["hour"], name="current_gaps_by_time", condition=models.Q(replaced_in=None)),
        )


_MOST_LINES = INTERVALS_IN_HOUR * len(SERVICES)
_NUMBERED = ", ".join(f"({n}, '{name}')" for n, name in enumerate(SERVICES))
_SERVICES = f"SELECT column1 AS number, column2 AS name FROM (VALUES {_NUMBERED}) numbered"
_MW_BY_NUMBER = " ".join(f'WHEN {n} THEN gap."{column}"' for n, column in enumerate(OwedMw._fields))
_MW = f"CASE service.number {_MW_BY_NUMBER} END"
# A gap's line takes these, then the span's columns of the same name, and is otherwise null.
_OF_A_GAP = {
    "id": f'gap."id" + (service.number - gap."first_service") * {INTERVALS_IN_HOUR} + (slot."number" - gap."first")',
    "interval_start": 'slot."starts_at"',
    "service": "service.name",
    "obligation_mw": _MW,
    "status": f"'{MISSING_DATA}'",
    "ra_report": "FALSE",
    "workings": "'{}'",
}
_LINES_OF_SPANS = (
    "compliance_gapspan gap JOIN compliance_settlementinterval slot "
    'ON slot."hour" = gap."hour" AND slot."number" >= gap."first" AND slot."number" < gap."first" + gap."intervals" '
    f"CROSS JOIN ({_SERVICES}) service WHERE {_MW} IS NOT NULL"
)


def _gap_column(field: Any, connection: Any) -> str:
    if field.column == "interval_start":  # A cast would hide it from its index.
        return _OF_A_GAP[field.column]
    if field.column not in _OF_A_GAP and any(field.column == own.column for own in GapSpan._meta.concrete_fields):
        return f'gap."{field.column}"'
    return f"CAST({_OF_A_GAP.get(field.column, 'NULL')} AS {field.db_type(connection)})"


def _spans_near_id(query: Query) -> str:
    """Where one line is asked for by its id, a condition by which an index finds its span."""
    must_all_hold = query.where.connector == "AND" and not query.where.negated
    conditions: list[Any] = query.where.children if must_all_hold else []
    for condition in conditions:
        is_by_id = isinstance(condition, Exact) and getattr(condition.lhs, "target", None) is query.get_meta().pk
        if is_by_id and isinstance(condition.rhs, int):
            return f' AND gap."id" BETWEEN {condition.rhs - _MOST_LINES + 1:d} AND {condition.rhs:d}'
    return ""


class _RowsAndGaps(BaseTable):
    """Stands for the table of lines in a FROM clause. A view would not see a preview's private copies."""

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, tuple[()]]:
        fields = compiler.query.get_meta().concrete_fields
        columns = ", ".join(f'"{field.column}"' for field in fields)
        gap_columns = ", ".join(_gap_column(field, connection) for field in fields)
        rows = f'SELECT {columns} FROM "{self.table_name}"'
        gaps = f"SELECT {gap_columns} FROM {_LINES_OF_SPANS}{_spans_near_id(compiler.query)}"
        return f"({rows} UNION ALL {gaps}) {compiler.quote_name_unless_alias(self.table_alias)}", ()


class _QueryWithGaps(Query):
    base_table_class = _RowsAndGaps


class LinesWithGaps(models.Manager[Any]):
    """Reads the stored lines together with those of the spans. Its writes reach only the stored ones."""

    def get_queryset(self) -> models.QuerySet[Any]:
        return models.QuerySet(self.model, _QueryWithGaps(self.model), using=self._db)
