"""Schemathesis over every operation, steered towards things that exist so that it gets past the 404s."""

import re
from collections import defaultdict

import schemathesis
from django.core import signals
from django.core.handlers.wsgi import WSGIHandler
from django.db import close_old_connections, transaction
from django.test import Client
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.core.failures import FailureGroup
from schemathesis.specs.openapi import checks

from tests.support.people import client_of

CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]
CSRF = "c" * 32


def session_of(user):
    cookies = {name: one.value for name, one in client_of(user).cookies.items()} | {"csrftoken": CSRF}
    return {"cookies": cookies, "headers": {"X-CSRFToken": CSRF}}


def bearer(secret):
    return {"headers": {"Authorization": f"Bearer {secret}"}}


def _known_ids(path, callers):
    """Those that the nearest list above this path shows to anyone among the callers."""
    above, headers = path.partition("{")[0], [one["headers"] for group in callers.values() for one in group]
    replies = [Client().get(above, headers=one).json() for one in headers if "Authorization" in one]
    rows = [row for reply in replies if isinstance(reply, dict) for row in reply.get("results", [])]
    return sorted({row["id"] for row in rows if "id" in row})


def _steer(case, known, choose):
    """Puts real names, dates and ids in place of generated ones, and makes block lists a day long."""
    case.headers = {name: value for name, value in (case.headers or {}).items() if not name.startswith("If-")}
    case.query = {name: value for name, value in (case.query or {}).items() if name in known or choose([0, 0, 0, 1])}
    for part in (case.path_parameters, case.query, case.body):
        for name, value in part.items() if isinstance(part, dict) else ():
            if known.get(name):
                part[name] = choose(known[name])
            elif re.fullmatch("mwh?|.*_mw", name) and isinstance(value, list):
                part[name] = [choose([*value, "250", "300.25"])] * 96


def _blanks_and_floats(value, place=""):
    """Missing is null, and a decimal is a string."""
    if isinstance(value, dict):
        # An audit entry's detail is shown as it was recorded.
        for name in value.keys() - ({"detail"} if "actor" in value else set()):
            yield from _blanks_and_floats(value[name], f"{place}.{name}")
    elif isinstance(value, list):
        for inner in value:
            yield from _blanks_and_floats(inner, place)
    elif value == "" or isinstance(value, float):
        yield place


def fuzz(callers, known, examples, only=""):
    """`callers` names groups of credentials; a group's are tried in turn until one is not forbidden.

    Returns what went wrong, and the operations that each group got a 2xx from. Every request is rolled back.
    """
    document = Client().get("/api/schema/?format=json").json()
    for path in document["paths"].values():
        for operation in path.values():
            operation.pop("security", None)
    schema = schemathesis.openapi.from_dict(document)
    schema.app = WSGIHandler()
    ids = {path: _known_ids(path, callers) for path in document["paths"] if "{id}" in path}
    faults, served, sent = {}, defaultdict(set), set()

    def send(case, name):
        for credentials in callers[name]:
            with transaction.atomic():
                reply = case.call(**credentials)
                transaction.set_rollback(True)
            if reply.status_code != 403:
                break
        if reply.status_code < 300:
            served[name].add(case.operation.label)
            for place in _blanks_and_floats(reply.json() if "json" in reply.headers["content-type"][0] else None):
                faults[case.operation.label, place] = f"has a blank or a float at {place}"
        try:
            case.validate_response(reply, checks=CHECKS)
        except FailureGroup as group:
            for failure in group.exceptions:
                faults.setdefault((case.operation.label, failure.title), f"as {name}: {case!r}\n{failure}"[:1500])

    def exercise(operation):
        values = known | {"id": ids.get(operation.path) or [1]}
        positive, negative = (operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode)

        for cases, is_steered in ((positive, True), (positive | negative, False)):

            @settings(
                max_examples=examples,
                derandomize=True,
                database=None,
                phases=[Phase.generate],
                suppress_health_check=list(HealthCheck),
            )
            @given(cases, st.data(), st.just(is_steered))
            def run(case, data, is_steered):
                if is_steered:
                    _steer(case, values, lambda among: data.draw(st.sampled_from(among)))
                # Nothing is kept between requests, so one that is drawn twice would be answered alike.
                parts = (case.method, case.path, case.path_parameters, case.query, case.headers, case.media_type)
                if (request := repr((*parts, case.cookies, case.body))) not in sent:
                    sent.add(request)
                    for name in callers:
                        send(case, name)

            run()

    # As Django's own test client does: the end of a request must not close the test's transaction.
    for signal in (signals.request_started, signals.request_finished):
        signal.disconnect(close_old_connections)
    try:
        for operation in (result.ok() for result in schema.get_all_operations()):
            if re.search(only, operation.label):
                exercise(operation)
    finally:
        for signal in (signals.request_started, signals.request_finished):
            signal.connect(close_old_connections)
    return [f"{label} {fault}" for (label, _), fault in faults.items()], served
