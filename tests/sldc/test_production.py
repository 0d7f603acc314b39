"""The compose file, and its own commands run against the local PostgreSQL and Redis."""

import json
import re
import subprocess
import sys

import pytest
import requests
import yaml

from common.access import SYSTEM
from common.errors import SldcError
from common.models import Job
from common.tables.sources import File
from common.uploads import start_import
from settlement.statements.operations.runs import start_settling
from sldc import production
from tests.support.processes import ROOT
from tests.support.services import eventually, free_port
from tests.support.states import MONDAY, load, small_state

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
OURS = {name: service for name, service in COMPOSE["services"].items() if "build" in service and name != "migrate"}


def test_every_service_is_checked_and_no_secret_has_a_default():
    for service in COMPOSE["services"].values():
        assert service["restart"] == "no" or service["healthcheck"]["test"][0] == "CMD"
        assert set(service.get("depends_on", ())) <= set(COMPOSE["services"])
        assert {volume.partition(":")[0] for volume in service.get("volumes", ())} <= set(COMPOSE["volumes"])
        for name, value in service.get("environment", {}).items():
            # A secret is either demanded, or left blank to switch its feature off.
            assert not re.search("SECRET|PASSWORD|DATABASE|TOKEN", name) or re.search(r"\$\{\w+:(\?|-\}$)", value)
    assert ":?" in OURS["web"]["environment"]["SLDC_SECRET_KEY"]
    assert re.search(r"^USER (?!root)", (ROOT / "Dockerfile").read_text(), re.MULTILINE)


def test_only_the_service_that_migrates_has_the_password_of_the_databases_owner():
    migrate = COMPOSE["services"]["migrate"]
    for service in OURS.values():
        assert service["environment"]["DATABASE_URL"].startswith(f"postgresql://{migrate['command'][-1]}:")
        assert "POSTGRES_PASSWORD" not in str(service)
        assert service["depends_on"]["migrate"] == {"condition": "service_completed_successfully"}


def test_every_documented_setting_reaches_the_containers():
    pages = "".join((ROOT / "docs" / f"{name}.md").read_text() for name in ("operations", "administration"))
    given = {*OURS["web"]["environment"], *re.findall(r"(\w+)=", (ROOT / "Dockerfile").read_text())}
    assert set(re.findall(r"\bSLDC_[A-Z_]+", pages)) <= given


@pytest.mark.program("openssl")
def test_the_manuals_env_file_has_secrets_of_its_own(tmp_path):
    script = re.search(r"```sh\n(\(umask.*?\nEND\n)", (ROOT / "docs/operations.md").read_text(), re.DOTALL)[1]
    subprocess.run(["sh", "-c", script], cwd=tmp_path, check=True)
    given = dict(line.split("=") for line in (tmp_path / ".env").read_text().splitlines())
    assert re.fullmatch("[0-9a-f]{64}", given["SLDC_SECRET_KEY"]) and given["POSTGRES_PASSWORD"].isalnum()


def test_production_refuses_a_short_secret_key(monkeypatch):
    monkeypatch.setenv("REDIS_URL", "unused")
    monkeypatch.setenv("SLDC_SECRET_KEY", "change-me")
    with pytest.raises(SldcError, match="50 or more random characters"):
        production.start()


def test_work_that_reads_the_whole_state_is_kept_off_the_gates_queue():
    from sldc.celery import app

    app.finalize()
    routes = {
        name: app.amqp.router.route(dict(entry["options"]), entry["task"])["queue"].name
        for name, entry in app.conf.beat_schedule.items()
    }
    assert routes["scheduling timeline"] == routes["recover jobs"] == "timed"
    assert routes["last week's metering"] == routes["payment reminders"] == routes["jobs queue"] == "jobs"


@pytest.mark.redis
@pytest.mark.program("redis-server")
def test_the_compose_commands_start_a_system_that_is_healthy_and_does_its_work(services):
    port = free_port()
    literal = {name: value for name, value in OURS["web"]["environment"].items() if name.startswith("SLDC_LOG")}
    services.env |= literal | {
        "SLDC_BIND": f"127.0.0.1:{port}",
        "SLDC_URL": "https://sldc.example",
        "SLDC_METRICS_TOKEN": "for-this-test",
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
    assert checks == {"database": True, "files": True, "broker": True, "timed_work": True, "jobs": True}
    # Each of the two web processes has answered some of these, and either must report them all.
    for _ in range(20):
        requests.get(f"http://127.0.0.1:{port}/api/v1/public/health/")
    headers = {"Authorization": "Bearer for-this-test", "X-Forwarded-Proto": "https"}
    metrics = requests.get(f"http://127.0.0.1:{port}/metrics", headers=headers, allow_redirects=False).text
    assert 'sldc_request_seconds_count{method="GET",route="api:health",status="200"} 20.0' in metrics
    assert 'sldc_queue_messages{queue="timed"}' in metrics
    upload = start_import(SYSTEM, [File("frequency.csv", f"date,block,hz\n{MONDAY},1,49.9\n".encode())])
    assert eventually(Job.objects.filter(pk=upload.pk).exclude(finished_at=None).first).state == "done"
    lines = [
        json.loads(line)
        for name in ("web", "worker-jobs")
        for line in (services.folder / f"{name}.log").read_text().splitlines()
    ]
    assert any(line.get("path") == "/api/v1/public/ready/" for line in lines)
    assert any("job" in line for line in lines)
    assert any("/first-administrator/?token=" in line.get("message", "") for line in lines)


@pytest.mark.redis
def test_an_address_cannot_add_a_line_to_the_text_log(services):
    port, log = free_port(), services.folder / "web.log"
    services.env |= {"SLDC_BIND": f"127.0.0.1:{port}", "SLDC_LOG_LEVEL": "INFO"}
    services.sldc("web")
    eventually(lambda: "Booting worker" in log.read_text())
    requests.get(f"http://127.0.0.1:{port}/one%0Atwo/?q=private")
    eventually(lambda: " 404 " in log.read_text())
    assert "GET '/one\\ntwo/' 404" in log.read_text()
    assert "private" not in log.read_text()
