"""Registers the common app, and reinstalls the database triggers around every migration."""

from django.apps import AppConfig
from django.db.models.signals import post_migrate, pre_migrate

from common import triggers


class CommonConfig(AppConfig):
    name = "common"

    def ready(self) -> None:
        pre_migrate.connect(triggers.before_migrating, sender=self)
        post_migrate.connect(triggers.after_migrating, sender=self)
