import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import common.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("common", "0001_initial"),
        ("registry", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="RegionalAmount",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("account", models.CharField(max_length=20)),
                ("date", models.DateField()),
                ("amount", common.fields.MoneyField(decimal_places=2, max_digits=18)),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("account", "date"), name="one_regional_amount")],
            },
        ),
        migrations.CreateModel(
            name="Run",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("account", models.CharField(max_length=30)),
                ("first_date", models.DateField()),
                (
                    "purpose",
                    models.CharField(
                        choices=[("draft", "Draft"), ("trial", "Trial"), ("reconciliation", "Reconciliation")],
                        max_length=20,
                    ),
                ),
                ("state", models.CharField(max_length=200)),
                ("rulebook_name", models.TextField()),
                ("calculation_version", models.PositiveSmallIntegerField()),
                ("format", models.PositiveSmallIntegerField(default=1)),
                ("inputs_sha256", models.CharField(max_length=64)),
                ("citations", models.JSONField(default=list)),
                ("computed_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "inputs",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="common.storedfile"
                    ),
                ),
                (
                    "result",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="common.storedfile"
                    ),
                ),
                (
                    "rulebook",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="common.storedfile"
                    ),
                ),
                (
                    "sources",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="common.storedfile"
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
            name="RunLine",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("unadjusted", common.fields.MoneyField(decimal_places=2, max_digits=18)),
                ("amount", common.fields.MoneyField(decimal_places=2, max_digits=18)),
                (
                    "entity",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.entity"
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="lines", to="settlement.run"
                    ),
                ),
            ],
        ),
        migrations.AddIndex(
            model_name="run",
            index=models.Index(fields=["account", "first_date"], name="settlement__account_78f805_idx"),
        ),
        migrations.AddConstraint(
            model_name="runline",
            constraint=models.UniqueConstraint(fields=("run", "entity"), name="one_line_for_an_entity"),
        ),
    ]
