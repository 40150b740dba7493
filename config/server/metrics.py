"""`/metrics`. These figures are read from the database and the disks, so every process gives the same ones.

Under `serve`, the front adds its counts of requests: it sees them all, whichever web process answers.
"""

from collections.abc import Iterator

from django.db.models import Count
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request

from config.server.health import condition
from market import registry
from market.api.audiences import Serves
from market.api.base import View
from market.models import Webhook
from market.operations import clock
from market.operations.deadlines import receipts
from trades.models import GateRun

_CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_MEANINGS = {
    "last_tick_age_seconds": "Since a cluster last showed life.",
    "tick_is_stale": "1 if no cluster has shown life for too long.",
    "late_closes": "Gates that hold trades and whose close is over a minute overdue.",
    "late_bid_closes": "Bid gates whose close is over a minute overdue.",
    "oldest_due_age_seconds": "How long the oldest due work has waited.",
    "failures": "Pieces of due work whose last try raised an error.",
    "database_takes_writes": "1 if a trial write succeeded.",
    "data_folder_free_mb": "The room left for INTERSC_HOME on this machine.",
    "temporary_folder_free_mb": "The room left for temporary files on this machine.",
    "disk_is_low": "1 if either has under a tenth of its disk left, and under 10 GB.",
}


class _Market(Collector):
    def collect(self) -> Iterator[Metric]:
        for name, value in condition()._asdict().items():
            if value is not None:
                yield GaugeMetricFamily(f"intersc_{name}", _MEANINGS[name], value=value)
        waited = max(0, (clock.now() - receipts.settled_until()).total_seconds())
        yield GaugeMetricFamily("intersc_oldest_receipt_age_seconds", "How long a close would now wait.", value=waited)
        failing = Webhook.objects.filter(active=True, failures__gt=0).count()
        yield GaugeMetricFamily("intersc_failing_webhooks", "Webhooks whose last delivery failed.", value=failing)
        runs = CounterMetricFamily("intersc_gate_runs", "Runs of gates, closes among them.", labels=["kind"])
        for kind, count in GateRun.objects.values_list("kind").annotate(Count("id")).order_by("kind"):
            runs.add_metric([kind], count)
        yield runs
        alerts = GaugeMetricFamily("intersc_desk_alerts", "What the desk's home page shows.", labels=["alert"])
        for alert in registry.ALERTS.items():
            alerts.add_metric([alert.label], alert.number)
        yield alerts


class Metrics(View):
    serves = Serves.STAFF

    @extend_schema(summary="Read the metrics", tags=["healthz"], responses={(200, "text/plain"): OpenApiTypes.STR})
    def get(self, request: Request) -> HttpResponse:
        """Staff only: Prometheus text."""
        if self.caller.sc_id:
            raise PermissionDenied("Only staff can read the metrics.")
        collectors = CollectorRegistry(auto_describe=False)
        collectors.register(_Market())
        return HttpResponse(generate_latest(collectors), content_type=_CONTENT_TYPE)
