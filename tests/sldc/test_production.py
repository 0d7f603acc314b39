"""The compose file, and its own commands run against the local PostgreSQL and Redis."""

import json
import re
import subprocess
import sys

import pytest
import requests
import yaml

from common.access import SYSTEM
from common.models import Job
from settlement.operations.runs import start_settling
from tests.support.processes import ROOT
from tests.support.services import eventually, free_port
from tests.support.states import MONDAY, load, small_state

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
OURS = {name: service for name, service in COMPOSE["services"].items() if "build" in service}


def test_every_service_is_checked_and_no_secret_has_a_default():
    for service in COMPOSE["services"].values():
        assert service["healthcheck"]["test"][0] == "CMD"
        assert set(service.get("depends_on", ())) <= set(COMPOSE["services"])
        assert {volume.partition(":")[0] for volume in service.get("volumes", ())} <= set(COMPOSE["volumes"])
        for name, value in service.get("environment", {}).items():
            assert not re.search("SECRET|PASSWORD|DATABASE", name) or re.search(r"\$\{\w+:\?", value)
    assert re.search(r"^USER (?!root)", (ROOT / "Dockerfile").read_text(), re.MULTILINE)


@pytest.mark.redis
@pytest.mark.program("redis-server")
def test_the_compose_commands_start_a_system_that_is_healthy_and_does_its_work(services):
    port = free_port()
    literal = {name: value for name, value in OURS["web"]["environment"].items() if name.startswith("SLDC_LOG")}
    services.env |= literal | {
        "SLDC_BIND": f"127.0.0.1:{port}",
        "SLDC_URL": "https://sldc.example",
        "SLDC_SECRET_KEY": "for-this-test-" * 4,
    }

    def passes(check):
        assert check[:2] == ["CMD", "sldc"]
        return subprocess.run([sys.executable, "-m", *check[1:]], env=services.env, capture_output=True).returncode == 0

    services.redis()
    assert not passes(OURS["web"]["healthcheck"]["test"])
    for service in OURS.values():
        services.sldc(*service["command"][1:])
    load(**small_state())
    start_settling(SYSTEM, account="ui", period=str(MONDAY))
    eventually(Job.objects.filter(state="done").exists)
    for service in OURS.values():
        eventually(lambda: passes(service["healthcheck"]["test"]))  # noqa: B023
    checks = requests.get(f"http://127.0.0.1:{port}/api/v1/public/ready/").json()["checks"]
    assert checks == {"database": True, "files": True, "broker": True, "timed_work": True}
    lines = [
        json.loads(line)
        for name in ("web", "worker-jobs")
        for line in (services.folder / f"{name}.log").read_text().splitlines()
    ]
    assert any(line.get("path") == "/api/v1/public/ready/" for line in lines)
    assert any("job" in line for line in lines)
    assert any("/first-administrator/?token=" in line.get("message", "") for line in lines)
