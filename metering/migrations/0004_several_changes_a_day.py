"""Lets a role at a point have several rows on one day."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("metering", "0003_corrections")]

    operations = [
        migrations.RemoveConstraint(model_name="installation", name="one_meter_in_a_role"),
        migrations.AddField(
            model_name="installation",
            name="serial",
            field=models.PositiveSmallIntegerField(default=0, editable=False),
        ),
        migrations.AddConstraint(
            model_name="installation",
            constraint=models.UniqueConstraint(
                fields=("point", "role", "from_date", "serial"), name="one_meter_in_a_role"
            ),
        ),
    ]
