"""People, and how they stand to signing in."""

from datetime import datetime
from typing import Any

from axes.helpers import get_cool_off
from axes.models import AccessAttempt
from django.conf import settings
from django.contrib.auth.hashers import UNUSABLE_PASSWORD_PREFIX
from django.db.models import Case, Exists, OuterRef, Q, QuerySet, Sum, Value, When
from django_otp.plugins.otp_totp.models import TOTPDevice

from registry.models.people import Role, SignInPolicy, User

HAS_NO_PASSWORD = Q(password__startswith=UNUSABLE_PASSWORD_PREFIX)
STANDINGS = ("Active", "Invited", "Locked out", "Retired")


def locked_usernames(now: datetime) -> set[str]:
    """Those that are locked out from at least one address."""
    recent = AccessAttempt.objects.filter(attempt_time__gte=now - get_cool_off())
    totals = recent.values("username", "ip_address").annotate(failures=Sum("failures_since_start"))
    return {row["username"] for row in totals.filter(failures__gte=settings.AXES_FAILURE_LIMIT)}


def people(now: datetime) -> QuerySet[Any]:
    """Each has a `standing`, and `has_codes`."""
    standing = Case(
        When(is_active=False, then=Value("Retired")),
        When(username__in=locked_usernames(now), then=Value("Locked out")),
        When(HAS_NO_PASSWORD & Q(openid_identity=None), then=Value("Invited")),
        default=Value("Active"),
    )
    rows = User.objects.annotate(standing=standing, has_codes=Exists(TOTPDevice.objects.filter(user=OuterRef("pk"))))
    return rows.prefetch_related("entities").order_by("username")


def device_of(user: User) -> TOTPDevice | None:
    """The person's authenticator. One is stored only once it has given a right code."""
    return TOTPDevice.objects.filter(user=user).first()


def device_id_of(user_id: int) -> str | None:
    device = TOTPDevice.objects.filter(user=user_id).first()
    return str(device.persistent_id) if device else None


def approvers_need_codes() -> bool:
    return SignInPolicy.objects.filter(approvers_need_codes=True).exists()


def roles_needing_codes() -> set[str]:
    policy = SignInPolicy.objects.first() or SignInPolicy()
    return {*policy.roles_needing_codes, *([Role.APPROVER.value] if policy.approvers_need_codes else [])}


def must_use_codes(user: User) -> bool:
    return user.role in roles_needing_codes()
