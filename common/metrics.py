"""Measurements for Prometheus. A routes module lists as `METRICS` the functions of the time that yield its gauges."""

import logging
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from time import perf_counter

from django.db import Error
from django.http import HttpRequest, HttpResponseBase
from prometheus_client import CollectorRegistry, Histogram, generate_latest, multiprocess
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from common import discovery
from common.errors import SldcError

logger = logging.getLogger(__name__)
_METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS")
_REQUESTS = Histogram(
    "sldc_request_seconds",
    "The time taken to answer requests.",
    ["route", "method", "status"],
    buckets=(0.05, 0.1, 0.3, 1, 3, 10, 30),
    registry=None,
)


@dataclass(frozen=True)
class Gauge:
    """A figure as it stands now, with a value for each value of its label."""

    name: str
    help: str
    label: str
    values: Mapping[str, float]


class MeasureRequests:
    """Middleware that times requests. They are labelled by route name, so that no caller can invent a label."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        started = perf_counter()
        response = self.get_response(request)
        route = request.resolver_match.view_name if request.resolver_match else "none"
        method = request.method if request.method in _METHODS else "other"
        _REQUESTS.labels(route, method, response.status_code).observe(perf_counter() - started)
        return response


class _Gauges(Collector):
    def __init__(self, now: datetime) -> None:
        self.now = now

    def collect(self) -> Iterator[Metric]:
        for measure in discovery.collect("routes", "METRICS"):
            try:
                gauges = list(measure(self.now))
            except (Error, SldcError) as error:
                # The rest are needed most when something is wrong. A gauge that is absent is not mistaken for zero.
                logger.warning("The metrics of %s could not be measured: %s", measure.__name__, error)
                continue
            for gauge in gauges:
                family = GaugeMetricFamily(gauge.name, gauge.help, labels=[gauge.label])
                for label, value in gauge.values.items():
                    family.add_metric([label], value)
                yield family


def exposition(now: datetime) -> bytes:
    """Returns every metric in Prometheus's text format."""
    registry = CollectorRegistry()
    # `sldc web` sets this, so that the requests of all its processes are added up.
    if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
        multiprocess.MultiProcessCollector(registry)
    else:
        registry.register(_REQUESTS)
    registry.register(_Gauges(now))
    return generate_latest(registry)
