"""The sample client and the browsable docs, against a live server."""

import os
import subprocess
import sys
from datetime import timedelta

import openpyxl
import pytest
import requests
from django.utils import timezone

from tests.support.api import System
from tests.support.browser import sign_in
from tests.support.people import person
from tests.support.scheduling import final_schedule
from tests.support.statements import issued
from tests.support.states import load, small_state


@pytest.mark.slow
def test_the_sample_client_submits_demand_fetches_the_schedule_and_downloads_the_statement(
    live_server, transactional_db, tmp_path
):
    today = timezone.localdate()
    tomorrow = today + timedelta(days=1)
    load(**small_state())
    statement = issued()
    final_schedule(today, tomorrow)
    discom = System("entity_submitter", "D1")
    (tmp_path / "client.py").write_bytes(requests.get(f"{live_server.url}/static/sldc_client.py").content)

    def run(mw):
        (tmp_path / "demand.txt").write_text(f"{mw}\n" * 96)
        command = [sys.executable, "-I", "-S", "client.py", live_server.url, "demand.txt"]
        env = os.environ | {"SLDC_TOKEN": discom.secret}
        return subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True, timeout=240)

    done = run("450.25")
    assert done.returncode == 0, done.stderr
    assert discom.get(f"demand/{tomorrow}/D1").json()["mw"][-1] == "450.25"
    assert "block 1 is 480.00 MW" in done.stdout
    book = openpyxl.load_workbook(tmp_path / "statement.xlsx")
    assert any(statement.number in str(cell) for row in book.worksheets[0].values for cell in row)
    refused = run("much")
    assert (refused.returncode, refused.stderr.splitlines()[1]) == (1, "mw.0: A valid number is required.")


def test_staff_make_a_token_and_try_it_in_the_docs_under_the_content_security_policy(page):
    load(**small_state())
    blocked = []
    page.on("console", lambda message: "Content Security Policy" in message.text and blocked.append(message.text))
    sign_in(page, person("entity_submitter", "D1"))
    page.goto("/tokens/")
    page.get_by_role("link", name="Make a token").click()
    page.get_by_label("Used by").fill("Forecasting")
    page.get_by_role("button", name="Make the token").click()
    secret = page.get_by_label("Token", exact=True).input_value()

    page.context.clear_cookies()
    page.goto("/api/docs/")
    page.get_by_role("heading", name="The change feed").wait_for()
    page.get_by_role("button", name="Authorize").first.click()
    page.locator("#auth-bearer-value").fill(secret)
    page.locator("form:has(#auth-bearer-value) button.authorize").click()
    page.locator(".close-modal").click()
    page.locator("#operations-tag-me").click()
    page.locator("#operations-me-me_retrieve .opblock-summary-control").click()
    page.get_by_role("button", name="Try it out").click()
    with page.expect_response("**/api/v1/me/") as reply:
        page.get_by_role("button", name="Execute").click()
    assert reply.value.json()["token"]["name"] == "Forecasting"
    assert not blocked
