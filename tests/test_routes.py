"""One table of role, route and status. Its rows are in `tests/routes`, a module to an area."""

import copy
import json

import pytest
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse

from common import discovery
from tests.support.people import client_of, person
from tests.support.routes import ANYONE, ENTITY
from tests.support.states import load, small_state

AREAS = discovery.submodules("tests.routes")
OUTSIDERS = {"stranger", "rival"}


def route_names(patterns, prefix=""):
    for pattern in patterns:
        if isinstance(pattern, URLResolver):
            yield from route_names(pattern.url_patterns, f"{pattern.namespace}:" if pattern.namespace else prefix)
        else:
            yield f"{prefix}{pattern.name}"


def client_for(role):
    if role == "stranger":
        return Client()
    if role == "rival":
        return client_of(person("entity_submitter", "D2"))
    return client_of(person(role, *(["D1"] if role in ENTITY else [])))


def status_for(client, route, made):
    url = reverse(route.name, args=route.args(made) if callable(route.args) else route.args)
    data = route.data(made) if callable(route.data) else route.data
    cookies = copy.deepcopy(client.cookies)
    with transaction.atomic():
        has_files = isinstance(data, dict) and any(hasattr(value, "read") for value in data.values())
        if url.startswith("/api/") and route.method != "get" and not has_files:
            reply = client.generic(route.method.upper(), url, json.dumps(data or {}, default=str), "application/json")
        else:
            reply = getattr(client, route.method)(url, data)
        transaction.set_rollback(True)
    client.cookies = cookies
    return (
        "sign in"
        if reply.status_code == 401 or reply.get("Location", "").startswith("/sign-in/?")
        else reply.status_code
    )


def test_every_route_is_in_the_table():
    assert set(route_names(get_resolver().url_patterns)) == {route.name for area in AREAS for route in area.ROUTES}


@pytest.mark.parametrize("area", AREAS, ids=lambda area: area.__name__.rpartition(".")[2])
@pytest.mark.parametrize(
    "roles",
    # A stranger and a rival show a route that is left open. All the roles together make thousands of requests.
    [pytest.param(OUTSIDERS, id="outsiders"), pytest.param(ANYONE - OUTSIDERS, id="others", marks=pytest.mark.slow)],
)
def test_each_role_gets_the_status_that_the_table_gives(db, area, roles):
    load(**small_state())
    made = area.build()
    wrong = []
    for role in sorted(roles):
        client = client_for(role)
        for route in area.ROUTES:
            refusal = 404 if role in route.hidden else "sign in" if role == "stranger" else 403
            expected = route.status if role in route.allowed else refusal
            if (status := status_for(client, route, made)) != expected:
                wrong.append(f"{route.method} {route.name} as {role}: {status}, not {expected}")
    assert not wrong, "\n".join(wrong)
