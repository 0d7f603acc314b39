import django.db.models.deletion
from django.db import migrations, models

import common.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("registry", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="CapacityTest",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("block", models.PositiveSmallIntegerField()),
                ("declared_mw", common.fields.ExactDecimalField(decimal_places=12, max_digits=30)),
                ("demonstrated_mw", common.fields.ExactDecimalField(decimal_places=12, max_digits=30)),
                ("note", models.TextField(blank=True)),
                ("recorded_at", models.DateTimeField()),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.entity"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Transaction",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(max_length=100, unique=True)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("bilateral", "Bilateral"),
                            ("collective", "Collective"),
                            ("medium_term", "Medium Term"),
                            ("long_term", "Long Term"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "buyer",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="purchases",
                        to="registry.entity",
                    ),
                ),
                (
                    "seller",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="sales",
                        to="registry.entity",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Event",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("disturbance", "Grid disturbance"),
                            ("bottleneck", "Transmission bottleneck"),
                            ("forced_outage", "Forced outage"),
                            ("suspension", "Suspension"),
                        ],
                        max_length=20,
                    ),
                ),
                ("date", models.DateField(db_index=True)),
                ("start_minute", models.PositiveSmallIntegerField()),
                ("end_minute", models.PositiveSmallIntegerField()),
                ("certificate", models.CharField(blank=True, default="", max_length=200)),
                ("withdrawn", models.BooleanField(default=False)),
                (
                    "entity",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="registry.entity",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("start_minute__lt", models.F("end_minute"))), name="event_has_length"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Misdeclaration",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(db_index=True)),
                ("reason", models.TextField(blank=True)),
                ("withdrawn", models.BooleanField(default=False)),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.entity"
                    ),
                ),
                (
                    "test",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="misdeclaration",
                        to="scheduling.capacitytest",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("station", "date"), name="one_misdeclaration_a_day")],
            },
        ),
    ]
