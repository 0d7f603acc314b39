"""Lets a merit order stack be withdrawn."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("registry", "0006_qcas"),
    ]

    operations = [
        migrations.AddField(
            model_name="meritstack",
            name="withdrawn_at",
            field=models.DateTimeField(null=True),
        ),
    ]
