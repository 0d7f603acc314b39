"""Routes of the public health and readiness probes."""

from django.urls import path

from common.views.health import HealthApi, ReadinessApi

API = [
    path("public/health/", HealthApi.as_view(), name="health"),
    path("public/ready/", ReadinessApi.as_view(), name="ready"),
]
