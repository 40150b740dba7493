"""Settings. Whatever an installation may change comes from the environment; docs/operations.md lists it."""

import os
from datetime import timedelta
from importlib.util import find_spec
from ipaddress import IPv4Network, IPv6Network, ip_network
from pathlib import Path
from typing import Any

import dj_database_url
from django.core.exceptions import ImproperlyConfigured

from config import environment
from config.server import logs


def _whole_number(name: str, default: int) -> int:
    text = os.environ.get(name) or str(default)
    if not text.isdecimal() or not int(text):
        raise ImproperlyConfigured(f"{name} must be a whole number above 0, not {text!r}.")
    return int(text)


def _networks(name: str) -> list[IPv4Network | IPv6Network]:
    try:
        return [ip_network(word) for word in os.environ.get(name, "").replace(",", " ").split()]
    except ValueError as error:
        raise ImproperlyConfigured(f"{name} must list addresses or networks, such as 10.0.0.0/8: {error}.") from None


def _log_level() -> str:
    level = (os.environ.get("INTERSC_LOG_LEVEL") or "WARNING").upper()
    if level not in ("DEBUG", "INFO", "WARNING", "ERROR"):
        raise ImproperlyConfigured(f"INTERSC_LOG_LEVEL must be DEBUG, INFO, WARNING or ERROR, not {level!r}.")
    return level


def _needs_extra(variable: str, module: str, extra: str) -> None:
    if not find_spec(module):
        raise ImproperlyConfigured(f'{variable} is set, but {module} is not installed: pip install ".[{extra}]".')


def _database() -> dict[str, Any]:
    if url := os.environ.get("DATABASE_URL"):
        if not url.startswith(("postgres://", "postgresql://")):
            raise ImproperlyConfigured("DATABASE_URL must start with postgres://. Leave it unset for SQLite.")
        _needs_extra("DATABASE_URL", "psycopg", "postgres")
        try:
            parsed = dj_database_url.parse(url, conn_max_age=600, conn_health_checks=True)
        except ValueError:
            raise ImproperlyConfigured("DATABASE_URL is no valid URL; percent-encode its password.") from None
        return {**parsed, "ENGINE": "market.db.postgresql"}
    # FULL syncs each commit, so that a power cut loses nothing acknowledged. A replay has nothing to lose.
    journal, synchronous = ("MEMORY", "OFF") if INTERSC_ISOLATED_FOR == "replay" else ("WAL", "FULL")
    return {
        "ENGINE": "market.db.sqlite",
        "NAME": INTERSC_HOME / "intersc.sqlite3",
        "CONN_MAX_AGE": None,
        "OPTIONS": {
            "transaction_mode": "IMMEDIATE",
            "timeout": 30,
            "init_command": f"PRAGMA journal_mode={journal};PRAGMA synchronous={synchronous};PRAGMA cache_size=-32000",
        },
    }


INTERSC_HOME = environment.home()
INTERSC_SANDBOX = os.environ.get("INTERSC_SANDBOX") == "1"
INTERSC_ISOLATED_FOR = os.environ.get("INTERSC_ISOLATED_FOR", "")
INTERSC_RATE_LIMIT = _whole_number("INTERSC_RATE_LIMIT", 60_000)
INTERSC_WAITING_LIMIT = _whole_number("INTERSC_WAITING_LIMIT", 500)
INTERSC_PROXIES = _networks("INTERSC_PROXIES")
INTERSC_WEBHOOK_NETWORKS = _networks("INTERSC_WEBHOOK_NETWORKS")
INTERSC_TICK = "config.tasks.tick"

try:
    SECRET_KEY = environment.secret_key()
except OSError as error:
    raise ImproperlyConfigured(f"Cannot use {INTERSC_HOME} ({error.strerror}); set INTERSC_HOME.") from None
DEBUG = False
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *os.environ.get("INTERSC_HOSTS", "").replace(",", " ").split()]

if os.environ.get("INTERSC_HTTPS") == "1":
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = ["^healthz$", "^metrics$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = True
    SECURE_HSTS_PRELOAD = False  # It binds a whole domain for years, which is its owner's choice.
    SILENCED_SYSTEM_CHECKS = ["security.W021"]

# In the order in which their files load. `market.registry` finds what each one declares.
INTERSC_APPS = ["market", "costs", "compliance", "bidding", "trades", "billing"]
INSTALLED_APPS = [
    "config",
    "config.desk.apps.DeskAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "knox",
    "axes",
    "django_q",
    *INTERSC_APPS,
    "board",
]
MIDDLEWARE = [
    "config.server.proxy.behind_proxy",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "config.server.middleware.check_address",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "axes.middleware.AxesMiddleware",
]
DATA_UPLOAD_MAX_NUMBER_FIELDS = 50_000  # A dispute's form has a box for each line.
ROOT_URLCONF = "config.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [Path(__file__).resolve().parent.parent / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "config.pages.market_clock",
            ],
            "builtins": ["market.admin.filters"],
        },
    }
]
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True  # Served from the installed packages, so there is no collectstatic step.

DATABASES = {"default": _database()}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
TIME_ZONE = "America/Los_Angeles"
USE_I18N = False
DATE_FORMAT = "Y-m-d"
DATETIME_FORMAT = "Y-m-d H:i T"

AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_LOCKOUT_TEMPLATE = "locked_out.html"
LOGIN_REDIRECT_URL = "/admin/"
REST_KNOX = {"TOKEN_TTL": None}  # One that lapsed at a deadline would cost trades, so expiry is its maker's choice.

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["market.api.access.BearerAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_THROTTLE_CLASSES": ["market.api.access.CallerThrottle"],
    "DEFAULT_PARSER_CLASSES": ["market.api.bodies.JsonParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "market.api.schema.Schema",
    "EXCEPTION_HANDLER": "market.api.errors.handle",
    "UNICODE_JSON": False,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "intersc",
    "DESCRIPTION": "Bids, Inter-SC trades, compliance and statements. Send `Authorization: Bearer TOKEN`."
    + (" **This is a sandbox.**" if INTERSC_SANDBOX else ""),
    "VERSION": "1",
    "DEFAULT_GENERATOR_CLASS": "market.api.schema.Generator",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": [],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "/static/intersc/icon.svg",
    "SWAGGER_UI_SETTINGS": {"validatorUrl": None, "deepLinking": True, "defaultModelsExpandDepth": 0},
}

_TASK_TIMEOUT = _whole_number("INTERSC_TASK_TIMEOUT", 120)
Q_CLUSTER: dict[str, Any] = {
    "name": "intersc",
    "label": "Task queue",
    "workers": _whole_number("INTERSC_WORKERS", 2),
    "timeout": _TASK_TIMEOUT,
    "retry": 3 * _TASK_TIMEOUT,
    "queue_limit": 1,
    "max_attempts": 1,
    "ack_failures": True,
    "catch_up": False,
    "save_limit": -1,
    "recycle": 10**9,  # So that a new worker always means that one died; `serve` then restarts the cluster.
    "log_level": "WARNING",
}
if _redis := os.environ.get("REDIS_URL"):
    _needs_extra("REDIS_URL", "redis", "redis")
    if not _redis.startswith(("redis://", "rediss://", "unix://")):
        raise ImproperlyConfigured("REDIS_URL must start with redis://, rediss:// or unix://.")
    _prefix = os.environ.get("INTERSC_REDIS_PREFIX") or "intersc"
    Q_CLUSTER.update(redis=_redis, name=_prefix)
    _cache: dict[str, Any] = {
        "BACKEND": "django.core.cache.backends.redis.RedisCache",
        "LOCATION": _redis,
        "KEY_PREFIX": _prefix,
        "OPTIONS": {"socket_connect_timeout": 1, "socket_timeout": 1},
    }
else:
    Q_CLUSTER["orm"] = "default"
    # Each process counts requests for itself: a shared count would cost every request a write.
    _cache = {"BACKEND": "django.core.cache.backends.locmem.LocMemCache", "OPTIONS": {"MAX_ENTRIES": 10_000}}
CACHES = {"default": _cache}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"()": "config.server.logs.UtcFormatter", "fmt": logs.LINE}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "ERROR" if _log_level() == "ERROR" else "WARNING"},
    "loggers": {
        **{package: {"level": _log_level()} for package in ("config", *INTERSC_APPS)},
        "intersc.access": {"level": "INFO" if os.environ.get("INTERSC_ACCESS_LOG") == "1" else "WARNING"},
        "django.request": {"level": "ERROR"},
        "django": {"level": "WARNING"},
        # Given no handler, django-q2 adds one that writes local times.
        "django-q": {"handlers": ["stderr"], "propagate": False},
    },
}
