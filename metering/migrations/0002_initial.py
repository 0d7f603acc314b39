import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("metering", "0001_initial"),
        ("registry", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="entityformula",
            name="entity",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="formulas", to="registry.entity"
            ),
        ),
        migrations.AddConstraint(
            model_name="installation",
            constraint=models.UniqueConstraint(fields=("point", "role", "from_date"), name="one_meter_in_a_role"),
        ),
        migrations.AddConstraint(
            model_name="entityformula",
            constraint=models.UniqueConstraint(fields=("entity", "from_date"), name="one_formula"),
        ),
    ]
