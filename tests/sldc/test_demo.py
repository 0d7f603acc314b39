import csv
import json
import re
import subprocess
import sys

import pytest
import requests

from sldc.commands.demo import STATES
from tests.support.processes import environment


@pytest.mark.parametrize("state", STATES)
@pytest.mark.slow
def test_the_demo_serves_a_settled_state_apart_from_the_users_own_database(tmp_path, state):
    command = [sys.executable, "-m", "sldc", "demo", "--port", "0", "--state", state, "--json"]
    env = environment(tmp_path, DATABASE_URL=f"sqlite:///{tmp_path}/own.sqlite3")
    with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True) as demo:
        try:
            printed = json.loads("".join(iter(lambda: demo.stdout.readline() or "}\n", "}\n")) + "}")
            url, browser = printed["url"], requests.Session()
            form = browser.get(f"{url}sign-in/").text
            accountant = next(one for one in printed["sign_ins"] if one["role"] == "accountant")
            home = browser.post(f"{url}sign-in/", {**accountant, "csrfmiddlewaretoken": browser.cookies["csrftoken"]})
            assert browser.get(f"{url}api/v1/runs/").json()["count"] > 0
            calendar = list(csv.DictReader(browser.get(f"{url}calendar/?export=csv").text.splitlines()))
            assert {row["Status"] for row in calendar} == {"Due", "Running", "Done"}
            links = set(re.findall(r'(?:href|src)="/([^"]*)"', form + home.text))
            assert {link: status for link in links if (status := browser.get(url + link).status_code) != 200} == {}
        finally:
            demo.terminate()
    assert not (tmp_path / "own.sqlite3").exists()
