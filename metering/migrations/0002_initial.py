import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("metering", "0001_initial"),
        ("registry", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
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
            model_name="finding",
            constraint=models.UniqueConstraint(fields=("date", "point", "meter", "kind"), name="one_finding"),
        ),
        migrations.AddConstraint(
            model_name="frequencymeter",
            constraint=models.UniqueConstraint(fields=("from_date",), name="one_frequency_meter"),
        ),
        migrations.AddConstraint(
            model_name="installation",
            constraint=models.UniqueConstraint(fields=("point", "role", "from_date"), name="one_meter_in_a_role"),
        ),
        migrations.AddConstraint(
            model_name="pointdetail",
            constraint=models.UniqueConstraint(fields=("point", "from_date"), name="one_point_detail"),
        ),
        migrations.AddConstraint(
            model_name="registerreading",
            constraint=models.UniqueConstraint(fields=("date", "meter", "manual"), name="one_register_reading"),
        ),
        migrations.AddField(
            model_name="substitution",
            name="proposed_user",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddConstraint(
            model_name="entityformula",
            constraint=models.UniqueConstraint(fields=("entity", "from_date"), name="one_formula"),
        ),
    ]
