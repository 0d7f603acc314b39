import json
import os
import subprocess
import sys
from http.client import HTTPConnection

import pytest

from common.errors import SldcError
from sldc import deployment
from tests.support.processes import ROOT

PROBE = """
import django, gc, json
gc.disable()
django.setup()
from django.core.management import call_command
from django.test import Client
call_command("check", deploy=True, fail_level="WARNING", stdout=open("/dev/null", "w"))
plain = Client(HTTP_HOST="127.0.0.1")
proxied = Client(HTTP_HOST="sldc.example", HTTP_X_FORWARDED_PROTO="https").get("/api/v1/public/health/")
print(json.dumps({
    "page": plain.get("/sign-in/").get("Location"),
    "probes": [plain.get(f"/api/v1/public/{name}/").get("Location") for name in ("health", "ready")],
    "hsts": proxied["Strict-Transport-Security"],
    "other host": Client(HTTP_HOST="elsewhere.example").get("/api/v1/public/health/").status_code,
}))
"""


@pytest.mark.slow
def test_an_https_address_passes_the_deployment_checks_and_spares_the_probes(tmp_path):
    given = {"SLDC_URL": "https://sldc.example/", "SLDC_DATA_DIR": str(tmp_path), "PATH": os.environ["PATH"]}
    done = subprocess.run(
        [sys.executable, "-c", PROBE],
        env=given | {"DJANGO_SETTINGS_MODULE": "sldc.settings"},
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == {
        "page": "https://sldc.example/sign-in/",
        "probes": [None, None],
        "hsts": "max-age=31536000; includeSubDomains; preload",
        "other host": 400,
    }


@pytest.mark.slow
def test_a_new_server_behind_a_proxy_prints_a_link_that_opens(tmp_path):
    given = {"SLDC_URL": "https://sldc.example", "SLDC_DATA_DIR": str(tmp_path), "PATH": os.environ["PATH"]}
    command, pipes = [sys.executable, "-m", "sldc", "serve", "--port", "0"], subprocess.PIPE
    with subprocess.Popen(command, env=given, cwd=ROOT, stdout=pipes, stderr=pipes, text=True) as server:
        try:
            address = server.stdout.readline().split("/")[2]
            link = next(line for line in server.stderr if "first administrator" in line).split()[-1]
            assert link.startswith("https://sldc.example/first-administrator/?token=")
            proxy = HTTPConnection(address, timeout=60)
            headers = {"Host": "sldc.example", "X-Forwarded-Proto": "https"}
            proxy.request("GET", link.removeprefix("https://sldc.example"), headers=headers)
            reply = proxy.getresponse()
            assert reply.status == 200 and "Secure" in reply.headers["Set-Cookie"]
            proxy.close()
        finally:
            server.kill()


@pytest.mark.parametrize(
    ("given", "origin"),
    [("https://SLDC.example:443/", "https://sldc.example"), ("http://[::1]:8000", "http://[::1]:8000"), ("", "")],
)
def test_the_public_address_is_written_as_a_browser_writes_its_origin(monkeypatch, given, origin):
    monkeypatch.setenv("SLDC_URL", given)
    assert deployment.site().origin == origin


def test_the_mail_address_gives_the_server_and_its_sign_in(monkeypatch):
    monkeypatch.setenv("SLDC_EMAIL_URL", "smtp+tls://a%40b:p%2Fq@mail.example")
    monkeypatch.delenv("SLDC_EMAIL_FROM", raising=False)
    found = deployment.mail(deployment.Site("https://sldc.example", "sldc.example"))
    assert list(found.values()) == ["mail.example", 587, "a@b", "p/q", "smtp+tls", "sldc@sldc.example"]
    with pytest.raises(SldcError, match="Set SLDC_URL as well"):
        deployment.mail(deployment.Site())


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("SLDC_URL", "sldc.example"),
        ("SLDC_URL", "https://sldc.example/portal"),
        ("SLDC_URL", "https://sldc.example:port"),
        ("SLDC_EMAIL_URL", "imap://me:hidden@mail.example"),
        ("SLDC_EMAIL_FROM", "a@b.example\nBcc: c@d.example"),
    ],
)
def test_a_faulty_setting_is_named_and_its_password_is_not(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(SldcError, match=f"{name} must") as refusal:
        deployment.mail(deployment.site())
    assert "hidden" not in str(refusal.value)
