from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [
        ("compliance", "0013_void_instructions"),
        ("billing", "0007_gather_disputes"),
    ]

    operations = [
        migrations.DeleteModel(name="Dispute"),
    ]
