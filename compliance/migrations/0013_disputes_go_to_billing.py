from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [
        ("compliance", "0012_index_current_gaps"),
        ("billing", "0007_gather_disputes"),
    ]

    operations = [
        migrations.DeleteModel(name="Dispute"),
    ]
