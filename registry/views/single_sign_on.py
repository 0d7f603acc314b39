"""Signing in through an OpenID Connect provider, by the authorization code flow with PKCE."""

import logging
from typing import Any

from authlib.common.errors import AuthlibBaseError
from authlib.integrations.django_client import OAuth
from django.conf import settings
from django.contrib import auth, messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.decorators import method_decorator
from django.utils.http import url_has_allowed_host_and_scheme
from django.views import View
from django.views.decorators.cache import never_cache
from joserfc.errors import JoseError
from requests import RequestException

from common import audit
from common.access import STRANGER
from common.errors import Forbidden
from registry.operations.single_sign_on import person_for
from registry.views.sessions import begin_session

logger = logging.getLogger(__name__)

TIMEOUT_SECONDS = 10
# An ID token must be signed with the provider's private key, whatever else the provider offers.
ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512"]
_NEXT = "after_single_sign_on"
# Authlib raises the last three when a provider's reply lacks a part, or is not JSON.
_FAULTS = (AuthlibBaseError, JoseError, RequestException, KeyError, RuntimeError, ValueError)


def _client() -> Any:
    """Reads the provider's description afresh, so that a key which it has withdrawn is not trusted."""
    provider = settings.OPENID_PROVIDER
    assert provider
    client = OAuth().register(
        "provider",
        client_id=provider.client_id,
        client_secret=provider.client_secret,
        server_metadata_url=f"{provider.issuer.rstrip('/')}/.well-known/openid-configuration",
        client_kwargs={"scope": "openid email", "code_challenge_method": "S256", "default_timeout": TIMEOUT_SECONDS},
    )
    metadata = client.load_server_metadata()
    if metadata["issuer"] != provider.issuer:
        raise ValueError(f"the provider calls itself {metadata['issuer']!r}, which is not SLDC_OIDC_ISSUER")
    metadata["id_token_signing_alg_values_supported"] = ALGORITHMS
    return client


@method_decorator(never_cache, "dispatch")
class _Step(View):
    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if not settings.OPENID_PROVIDER:
            raise Http404
        try:
            return super().dispatch(request, *args, **kwargs)
        except Forbidden as error:
            cause = error.message
        except _FAULTS as error:
            logger.warning("Single sign-on failed: %.500r", error)
            cause = "The provider could not be reached, or its answer was not accepted. The server's log has details."
        audit.record_refusal(STRANGER, "failed sign-in", "single sign-on", cause=cause)
        messages.error(request, f"Single sign-on did not let you in. {cause}")
        return redirect("sign-in")


class SingleSignOn(_Step):
    """Sends the browser to the provider."""

    def get(self, request: HttpRequest) -> Any:
        request.session[_NEXT] = request.GET.get("next", "")
        back = request.build_absolute_uri(settings.PUBLIC_URL + reverse("single-sign-on-return"))
        return _client().authorize_redirect(request, back)


class SingleSignOnReturn(_Step):
    """Exchanges the provider's code for an ID token, checks it, and signs its person in."""

    def get(self, request: HttpRequest) -> HttpResponse:
        provider = settings.OPENID_PROVIDER
        assert provider
        wanted = {"iss": provider.issuer, "aud": provider.client_id}
        checks = {claim: {"essential": True, "value": value} for claim, value in wanted.items()}
        token = _client().authorize_access_token(request, claims_options=checks)
        if "id_token" not in token:
            raise ValueError("the provider sent no ID token")
        claims = token["userinfo"]
        user, url = person_for(provider.issuer, claims), request.session.pop(_NEXT, "")
        auth.login(request, user, "django.contrib.auth.backends.ModelBackend")
        begin_session(request, user, through=provider.issuer)
        return redirect(url if url.startswith("/") and url_has_allowed_host_and_scheme(url, None) else "home")
