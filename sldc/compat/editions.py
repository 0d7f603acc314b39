"""The table editions that the page memory of release ad037a9 rested on. No table is tracked any more."""

from collections.abc import Iterable

from django.apps.registry import Apps
from django.db import models

TABLE, SERIES, KIND = "common_edition", "common_dayseries", "series of "


def of_kinds(kinds: Iterable[str], vendor: str) -> set[str]:
    return {SERIES} if vendor == "sqlite" else {KIND, *(KIND + kind for kind in kinds)}


def tracked() -> frozenset[str]:
    return frozenset()


def statements(prefix: str, present: set[str], vendor: str) -> list[str]:
    return []


class _NoRows(models.Manager["Edition"]):
    def get_queryset(self) -> models.QuerySet["Edition"]:
        return super().get_queryset().none()


class Edition(models.Model):
    name = models.CharField(max_length=100)
    number = models.BigIntegerField()

    objects = _NoRows()

    class Meta:
        # A registry of its own keeps it out of migrations and backups.
        apps = Apps()
        app_label = "common"
