import django.contrib.auth.models
import django.contrib.auth.validators
import django.core.serializers.json
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import common.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("auth", "0012_alter_user_first_name_max_length"),
        ("common", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Entity",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(max_length=100, unique=True)),
                ("name", models.CharField(max_length=200)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("discom", "Discom"),
                            ("open_access", "Open access customer"),
                            ("ssgs", "State generating station"),
                            ("ipp", "Independent power producer"),
                            ("cpp", "Captive power plant"),
                            ("isgs", "Inter-State generating station"),
                            ("trader", "Trader"),
                            ("transmission", "Transmission utility"),
                            ("link", "Inter-regional link"),
                        ],
                        max_length=20,
                    ),
                ),
                ("fuel", models.CharField(blank=True, max_length=30)),
                (
                    "installed_mw",
                    common.fields.ExactDecimalField(blank=True, decimal_places=12, max_digits=30, null=True),
                ),
                ("dsm_class", models.CharField(blank=True, max_length=20)),
                ("open_access", models.BooleanField(default=False)),
                ("from_date", models.DateField(blank=True, null=True)),
                ("to_date", models.DateField(blank=True, null=True)),
                ("commissioned_date", models.DateField(blank=True, null=True)),
                ("trial_run_end_date", models.DateField(blank=True, null=True)),
                ("tendered_date", models.DateField(blank=True, null=True)),
            ],
            options={
                "verbose_name_plural": "entities",
                "ordering": ["code"],
            },
        ),
        migrations.CreateModel(
            name="OwnRulebook",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(db_index=True, max_length=60)),
                ("text", models.TextField()),
                ("loaded_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
        ),
        migrations.CreateModel(
            name="SignInPolicy",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("approvers_need_codes", models.BooleanField(default=False)),
            ],
        ),
        migrations.CreateModel(
            name="User",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("password", models.CharField(max_length=128, verbose_name="password")),
                ("last_login", models.DateTimeField(blank=True, null=True, verbose_name="last login")),
                (
                    "is_superuser",
                    models.BooleanField(
                        default=False,
                        help_text="Designates that this user has all permissions without explicitly assigning them.",
                        verbose_name="superuser status",
                    ),
                ),
                (
                    "username",
                    models.CharField(
                        error_messages={"unique": "A user with that username already exists."},
                        help_text="Required. 150 characters or fewer. Letters, digits and @/./+/-/_ only.",
                        max_length=150,
                        unique=True,
                        validators=[django.contrib.auth.validators.UnicodeUsernameValidator()],
                        verbose_name="username",
                    ),
                ),
                ("first_name", models.CharField(blank=True, max_length=150, verbose_name="first name")),
                ("last_name", models.CharField(blank=True, max_length=150, verbose_name="last name")),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="email address")),
                (
                    "is_staff",
                    models.BooleanField(
                        default=False,
                        help_text="Designates whether the user can log into this admin site.",
                        verbose_name="staff status",
                    ),
                ),
                (
                    "is_active",
                    models.BooleanField(
                        default=True,
                        help_text="Designates whether this user should be treated as active. Unselect this instead of deleting accounts.",
                        verbose_name="active",
                    ),
                ),
                ("date_joined", models.DateTimeField(default=django.utils.timezone.now, verbose_name="date joined")),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("scheduler", "SLDC scheduler"),
                            ("meter_operator", "SLDC meter-data operator"),
                            ("accountant", "SLDC accountant"),
                            ("approver", "SLDC approver"),
                            ("administrator", "SLDC administrator"),
                            ("entity_submitter", "Entity staff"),
                            ("entity_reader", "Entity staff, read only"),
                            ("trader", "Trader for Discoms"),
                            ("transmission", "Transmission utility staff"),
                            ("committee", "Committee member"),
                            ("auditor", "Auditor"),
                        ],
                        default="entity_reader",
                        max_length=20,
                    ),
                ),
                (
                    "groups",
                    models.ManyToManyField(
                        blank=True,
                        help_text="The groups this user belongs to. A user will get all permissions granted to each of their groups.",
                        related_name="user_set",
                        related_query_name="user",
                        to="auth.group",
                        verbose_name="groups",
                    ),
                ),
                (
                    "user_permissions",
                    models.ManyToManyField(
                        blank=True,
                        help_text="Specific permissions for this user.",
                        related_name="user_set",
                        related_query_name="user",
                        to="auth.permission",
                        verbose_name="user permissions",
                    ),
                ),
                ("entities", models.ManyToManyField(blank=True, related_name="people", to="registry.entity")),
            ],
            options={
                "verbose_name": "user",
                "verbose_name_plural": "users",
                "abstract": False,
            },
            managers=[
                ("objects", django.contrib.auth.models.UserManager()),
            ],
        ),
        migrations.CreateModel(
            name="Confirmation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("fingerprint", models.CharField(max_length=64, unique=True)),
                ("confirmed_at", models.DateTimeField(default=django.utils.timezone.now)),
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
            name="CostFiling",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", models.DateField()),
                ("kind", models.CharField(choices=[("expected", "Expected"), ("billed", "Billed")], max_length=10)),
                ("paise_per_kwh", common.fields.ExactDecimalField(decimal_places=12, max_digits=30)),
                (
                    "heat_rate_kcal_per_kwh",
                    common.fields.ExactDecimalField(decimal_places=12, max_digits=30, null=True),
                ),
                ("auxiliary_percent", common.fields.ExactDecimalField(decimal_places=12, max_digits=30, null=True)),
                ("fuel_rupees_per_tonne", common.fields.ExactDecimalField(decimal_places=12, max_digits=30, null=True)),
                ("filed_date", models.DateField()),
                (
                    "participant",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.entity"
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
            name="Contract",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "decision",
                    models.CharField(
                        choices=[
                            ("pending", "Awaiting a decision"),
                            ("approved", "Approved"),
                            ("rejected", "Rejected"),
                        ],
                        default="pending",
                        max_length=10,
                    ),
                ),
                ("reason", models.TextField(blank=True)),
                ("submitted_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("decided_at", models.DateTimeField(null=True)),
                ("reference", models.CharField(max_length=100)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("purchase", "Power purchase agreement with a station"),
                            ("trader_purchase", "Purchase through a trader"),
                            ("interstate_sale", "Sale outside the State"),
                            ("bilateral", "Bilateral agreement"),
                            ("wheeling", "Wheeling agreement"),
                        ],
                        max_length=20,
                    ),
                ),
                ("counterparty", models.CharField(blank=True, max_length=200)),
                ("mw", common.fields.ExactDecimalField(decimal_places=12, max_digits=30)),
                ("paise_per_kwh", common.fields.ExactDecimalField(decimal_places=12, max_digits=30, null=True)),
                ("executed_date", models.DateField()),
                ("from_date", models.DateField()),
                ("to_date", models.DateField(null=True)),
                ("filed_date", models.DateField()),
                ("copy_name", models.TextField(blank=True)),
                (
                    "copy",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="common.storedfile"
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
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.entity"
                    ),
                ),
                (
                    "station",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.entity"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Change",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(max_length=60)),
                ("data", models.JSONField(default=dict, encoder=django.core.serializers.json.DjangoJSONEncoder)),
                ("happened_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "entity",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.entity"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Loss",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("from_date", models.DateField()),
                ("state_percent", common.fields.ExactDecimalField(decimal_places=12, max_digits=30)),
                ("interstate_percent", common.fields.ExactDecimalField(decimal_places=12, max_digits=30)),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("from_date",), name="one_loss")],
            },
        ),
        migrations.CreateModel(
            name="Membership",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("from_date", models.DateField()),
                (
                    "decision",
                    models.CharField(
                        choices=[
                            ("pending", "Awaiting a decision"),
                            ("approved", "Approved"),
                            ("rejected", "Rejected"),
                        ],
                        default="pending",
                        max_length=10,
                    ),
                ),
                ("reason", models.TextField(blank=True)),
                ("submitted_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("decided_at", models.DateTimeField(null=True)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("full", "Full open access: a participant"),
                            ("partial", "Partial open access: inside its Discom"),
                            ("merchant", "Merchant generator: a participant"),
                            ("contracted", "Contracted generator: not a participant"),
                        ],
                        max_length=12,
                    ),
                ),
                ("embedded", models.BooleanField(default=False)),
                ("retail_paise_per_kwh", common.fields.ExactDecimalField(decimal_places=12, max_digits=30, null=True)),
                (
                    "discom",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.entity"
                    ),
                ),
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
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="MeritStack",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("from_date", models.DateField()),
                (
                    "decision",
                    models.CharField(
                        choices=[
                            ("pending", "Awaiting a decision"),
                            ("approved", "Approved"),
                            ("rejected", "Rejected"),
                        ],
                        default="pending",
                        max_length=10,
                    ),
                ),
                ("reason", models.TextField(blank=True)),
                ("submitted_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("decided_at", models.DateTimeField(null=True)),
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
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="StateEra",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("from_date", models.DateField()),
                ("name", models.CharField(max_length=200)),
                ("rulebook", models.CharField(max_length=100)),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("from_date",), name="one_state_era")],
            },
        ),
        migrations.CreateModel(
            name="Token",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100)),
                (
                    "scope",
                    models.CharField(
                        choices=[
                            ("write", "Read and submit"),
                            ("read", "Read only"),
                            ("meters", "Send meter data only"),
                        ],
                        max_length=10,
                    ),
                ),
                ("sha256", models.CharField(max_length=64, unique=True)),
                ("ending", models.CharField(max_length=4)),
                ("made_at", models.DateTimeField()),
                ("expires_at", models.DateTimeField()),
                ("revoked_at", models.DateTimeField(null=True)),
                ("used_at", models.DateTimeField(null=True)),
                (
                    "entity",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.entity"
                    ),
                ),
                (
                    "maker",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="tokens", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="DeviationTable",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("from_date", models.DateField()),
                ("table", models.CharField(blank=True, max_length=100)),
                (
                    "entity",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.entity"
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("entity", "from_date"), name="one_deviation_table")],
            },
        ),
        migrations.CreateModel(
            name="Cost",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("from_date", models.DateField()),
                ("variable_paise_per_kwh", common.fields.ExactDecimalField(decimal_places=12, max_digits=30)),
                (
                    "fixed_paise_per_kwh",
                    common.fields.ExactDecimalField(blank=True, decimal_places=12, max_digits=30, null=True),
                ),
                (
                    "billed_paise_per_kwh",
                    common.fields.ExactDecimalField(blank=True, decimal_places=12, max_digits=30, null=True),
                ),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="costs", to="registry.entity"
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("station", "from_date"), name="one_cost")],
            },
        ),
        migrations.CreateModel(
            name="CompensationTerms",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("from_date", models.DateField()),
                (
                    "method",
                    models.CharField(
                        choices=[
                            ("regulated", "Regulated tariff"),
                            ("quoted", "Bid (a): quoted rate"),
                            ("net_heat_rate_degraded", "Bid (b): net heat rate, whose degradation the PPA pays"),
                            ("net_heat_rate", "Bid (c): net heat rate"),
                            ("none", "The PPA has no provision"),
                        ],
                        max_length=30,
                    ),
                ),
                (
                    "quoted_paise_per_kwh",
                    common.fields.ExactDecimalField(blank=True, decimal_places=12, max_digits=30, null=True),
                ),
                (
                    "net_heat_rate",
                    common.fields.ExactDecimalField(blank=True, decimal_places=12, max_digits=30, null=True),
                ),
                (
                    "contracted_mw",
                    common.fields.ExactDecimalField(blank=True, decimal_places=12, max_digits=30, null=True),
                ),
                ("percent", common.fields.ExactDecimalField(blank=True, decimal_places=12, max_digits=30, null=True)),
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
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("station", "beneficiary", "from_date"), name="one_ppa"),
                    models.UniqueConstraint(
                        condition=models.Q(("beneficiary", None)),
                        fields=("station", "from_date"),
                        name="one_station_ppa",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Allocation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("from_date", models.DateField()),
                ("percent", common.fields.ExactDecimalField(decimal_places=12, max_digits=30)),
                (
                    "beneficiary",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="shares", to="registry.entity"
                    ),
                ),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="allocations", to="registry.entity"
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("station", "beneficiary", "from_date"), name="one_allocation")
                ],
            },
        ),
        migrations.CreateModel(
            name="Notice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("subject", models.TextField()),
                ("body", models.TextField(blank=True)),
                ("url", models.TextField(blank=True)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("read_at", models.DateTimeField(null=True)),
                ("emailed_at", models.DateTimeField(db_index=True, null=True)),
                ("email_attempts", models.PositiveSmallIntegerField(default=0)),
                ("email_error", models.TextField(blank=True)),
                ("sets_password", models.BooleanField(default=False)),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="notices", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["user", "read_at"], name="registry_no_user_id_019510_idx"),
                    models.Index(fields=["created_at"], name="registry_no_created_92fcc7_idx"),
                ],
            },
        ),
        migrations.CreateModel(
            name="StackRow",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("rank", models.PositiveIntegerField()),
                ("paise_per_kwh", common.fields.ExactDecimalField(decimal_places=12, max_digits=30)),
                ("must_run", models.BooleanField()),
                (
                    "stack",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="rows", to="registry.meritstack"
                    ),
                ),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.entity"
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("stack", "station"), name="one_place_in_a_stack")],
            },
        ),
        migrations.CreateModel(
            name="StationTariff",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("from_date", models.DateField()),
                ("afc", common.fields.MoneyField(decimal_places=2, max_digits=18)),
                ("napaf_percent", common.fields.ExactDecimalField(decimal_places=12, max_digits=30)),
                ("auxiliary_percent", common.fields.ExactDecimalField(decimal_places=12, max_digits=30)),
                (
                    "target_plf_percent",
                    common.fields.ExactDecimalField(blank=True, decimal_places=12, max_digits=30, null=True),
                ),
                (
                    "incentive_paise_per_kwh",
                    common.fields.ExactDecimalField(blank=True, decimal_places=12, max_digits=30, null=True),
                ),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="tariffs", to="registry.entity"
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("station", "from_date"), name="one_station_tariff")],
            },
        ),
        migrations.CreateModel(
            name="Unit",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100)),
                ("installed_mw", common.fields.ExactDecimalField(decimal_places=12, max_digits=30)),
                ("supercritical", models.BooleanField(default=False)),
                ("commissioned_date", models.DateField(blank=True, null=True)),
                ("retired_date", models.DateField(blank=True, null=True)),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="units", to="registry.entity"
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("station", "name"), name="one_unit_name")],
            },
        ),
    ]
