"""Lets bank details and letterheads be withdrawn."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("settlement", "0005_wind_solar_and_open_access"),
    ]

    operations = [
        migrations.AddField(
            model_name="bankaccount",
            name="withdrawn_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="letterhead",
            name="withdrawn_at",
            field=models.DateTimeField(null=True),
        ),
    ]
