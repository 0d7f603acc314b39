"""Django's settings. What differs between installations comes from environment variables."""

import os
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import dj_database_url

from sldc import api_settings, deployment, environment, logs

_PACKAGE = Path(__file__).resolve().parent
# The wheel carries templates and static files inside the package; a checkout has them beside it.
_ASSETS = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent
_PLOTLY = Path(find_spec("plotly").origin).parent / "package_data"  # type: ignore[union-attr, arg-type]
_DEVANAGARI = Path(find_spec("fontpkg_noto_sans_devanagari").origin).parent / "files"  # type: ignore[union-attr, arg-type]

DATA_DIR = environment.data_dir()
SECRET_KEY = environment.secret_key()
DEBUG = False
REDIS_URL = os.environ.get("REDIS_URL", "")

_SITE = deployment.site()
PUBLIC_URL = _SITE.origin
ALLOWED_HOSTS = [*filter(None, [_SITE.host]), "127.0.0.1", "localhost", *environment.listed("SLDC_HOSTS")]
CSRF_TRUSTED_ORIGINS = [PUBLIC_URL] if PUBLIC_URL else []
# How many proxies stand in front. An https address needs one to end TLS.
PROXIES = deployment.whole_number("SLDC_PROXIES", int(_SITE.is_secure), 0, 9)
if _SITE.is_secure:
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = True
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_HOST = PUBLIC_URL.removeprefix("https://")
    # Containers probe these over plain http.
    SECURE_REDIRECT_EXEMPT = [r"^api/v1/public/(health|ready)/$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

_MAIL = deployment.mail(_SITE)
EMAIL_HOST, EMAIL_PORT = _MAIL["host"], _MAIL["port"]
EMAIL_HOST_USER, EMAIL_HOST_PASSWORD = _MAIL["user"], _MAIL["password"]
EMAIL_USE_TLS, EMAIL_USE_SSL = _MAIL["scheme"] == "smtp+tls", _MAIL["scheme"] == "smtps"
DEFAULT_FROM_EMAIL = _MAIL["sender"]
# Email is sent from the queue that also closes gates.
EMAIL_TIMEOUT = 5

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "axes",
    "bootstrap",
    "django_filters",
    "django_htmx",
    "django_otp",
    "django_otp.plugins.otp_totp",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
    "common",
    "registry",
    "metering",
    "scheduling",
    "settlement",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "common.metrics.MeasureRequests",
    "csp.middleware.CSPMiddleware",
    "registry.views.sessions.ReadableCookies",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "registry.views.request_log.RequestLog",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "registry.views.sessions.SessionRules",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "sldc.urls"
WSGI_APPLICATION = "sldc.wsgi.application"

_EMBEDDED: dict[str, Any] = {
    "ENGINE": "django.db.backends.sqlite3",
    "NAME": environment.embedded_database(),
    # Taking the write lock at the start makes writers queue, where they would otherwise fail midway.
    "OPTIONS": {
        "transaction_mode": "IMMEDIATE",
        "timeout": 120,
        # Large pages waste less around a meter's day. The default cache of 2 MB would not hold a week's index.
        "init_command": "PRAGMA page_size=16384; PRAGMA journal_mode=WAL; PRAGMA cache_size=-32768",
    },
}
_DATABASE_URL = os.environ.get("DATABASE_URL")
DATABASES = {
    "default": dj_database_url.parse(_DATABASE_URL, conn_max_age=900, conn_health_checks=True)
    if _DATABASE_URL
    else _EMBEDDED
}
if "postgresql" in DATABASES["default"]["ENGINE"]:
    # A process notices within two minutes that the database's host has gone, and does not wait on it for hours.
    _KEEP_ALIVE = {"keepalives_idle": 60, "keepalives_interval": 10, "keepalives_count": 6, "connect_timeout": 30}
    DATABASES["default"]["OPTIONS"] = _KEEP_ALIVE | DATABASES["default"].get("OPTIONS", {})
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

TIME_ZONE = "Asia/Kolkata"
USE_TZ = True
USE_I18N = False
LANGUAGE_CODE = "en-in"
# Django's English formats, which put the month first, would override a plain DATE_FORMAT setting.
FORMAT_MODULE_PATH = "sldc.formats"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["common.templatetags.formatting", "django.templatetags.static"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "registry.views.frame.context",
            ],
        },
    }
]
FORM_RENDERER = "common.web.forms.Renderer"
FILTERS_EMPTY_CHOICE_LABEL = "All"
STATIC_URL = "/static/"
STATICFILES_DIRS = [_ASSETS / "static", ("plotly", _PLOTLY), ("devanagari", _DEVANAGARI)]
# Served from where they are installed, so that there is no collectstatic step.
WHITENOISE_USE_FINDERS = True
# The files' names carry no version, so browsers must soon ask again whether an upgrade has changed them.
WHITENOISE_MAX_AGE = 60
DATA_UPLOAD_MAX_NUMBER_FILES = 5000
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000
# What one entity may upload in 24 hours, and the limits of the child process that reads an upload.
UPLOAD_QUOTA_MB = deployment.whole_number("SLDC_UPLOAD_QUOTA_MB", 512, 1, 10**6)
UPLOAD_MEMORY_MB = deployment.whole_number("SLDC_UPLOAD_MEMORY_MB", 4096, 256, 10**6)
UPLOAD_SECONDS = deployment.whole_number("SLDC_UPLOAD_SECONDS", 900, 1, 3000)
CHILD_JOB_RUNNER = "sldc.startup:run_job_in_child"
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        # Plotly styles its charts inline.
        "style-src": ["'self'", "'unsafe-inline'"],
        "img-src": ["'self'", "data:", "blob:"],
        "frame-ancestors": ["'none'"],
        "form-action": ["'self'"],
        "base-uri": ["'none'"],
    }
}

AUTH_USER_MODEL = "registry.User"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AUTH_PASSWORD_VALIDATORS: list[dict[str, Any]] = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator"},
]
LOGIN_URL = LOGOUT_REDIRECT_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = 0.25
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_RESET_ON_SUCCESS = True
AXES_VERBOSE = False
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_CLIENT_IP_CALLABLE = "common.web.clients.client_address"
AXES_LOCKOUT_TEMPLATE = "registry/locked_out.html"
# Sign-ins are in the audit trail.
AXES_DISABLE_ACCESS_LOG = True
IDLE_MINUTES = deployment.whole_number("SLDC_IDLE_MINUTES", 30, 5, 24 * 60)
SESSION_HOURS = deployment.whole_number("SLDC_SESSION_HOURS", 12, 1, 7 * 24)
SESSION_EXPIRE_AT_BROWSER_CLOSE = True
PASSWORD_RESET_TIMEOUT = 3 * 24 * 3600
OTP_TOTP_ISSUER = _SITE.host or "SLDC"
OPENID_PROVIDER = deployment.openid_provider()
# None leaves it to the database: on in a new installation, and in an upgraded one once an administrator turns it on.
SECOND_PERSON = deployment.on_or_off("SLDC_SECOND_PERSON")

REST_FRAMEWORK = api_settings.REST_FRAMEWORK
SPECTACULAR_SETTINGS = api_settings.SPECTACULAR
MANUAL_DIR = _ASSETS / "docs"
API_GUIDE = MANUAL_DIR / "api.md"
# Requests in a minute from one token or person, and from one address with neither. 0 is no limit.
API_RATE = deployment.whole_number("SLDC_API_RATE", 1200, 0, 10**6)
API_PUBLIC_RATE = deployment.whole_number("SLDC_API_PUBLIC_RATE", 3000, 0, 10**6)

METRICS_TOKEN = os.environ.get("SLDC_METRICS_TOKEN", "").strip()
LOGGING = logs.configuration()
