"""Adds meters' times in service, and records what earlier substitutions and weekly losses were made from."""

from datetime import datetime
from decimal import Decimal
from typing import Any

from django.db import migrations, models


def record_sources(apps: Any, schema_editor: Any) -> None:
    alias = schema_editor.connection.alias
    for made in apps.get_model("metering", "Substitution").objects.using(alias).filter(method="like_day"):
        words = made.basis.split(",")[0].split()
        made.like_date = datetime.strptime(" ".join(words[-3:]) + " +0530", "%d %b %Y %z").date()
        made.save(update_fields=["like_date"])
    computed = apps.get_model("common", "AuditEntry").objects.using(alias).filter(action="computed State loss")
    figures = {(Decimal(one.detail["injection_mwh"]), Decimal(one.detail["drawal_mwh"])) for one in computed}
    for week in apps.get_model("metering", "WeeklyLoss").objects.using(alias).all():
        if (week.injection_mwh, week.drawal_mwh) in figures:
            week.from_meters = True
            week.save(update_fields=["from_meters"])


class Migration(migrations.Migration):
    dependencies = [
        ("common", "0002_initial"),
        ("metering", "0002_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="installation",
            name="from_minute",
            field=models.PositiveSmallIntegerField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="installation",
            name="to_date",
            field=models.DateField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="installation",
            name="to_minute",
            field=models.PositiveSmallIntegerField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="substitution",
            name="is_line_loss",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="substitution",
            name="like_date",
            field=models.DateField(null=True),
        ),
        migrations.AddField(
            model_name="weeklyloss",
            name="from_meters",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="weeklyloss",
            name="out_of_date",
            field=models.TextField(blank=True, default=""),
        ),
        migrations.AlterField(
            model_name="finding",
            name="kind",
            field=models.CharField(
                choices=[
                    ("gap", "Gap"),
                    ("main_failed", "Main meter missing"),
                    ("check", "Main and check apart"),
                    ("register", "Blocks and register apart"),
                    ("manual", "Blocks and manual readings apart"),
                    ("line", "Line ends apart"),
                    ("clock", "Clock drift"),
                    ("polarity", "Reversed polarity"),
                    ("spike", "Spike"),
                    ("flat", "Flat line"),
                    ("capacity", "Over capacity"),
                    ("overtaken", "Readings changed under a substitution"),
                    ("source", "Source of a substitution changed"),
                    ("overlap", "Old and new meters apart"),
                    ("ratio", "Step at a change of ratio"),
                    ("twice", "Point counted twice"),
                    ("uncounted", "Point left every formula"),
                ],
                max_length=20,
            ),
        ),
        migrations.RunPython(record_sources, migrations.RunPython.noop),
    ]
