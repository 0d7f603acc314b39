"""Adds the rows that only an installation which was already in use needs."""

from typing import Any

from django.db import migrations


def keep_second_person_off(apps: Any, schema_editor: Any) -> None:
    """Its scripts go on working until an administrator turns the second person on."""
    if any(apps.get_model("registry", name).objects.exists() for name in ("User", "Entity", "StateEra")):
        apps.get_model("registry", "SecondPersonPolicy").objects.get_or_create({"is_on": False}, pk=1)


def mark_entity_uploads(apps: Any, schema_editor: Any) -> None:
    uploads = apps.get_model("common", "Upload").objects.filter(user__role__in=("entity_submitter", "trader"))
    for upload in uploads.select_related("user", "token__entity"):
        entities = [upload.token.entity] if upload.token and upload.token.entity else upload.user.entities.all()
        supplied_by = ", ".join(sorted(entity.code for entity in entities)) or upload.user.username
        apps.get_model("registry", "EntityUpload").objects.get_or_create({"supplied_by": supplied_by}, upload=upload)


class Migration(migrations.Migration):
    dependencies = [("registry", "0003_second_person_and_sign_in")]

    operations = [
        migrations.RunPython(keep_second_person_off, migrations.RunPython.noop),
        migrations.RunPython(mark_entity_uploads, migrations.RunPython.noop),
    ]
