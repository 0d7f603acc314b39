import socket

import pytest
import requests
from django.test import Client

from common.access import SYSTEM
from common.errors import SldcError
from common.models import AuditEntry
from registry.models.people import User
from registry.operations.codes import require_of_roles
from sldc.deployment import OpenIdProvider, openid_provider
from tests.support.openid import CLIENT_ID, CLIENT_SECRET, Provider, new_key
from tests.support.people import person

ACCOUNTANT = {"sub": "staff-17", "email": "Accounts@sldc.example", "email_verified": True}


@pytest.fixture(scope="module")
def running():
    with Provider() as server:
        yield server
        server.shutdown()


@pytest.fixture
def provider(running, db, settings, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    settings.OPENID_PROVIDER = OpenIdProvider(running.issuer, CLIENT_ID, CLIENT_SECRET, "State staff account")
    User.objects.filter(pk=person("accountant").pk).update(email="accounts@sldc.example")
    running.reset()
    running.claims = dict(ACCOUNTANT)
    return running


def visit_provider(client, wanted="/dues/"):
    """Returns the address to which the provider sends the browser back."""
    there = client.get("/sign-in/oidc/", {"next": wanted}).url
    return requests.get(there, allow_redirects=False).headers["Location"]


def who(client):
    return client.get("/api/v1/me/").json().get("name")


def signs_in_as():
    client = Client()
    client.get(visit_provider(client))
    return who(client)


def test_a_person_signs_in_through_the_provider_and_the_answer_works_once_in_that_browser(provider):
    client, another = Client(), Client()
    assert "Sign in with State staff account" in client.get("/sign-in/").text
    back = visit_provider(client)
    assert (another.get(back).url, who(another)) == ("/sign-in/", None)
    assert (client.get(back).url, who(client)) == ("/dues/", "accountant")
    assert AuditEntry.objects.get(action="signed in").detail["through"] == provider.issuer
    client.post("/sign-out/")
    assert (client.get(back).url, who(client)) == ("/sign-in/", None)
    assert client.get(visit_provider(client, "//elsewhere.example/")).url == "/"


@pytest.mark.parametrize(
    "claims",
    [
        {"aud": "another-client"},
        {"iss": "https://elsewhere.example"},
        {"exp": 1_000_000},
        {"nonce": "of another sign-in"},
        {"email_verified": False},
        {"email": "nobody@sldc.example"},
    ],
    ids=lambda claims: next(iter(claims)),
)
def test_a_token_that_is_not_for_this_sign_in_or_names_nobody_here_is_refused(provider, claims):
    provider.claims |= claims
    assert signs_in_as() is None
    assert AuditEntry.objects.get().action == "failed sign-in"
    assert User.objects.count() == 1


def test_a_token_that_is_unsigned_or_signed_with_another_key_is_refused(provider):
    for key in (None, new_key()):
        provider.signing_key = key
        assert signs_in_as() is None


def test_after_the_first_time_a_person_is_known_by_subject_and_not_by_address(provider):
    assert signs_in_as() == "accountant"
    provider.claims = ACCOUNTANT | {"sub": "their-successor"}
    assert signs_in_as() is None
    provider.claims = ACCOUNTANT | {"email": "renamed@sldc.example"}
    assert signs_in_as() == "accountant"
    User.objects.update(is_active=False)
    assert signs_in_as() is None


def test_one_time_codes_are_still_asked_for(provider):
    require_of_roles(SYSTEM, ["accountant"])
    client = Client()
    client.get(visit_provider(client))
    assert client.get("/dues/").url == "/account/codes/on/?next=/dues/"


def test_a_provider_that_is_down_gives_a_message(provider, settings):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        settings.OPENID_PROVIDER = OpenIdProvider(f"http://127.0.0.1:{closed.getsockname()[1]}", CLIENT_ID, "x")
        assert "could not be reached" in Client().get("/sign-in/oidc/", follow=True).text


def test_half_a_setting_or_a_plain_http_issuer_stops_the_server_from_starting(monkeypatch):
    monkeypatch.setenv("SLDC_OIDC_ISSUER", "http://id.example")
    with pytest.raises(SldcError, match="all three"):
        openid_provider()
    monkeypatch.setenv("SLDC_OIDC_CLIENT_ID", CLIENT_ID)
    monkeypatch.setenv("SLDC_OIDC_CLIENT_SECRET", CLIENT_SECRET)
    with pytest.raises(SldcError, match="https address"):
        openid_provider()
    monkeypatch.setenv("SLDC_OIDC_ISSUER", "https://id.example/realms/sldc")
    assert CLIENT_SECRET not in repr(openid_provider())
