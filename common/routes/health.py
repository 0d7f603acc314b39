"""Routes of the public health and readiness probes, and of the metrics."""

from django.urls import path

from common.views import metrics
from common.views.health import HealthApi, ReadinessApi

PAGES = [path("metrics", metrics.MetricsView.as_view(), name="metrics")]
METRICS = [metrics.queue_gauges, metrics.health_gauges]
API = [
    path("public/health/", HealthApi.as_view(), name="health"),
    path("public/ready/", ReadinessApi.as_view(), name="ready"),
]
