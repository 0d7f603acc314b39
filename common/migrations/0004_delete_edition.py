from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("common", "0003_editions")]

    operations = [migrations.DeleteModel(name="Edition")]
