"""Calls the API as a system would."""

import json
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from django.db import connection
from django.test import Client
from django.utils import timezone

from registry.models.entities import Entity
from registry.operations.tokens import make_token
from tests.support.people import person


def token_of(role, *entities, scope="write", days=30):
    """The token and its secret. It is for the first of the person's entities."""
    maker = person(role, *entities)
    entity = Entity.objects.get(code=entities[0]) if entities else None
    return make_token(maker, maker=maker, name="A system", entity=entity, scope=scope, days=days, now=timezone.now())


class System:
    """`System("trader", "D1", "D2")` holds that trader's token for D1."""

    def __init__(self, role, *entities, **options):
        self.token, self.secret = token_of(role, *entities, **options)

    def client(self):
        return Client(enforce_csrf_checks=True, headers={"Authorization": f"Bearer {self.secret}"})

    def get(self, path, headers=None, **query):
        return self.client().get(f"/api/v1/{path}/", query, headers=headers)

    def send(self, method, path, body, headers=None):
        content = body if isinstance(body, bytes) else json.dumps(body, default=str)
        return self.client().generic(method, f"/api/v1/{path}/", content, "application/json", headers=headers)

    def upload(self, file, headers=None):
        return self.client().post("/api/v1/uploads/", {"files": file}, headers=headers)


def code_of(reply):
    return reply.status_code, reply.json()["error"]["code"]


def at_once(*calls):
    """Each on a thread and a database connection of its own."""
    start = Barrier(len(calls))

    def run(call):
        start.wait()
        try:
            return call()
        finally:
            connection.close()

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(run, calls))
