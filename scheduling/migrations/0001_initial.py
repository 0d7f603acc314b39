import django.core.serializers.json
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import common.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("registry", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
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
                ("tolerance_percent", common.fields.ExactDecimalField(decimal_places=12, default=0, max_digits=30)),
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
            name="FormatF1",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("from_date", models.DateField()),
                ("to_date", models.DateField()),
                ("figures", models.JSONField()),
                ("format", models.PositiveSmallIntegerField(default=1)),
                ("submitted_at", models.DateTimeField()),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.entity"
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Limit",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("corridor", "Corridor limit"),
                            ("bottleneck", "Transmission bottleneck"),
                            ("back_down", "Back down"),
                            ("floor", "Least generation"),
                            ("lift", "Lift to technical minimum"),
                        ],
                        max_length=20,
                    ),
                ),
                ("name", models.CharField(max_length=200)),
                ("mw", common.fields.ExactDecimalField(blank=True, decimal_places=12, max_digits=30, null=True)),
                ("starts_at", models.DateTimeField()),
                ("ends_at", models.DateTimeField(blank=True, null=True)),
                ("stations", models.ManyToManyField(related_name="+", to="registry.entity")),
            ],
        ),
        migrations.CreateModel(
            name="Revision",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("number", models.PositiveIntegerField()),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("provisional", "Provisional schedule"),
                            ("final", "Final schedule"),
                            ("forced_outage", "Forced outage"),
                            ("bottleneck", "Transmission bottleneck"),
                            ("request", "Entity's request"),
                            ("bilateral", "Bilateral change"),
                            ("regional", "Regional revision"),
                            ("own_motion", "SLDC's own motion"),
                            ("implemented", "Implemented schedule"),
                            ("correction", "Correction"),
                        ],
                        max_length=20,
                    ),
                ),
                ("from_block", models.PositiveSmallIntegerField()),
                ("note", models.TextField(blank=True)),
                ("issued_at", models.DateTimeField()),
                ("packed", models.BinaryField()),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Shutdown",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("reserve", "Reserve shutdown"),
                            ("merchant", "Stop for want of merchant sales"),
                            ("outage", "Outage"),
                        ],
                        max_length=20,
                    ),
                ),
                ("stopped_at", models.DateTimeField(db_index=True)),
                ("recalled_at", models.DateTimeField(blank=True, null=True)),
                ("recalled_by", models.CharField(blank=True, max_length=200)),
                ("due_at", models.DateTimeField(blank=True, null=True)),
                ("is_late", models.BooleanField(default=False)),
                ("maintenance_at", models.DateTimeField(blank=True, null=True)),
                ("started_at", models.DateTimeField(blank=True, null=True)),
                ("note", models.TextField(blank=True)),
                ("withdrawn", models.BooleanField(default=False)),
                ("attributed_to", models.ManyToManyField(blank=True, related_name="+", to="registry.entity")),
                (
                    "commitment",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="scheduling.limit",
                    ),
                ),
                (
                    "unit",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="shutdowns", to="registry.unit"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="SourceName",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100, unique=True)),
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
        ),
        migrations.CreateModel(
            name="SourceSchedule",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("measure", models.CharField(max_length=30)),
                ("party", models.CharField(blank=True, max_length=100)),
                ("date", models.DateField()),
                ("revision", models.IntegerField(null=True)),
                ("names", models.JSONField(default=list)),
                ("trades", models.JSONField(default=dict)),
                ("checks", models.JSONField(default=list)),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("date", "measure", "party"), name="one_source_schedule")
                ],
            },
        ),
        migrations.CreateModel(
            name="StepTaken",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("action", models.CharField(max_length=60)),
                ("taken_at", models.DateTimeField()),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("date", "action"), name="one_step_taken")],
            },
        ),
        migrations.CreateModel(
            name="Submission",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(db_index=True)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("declaration", "Declaration"),
                            ("demand", "Demand"),
                            ("requisition", "Requisition"),
                            ("regional_entitlement", "Regional entitlement"),
                            ("regional_schedule", "Regional schedule"),
                            ("transaction", "Transaction"),
                            ("transfer", "Transfer of surplus"),
                            ("forced_outage", "Forced outage"),
                            ("instruction", "SLDC's instruction"),
                            ("query", "Query on the implemented schedule"),
                        ],
                        max_length=30,
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("accepted", "Accepted"),
                            ("late", "Accepted late"),
                            ("default", "Default applied"),
                            ("awaiting", "Awaiting an answer"),
                            ("refused", "Refused"),
                            ("declined", "Declined"),
                            ("lapsed", "Lapsed"),
                            ("answered", "Answered"),
                        ],
                        db_index=True,
                        default="accepted",
                        max_length=10,
                    ),
                ),
                ("received_at", models.DateTimeField()),
                ("reason", models.TextField(blank=True)),
                ("detail", models.JSONField(default=dict, encoder=django.core.serializers.json.DjangoJSONEncoder)),
                ("lapses_at", models.DateTimeField(null=True)),
                ("decided_at", models.DateTimeField(null=True)),
                ("answer", models.TextField(blank=True)),
                ("from_block", models.PositiveSmallIntegerField(null=True)),
                (
                    "counterparty",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="registry.entity",
                    ),
                ),
                (
                    "entity",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.entity"
                    ),
                ),
                (
                    "revision",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="submissions",
                        to="scheduling.revision",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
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
            name="Waiver",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(db_index=True)),
                (
                    "rule",
                    models.CharField(
                        choices=[
                            ("gate", "Entry after the gate has closed"),
                            ("peak_hours", "Less capacity in peak hours"),
                            ("installed", "Declaration above installed capacity"),
                        ],
                        max_length=20,
                    ),
                ),
                ("reason", models.TextField()),
                ("recorded_at", models.DateTimeField()),
                (
                    "entity",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.entity"
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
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
        migrations.AddConstraint(
            model_name="revision",
            constraint=models.UniqueConstraint(fields=("date", "number"), name="one_revision_number"),
        ),
        migrations.AddConstraint(
            model_name="shutdown",
            constraint=models.UniqueConstraint(
                condition=models.Q(("started_at", None), ("withdrawn", False)),
                fields=("unit",),
                name="one_open_shutdown",
            ),
        ),
        migrations.AddConstraint(
            model_name="shutdown",
            constraint=models.CheckConstraint(
                condition=models.Q(("stopped_at__lt", models.F("started_at"))), name="stop_before_start"
            ),
        ),
    ]
