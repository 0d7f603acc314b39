"""A sheet is timed by when it reached the server, and not by when a busy server took it up."""

import json
import socket
import sys
import time

import pytest
import time_machine

from scheduling.models.submissions import Submission
from tests.support.scheduling import DAY, EVE, at, registry
from tests.support.states import load

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux says when a socket's data came")
WAITED = 1.0


@pytest.fixture(scope="module")
def waiting():
    """Gives the server's end of a connection on which a request came `WAITED` seconds ago."""
    with socket.create_server(("127.0.0.1", 0)) as server, socket.create_connection(server.getsockname()) as sender:
        taken, _ = server.accept()

        def since():
            sender.sendall(b"request")
            time.sleep(WAITED)
            return taken

        with taken:
            yield since


@pytest.mark.parametrize(("past_the_gate", "status"), [(WAITED / 2, 200), (60, 409)])
def test_only_a_declaration_that_came_before_the_gate_is_taken_after_it(signed_in, waiting, past_the_gate, status):
    load(**registry())
    gate, path, body = at("10:00", EVE), f"/api/v1/declarations/{DAY}/CHEAP/", json.dumps({"mw": ["100"] * 96})
    with time_machine.travel(gate.timestamp() + past_the_gate, tick=False):
        client = signed_in("entity_submitter", "CHEAP")
        assert client.put(path, body, "application/json").status_code == 409
        assert client.put(path, body, "application/json", **{"gunicorn.socket": waiting()}).status_code == status
    assert [one.state for one in Submission.objects.all()] == (["accepted"] if status == 200 else [])
