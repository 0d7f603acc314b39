from django.db import migrations, models

import common.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="EntityFormula",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("from_date", models.DateField()),
                ("text", models.TextField()),
            ],
        ),
        migrations.CreateModel(
            name="Finding",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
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
                        ],
                        max_length=20,
                    ),
                ),
                ("point", models.CharField(max_length=100)),
                ("meter", models.CharField(blank=True, max_length=100)),
                ("date", models.DateField()),
                ("first_block", models.PositiveSmallIntegerField()),
                ("last_block", models.PositiveSmallIntegerField()),
                ("detail", models.TextField()),
                (
                    "state",
                    models.CharField(
                        choices=[("open", "Open"), ("accepted", "Accepted"), ("cleared", "Cleared")],
                        db_index=True,
                        default="open",
                        max_length=10,
                    ),
                ),
                ("found_at", models.DateTimeField()),
                ("closed_at", models.DateTimeField(null=True)),
                ("closed_by", models.CharField(blank=True, max_length=200)),
                ("remark", models.TextField(blank=True)),
            ],
        ),
        migrations.CreateModel(
            name="FrequencyMeter",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("from_date", models.DateField()),
                ("meter", models.CharField(max_length=100)),
            ],
        ),
        migrations.CreateModel(
            name="Installation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("from_date", models.DateField()),
                ("meter", models.CharField(db_index=True, max_length=100)),
                ("point", models.CharField(db_index=True, max_length=100)),
                (
                    "role",
                    models.CharField(
                        choices=[("main", "Main"), ("check", "Check"), ("standby", "Standby")], max_length=10
                    ),
                ),
                ("multiplier", common.fields.ExactDecimalField(decimal_places=12, max_digits=30)),
            ],
        ),
        migrations.CreateModel(
            name="PointDetail",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("from_date", models.DateField()),
                ("point", models.CharField(max_length=100)),
                (
                    "capacity_mw",
                    common.fields.ExactDecimalField(blank=True, decimal_places=12, max_digits=30, null=True),
                ),
                ("far_end", models.CharField(blank=True, max_length=100)),
                ("loss_percent", common.fields.ExactDecimalField(decimal_places=12, default=0, max_digits=30)),
            ],
        ),
        migrations.CreateModel(
            name="RegisterReading",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("meter", models.CharField(max_length=100)),
                ("date", models.DateField()),
                ("manual", models.BooleanField(default=False)),
                ("kwh", common.fields.ExactDecimalField(blank=True, decimal_places=12, max_digits=30, null=True)),
                (
                    "kvarh_high",
                    common.fields.ExactDecimalField(blank=True, decimal_places=12, max_digits=30, null=True),
                ),
                ("kvarh_low", common.fields.ExactDecimalField(blank=True, decimal_places=12, max_digits=30, null=True)),
                ("wrap", common.fields.ExactDecimalField(blank=True, decimal_places=12, max_digits=30, null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Substitution",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("point", models.CharField(db_index=True, max_length=100)),
                (
                    "method",
                    models.CharField(
                        choices=[
                            ("check", "Check meter"),
                            ("standby", "Standby meter"),
                            ("far_end", "Far end of the line"),
                            ("profile", "Profile method"),
                            ("like_day", "Like day"),
                            ("manual", "Manual entry"),
                        ],
                        max_length=10,
                    ),
                ),
                ("first_date", models.DateField()),
                ("first_block", models.PositiveSmallIntegerField()),
                ("last_date", models.DateField(db_index=True)),
                ("last_block", models.PositiveSmallIntegerField()),
                ("minutes", models.PositiveSmallIntegerField()),
                ("loss_percent", common.fields.ExactDecimalField(decimal_places=12, default=0, max_digits=30)),
                ("basis", models.TextField()),
                ("mwh", common.fields.ExactDecimalField(decimal_places=12, max_digits=30)),
                ("reason", models.TextField()),
                ("proposed_by", models.CharField(max_length=200)),
                ("proposed_at", models.DateTimeField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("proposed", "Proposed"),
                            ("approved", "Approved"),
                            ("rejected", "Rejected"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="proposed",
                        max_length=10,
                    ),
                ),
                ("decided_by", models.CharField(blank=True, max_length=200)),
                ("decided_at", models.DateTimeField(null=True)),
                ("withdrawn_by", models.CharField(blank=True, max_length=200)),
                ("withdrawn_at", models.DateTimeField(null=True)),
                ("remark", models.TextField(blank=True)),
            ],
        ),
        migrations.CreateModel(
            name="WeeklyLoss",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("monday", models.DateField(unique=True)),
                ("injection_mwh", common.fields.ExactDecimalField(decimal_places=12, max_digits=30)),
                ("drawal_mwh", common.fields.ExactDecimalField(decimal_places=12, max_digits=30)),
                ("set_aside", models.TextField(blank=True)),
                (
                    "published_percent",
                    common.fields.ExactDecimalField(blank=True, decimal_places=12, max_digits=30, null=True),
                ),
                ("applies_date", models.DateField(blank=True, null=True)),
            ],
        ),
        migrations.CreateModel(
            name="BoundaryFormula",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("from_date", models.DateField()),
                ("text", models.TextField()),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("from_date",), name="one_boundary_formula")],
            },
        ),
        migrations.CreateModel(
            name="ComputedPoint",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("from_date", models.DateField()),
                ("point", models.CharField(max_length=100)),
                ("text", models.TextField()),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("point", "from_date"), name="one_computed_point")],
            },
        ),
    ]
