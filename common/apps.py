"""Registers the common app. It reinstalls the triggers around every migration, and applies the settings' limits."""

from django.apps import AppConfig
from django.conf import settings
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate, pre_migrate

from common import child_process, locks, triggers


class CommonConfig(AppConfig):
    name = "common"

    def ready(self) -> None:
        pre_migrate.connect(triggers.before_migrating, sender=self)
        post_migrate.connect(triggers.after_migrating, sender=self)
        connection_created.connect(locks.release_when_host_dies)
        child_process.limits = child_process.Limits(settings.UPLOAD_MEMORY_MB, settings.UPLOAD_SECONDS)
