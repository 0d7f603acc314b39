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
            name="Holiday",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField(unique=True)),
                ("name", models.CharField(max_length=200)),
            ],
        ),
        migrations.CreateModel(
            name="MoneyReminder",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.CharField(max_length=200, unique=True)),
            ],
        ),
        migrations.CreateModel(
            name="OpeningReserve",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("monday", models.DateField(unique=True)),
                ("amount", common.fields.MoneyField(decimal_places=2, max_digits=18)),
            ],
        ),
        migrations.CreateModel(
            name="Bill",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "pool",
                    models.CharField(
                        choices=[
                            ("ui", "Deviation pool"),
                            ("reactive", "Reactive pool"),
                            ("imbalance", "Imbalance pool"),
                            ("fcr", "FCR pool"),
                        ],
                        max_length=20,
                    ),
                ),
                ("account", models.CharField(max_length=30)),
                ("reference", models.CharField(max_length=100)),
                ("period_kind", models.CharField(max_length=10)),
                ("first_date", models.DateField()),
                ("issued_date", models.DateField()),
                ("due_date", models.DateField()),
                ("format", models.PositiveSmallIntegerField(default=1)),
                ("terms", models.JSONField()),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("account", "reference"), name="one_bill_for_a_statement")
                ],
            },
        ),
        migrations.CreateModel(
            name="Due",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("amount", common.fields.MoneyField(decimal_places=2, max_digits=18)),
                (
                    "bill",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="dues", to="settlement.bill"
                    ),
                ),
                (
                    "entity",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.entity"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="EnergyBill",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("first_date", models.DateField()),
                ("amount", common.fields.MoneyField(decimal_places=2, max_digits=18)),
                (
                    "entity",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.entity"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Entry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "pool",
                    models.CharField(
                        choices=[
                            ("ui", "Deviation pool"),
                            ("reactive", "Reactive pool"),
                            ("imbalance", "Imbalance pool"),
                            ("fcr", "FCR pool"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("dues", "Statement issued"),
                            ("receipt", "Receipt"),
                            ("encashment", "Security encashed"),
                            ("advance_applied", "Advance applied"),
                            ("interest_charged", "Interest charged"),
                            ("interest_passed_on", "Interest passed on"),
                            ("pay_out", "Pay-out"),
                            ("refund", "Advance refunded"),
                            ("funding", "Other funds received"),
                            ("reversal", "Reversal"),
                        ],
                        max_length=20,
                    ),
                ),
                ("date", models.DateField(db_index=True)),
                ("amount", common.fields.MoneyField(decimal_places=2, max_digits=18)),
                ("reference", models.CharField(blank=True, max_length=100)),
                ("note", models.TextField(blank=True)),
                ("recorded_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "cause",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="effects",
                        to="settlement.entry",
                    ),
                ),
                (
                    "entity",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.entity"
                    ),
                ),
                (
                    "reverses",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reversal",
                        to="settlement.entry",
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
            options={
                "verbose_name_plural": "entries",
            },
        ),
        migrations.CreateModel(
            name="BankLine",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "pool",
                    models.CharField(
                        choices=[
                            ("ui", "Deviation pool"),
                            ("reactive", "Reactive pool"),
                            ("imbalance", "Imbalance pool"),
                            ("fcr", "FCR pool"),
                        ],
                        max_length=20,
                    ),
                ),
                ("date", models.DateField()),
                ("reference", models.CharField(blank=True, max_length=100)),
                ("narration", models.TextField(blank=True)),
                ("amount", common.fields.MoneyField(decimal_places=2, max_digits=18)),
                ("fingerprint", models.CharField(max_length=64, unique=True)),
                ("set_aside", models.TextField(blank=True)),
                (
                    "upload",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="common.upload"
                    ),
                ),
                (
                    "entry",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="bank_line",
                        to="settlement.entry",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="FormatF2",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", models.DateField()),
                ("version", models.PositiveIntegerField()),
                ("format", models.PositiveSmallIntegerField(default=1)),
                ("figures", models.JSONField()),
                ("claimed", common.fields.MoneyField(blank=True, decimal_places=2, max_digits=18, null=True)),
                ("submitted_at", models.DateTimeField()),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.entity"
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
            name="FuelPriceAdjustment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", models.DateField()),
                ("paise_per_kwh", common.fields.ExactDecimalField(decimal_places=12, max_digits=30)),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.entity"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="IslandedSettlement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("reference", models.CharField(max_length=100)),
                ("kwh", models.BigIntegerField()),
                ("amount", common.fields.MoneyField(decimal_places=2, max_digits=18)),
                (
                    "payer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.entity"
                    ),
                ),
                (
                    "receiver",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.entity"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="MonthTotal",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", models.DateField()),
                (
                    "declared_mwh",
                    common.fields.ExactDecimalField(blank=True, decimal_places=12, max_digits=30, null=True),
                ),
                (
                    "actual_mwh",
                    common.fields.ExactDecimalField(blank=True, decimal_places=12, max_digits=30, null=True),
                ),
                (
                    "scheduled_mwh",
                    common.fields.ExactDecimalField(blank=True, decimal_places=12, max_digits=30, null=True),
                ),
                (
                    "beneficiary",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="registry.entity",
                    ),
                ),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.entity"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Objection",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("first_date", models.DateField(null=True)),
                ("last_date", models.DateField(null=True)),
                ("blocks", models.JSONField(default=list)),
                ("grounds", models.TextField()),
                ("raised_by", models.CharField(max_length=200)),
                ("raised_at", models.DateTimeField()),
                (
                    "entity",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.entity"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Attachment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=255)),
                (
                    "file",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="common.storedfile"
                    ),
                ),
                (
                    "objection",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="attachments",
                        to="settlement.objection",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Answer",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("outcome", models.CharField(choices=[("upheld", "Upheld"), ("rejected", "Rejected")], max_length=10)),
                ("text", models.TextField()),
                ("answered_by", models.CharField(max_length=200)),
                ("answered_at", models.DateTimeField()),
                (
                    "objection",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="answer", to="settlement.objection"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="OilReview",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("quarter", models.DateField()),
                ("reasons", models.TextField()),
                ("measures", models.TextField(blank=True)),
                ("recorded_at", models.DateTimeField()),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.entity"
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
            name="Posting",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "head",
                    models.CharField(
                        choices=[
                            ("bank", "Bank"),
                            ("principal", "Principal"),
                            ("interest", "Interest"),
                            ("advance", "Advances"),
                            ("interest_held", "Interest to pass on"),
                            ("fund", "The pool's own funds"),
                        ],
                        max_length=20,
                    ),
                ),
                ("fund", models.CharField(blank=True, max_length=60)),
                ("amount", common.fields.MoneyField(decimal_places=2, max_digits=18)),
                (
                    "due",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="postings",
                        to="settlement.due",
                    ),
                ),
                (
                    "entity",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.entity"
                    ),
                ),
                (
                    "entry",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="postings", to="settlement.entry"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="PrimeRate",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("from_date", models.DateField()),
                ("percent", common.fields.ExactDecimalField(decimal_places=12, max_digits=30)),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("from_date",), name="one_prime_rate")],
            },
        ),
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
                ("baseline", models.JSONField(default=dict)),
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
        migrations.CreateModel(
            name="Security",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "pool",
                    models.CharField(
                        choices=[
                            ("ui", "Deviation pool"),
                            ("reactive", "Reactive pool"),
                            ("imbalance", "Imbalance pool"),
                            ("fcr", "FCR pool"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[("letter_of_credit", "Letter of credit"), ("bank_guarantee", "Bank guarantee")],
                        max_length=20,
                    ),
                ),
                ("bank", models.CharField(max_length=200)),
                ("number", models.CharField(max_length=100)),
                ("amount", common.fields.MoneyField(decimal_places=2, max_digits=18)),
                ("opened_date", models.DateField()),
                ("expiry_date", models.DateField()),
                (
                    "entity",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.entity"
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "securities",
            },
        ),
        migrations.CreateModel(
            name="SecurityEvent",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("amended", "Amended"),
                            ("encashed", "Encashed"),
                            ("recouped", "Recouped"),
                            ("released", "Released"),
                        ],
                        max_length=10,
                    ),
                ),
                ("date", models.DateField()),
                ("amount", common.fields.MoneyField(decimal_places=2, max_digits=18, null=True)),
                ("expiry_date", models.DateField(null=True)),
                ("note", models.TextField(blank=True)),
                (
                    "entry",
                    models.OneToOneField(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="settlement.entry"
                    ),
                ),
                (
                    "security",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="events", to="settlement.security"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Statement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("account", models.CharField(max_length=30)),
                ("first_date", models.DateField()),
                ("number", models.CharField(max_length=60, unique=True)),
                ("year", models.CharField(max_length=7)),
                ("serial", models.PositiveIntegerField()),
                ("revision", models.PositiveSmallIntegerField()),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("provisional", "Provisional"),
                            ("interim", "Interim"),
                            ("supplementary", "Supplementary"),
                            ("final", "Final"),
                        ],
                        max_length=15,
                    ),
                ),
                ("approved_by", models.CharField(max_length=200)),
                ("issued_at", models.DateTimeField()),
                ("issued_date", models.DateField()),
                ("objection_date", models.DateField()),
                ("final_date", models.DateField(null=True)),
                ("clause", models.TextField()),
                (
                    "revises",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="revised_by",
                        to="settlement.statement",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="statements", to="settlement.run"
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="objection",
            name="statement",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="objections", to="settlement.statement"
            ),
        ),
        migrations.CreateModel(
            name="StatementFile",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("copy", models.CharField(blank=True, max_length=100)),
                ("edition", models.CharField(blank=True, max_length=15)),
                ("suffix", models.CharField(max_length=4)),
                (
                    "file",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="common.storedfile"
                    ),
                ),
                (
                    "statement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="files", to="settlement.statement"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="StatementLine",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("amount", common.fields.MoneyField(decimal_places=2, max_digits=18)),
                ("billed", common.fields.MoneyField(decimal_places=2, max_digits=18)),
                ("note", models.CharField(blank=True, max_length=80)),
                (
                    "entity",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.entity"
                    ),
                ),
                (
                    "statement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="lines", to="settlement.statement"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Submission",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("account", models.CharField(max_length=30)),
                ("first_date", models.DateField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("submitted", "Awaiting approval"),
                            ("committee", "With the committee"),
                            ("rejected", "Rejected"),
                            ("withdrawn", "Replaced by a later draft"),
                            ("issued", "Issued"),
                        ],
                        default="submitted",
                        max_length=10,
                    ),
                ),
                ("reason", models.TextField(blank=True)),
                ("causes", models.JSONField(default=dict)),
                ("submitted_at", models.DateTimeField()),
                ("committee_date", models.DateField(null=True)),
                (
                    "backing",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="common.storedfile"
                    ),
                ),
                (
                    "revises",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.statement",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="submissions", to="settlement.run"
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
            name="Step",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("submitted", "Submitted"),
                            ("rejected", "Rejected"),
                            ("withdrawn", "Replaced by a later draft"),
                            ("approved", "Approved"),
                            ("queried", "Not yet approved by the committee"),
                            ("corrected", "Approved by the committee with corrections"),
                            ("accepted", "Approved by the committee"),
                            ("issued", "Issued"),
                            ("finalised", "Made final"),
                        ],
                        max_length=10,
                    ),
                ),
                ("actor", models.CharField(max_length=200)),
                ("taken_at", models.DateTimeField()),
                ("reason", models.TextField(blank=True)),
                (
                    "submission",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="steps", to="settlement.submission"
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.AddField(
            model_name="statement",
            name="submission",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT, related_name="statement", to="settlement.submission"
            ),
        ),
        migrations.CreateModel(
            name="Watch",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("account", models.CharField(max_length=30)),
                ("first_date", models.DateField()),
                ("last_date", models.DateField()),
                ("problems", models.JSONField(default=list)),
                ("needs_check", models.BooleanField(default=False)),
                ("series_mark", models.BigIntegerField(default=0)),
                ("audit_mark", models.BigIntegerField(default=0)),
                ("checked_at", models.DateTimeField(null=True)),
                (
                    "flagged",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.statement",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="CapitalShare",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("quarter", models.DateField()),
                ("version", models.PositiveSmallIntegerField()),
                ("net_ui", common.fields.MoneyField(decimal_places=2, max_digits=18)),
                ("amount", common.fields.MoneyField(decimal_places=2, max_digits=18)),
                ("change", common.fields.MoneyField(decimal_places=2, max_digits=18)),
                ("directed_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "entity",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.entity"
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
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("quarter", "version", "entity"), name="one_capital_share")
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="due",
            constraint=models.UniqueConstraint(fields=("bill", "entity"), name="one_due_for_an_entity"),
        ),
        migrations.AddConstraint(
            model_name="energybill",
            constraint=models.UniqueConstraint(fields=("entity", "first_date"), name="one_energy_bill"),
        ),
        migrations.AddConstraint(
            model_name="formatf2",
            constraint=models.UniqueConstraint(fields=("station", "month", "version"), name="one_format_f2"),
        ),
        migrations.AddConstraint(
            model_name="fuelpriceadjustment",
            constraint=models.UniqueConstraint(fields=("station", "month"), name="one_fuel_price_adjustment"),
        ),
        migrations.AddConstraint(
            model_name="islandedsettlement",
            constraint=models.UniqueConstraint(
                fields=("date", "payer", "receiver", "reference"), name="one_islanded_settlement"
            ),
        ),
        migrations.AddConstraint(
            model_name="monthtotal",
            constraint=models.UniqueConstraint(fields=("station", "beneficiary", "month"), name="one_month_total"),
        ),
        migrations.AddConstraint(
            model_name="monthtotal",
            constraint=models.UniqueConstraint(
                condition=models.Q(("beneficiary", None)), fields=("station", "month"), name="one_station_month_total"
            ),
        ),
        migrations.AddIndex(
            model_name="run",
            index=models.Index(fields=["account", "first_date"], name="settlement__account_78f805_idx"),
        ),
        migrations.AddConstraint(
            model_name="runline",
            constraint=models.UniqueConstraint(fields=("run", "entity"), name="one_line_for_an_entity"),
        ),
        migrations.AddConstraint(
            model_name="statementfile",
            constraint=models.UniqueConstraint(
                fields=("statement", "copy", "edition", "suffix"), name="one_statement_file"
            ),
        ),
        migrations.AddConstraint(
            model_name="statementline",
            constraint=models.UniqueConstraint(fields=("statement", "entity"), name="one_statement_line"),
        ),
        migrations.AddConstraint(
            model_name="submission",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state__in", ["submitted", "committee"])),
                fields=("account", "first_date"),
                name="one_pending_submission",
            ),
        ),
        migrations.AddConstraint(
            model_name="statement",
            constraint=models.UniqueConstraint(fields=("account", "year", "serial"), name="one_statement_serial"),
        ),
        migrations.AddConstraint(
            model_name="statement",
            constraint=models.UniqueConstraint(
                fields=("account", "first_date", "revision"), name="one_statement_revision"
            ),
        ),
        migrations.AddConstraint(
            model_name="watch",
            constraint=models.UniqueConstraint(fields=("account", "first_date"), name="one_watch"),
        ),
    ]
