"""The settings of the API and its schema."""

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "registry.api.bearer.TokenAuthentication",
        "common.web.api_policy.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["common.web.api_policy.HasRight"],
    "DEFAULT_THROTTLE_CLASSES": ["common.web.rate_limits.RateLimit"],
    "DEFAULT_PARSER_CLASSES": [
        "common.web.api_policy.JsonParser",
        "rest_framework.parsers.FormParser",
        "rest_framework.parsers.MultiPartParser",
    ],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "common.web.api_policy.OneFormat",
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "common.web.api_policy.Paging",
    "DEFAULT_SCHEMA_CLASS": "common.web.api_schema.Schema",
    "EXCEPTION_HANDLER": "common.web.api.error_reply",
}


SPECTACULAR = {
    "TITLE": "SLDC scheduling and settlement",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    "COMPONENT_SPLIT_REQUEST": True,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    # The validator is a service elsewhere.
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "docExpansion": "none", "validatorUrl": None},
}
