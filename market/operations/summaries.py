"""Lines for the summary that a replay or the demo prints."""

from typing import Any

from django.db.models import Count, QuerySet


def counted(label: str, rows: QuerySet[Any], field: str, blank: str = "none") -> str:
    """How many rows there are, and how many have each value of a field."""
    counts = dict(rows.order_by(field).values_list(field).annotate(Count("pk")))
    detail = ", ".join(f"{count:,} {word or blank}" for word, count in counts.items())
    return f"{label:<18}{sum(counts.values()):>9,}  {detail}".rstrip()


def remark(text: str) -> str:
    """A line that stands under the detail of the one before."""
    return f"{'':29}{text}"
