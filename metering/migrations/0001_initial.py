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
    ]
