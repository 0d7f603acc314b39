"""Follows the manual's tutorial as it is written, in a shell and a browser.

A `sh` block is run, and a `text` block is what it must have printed, with `...` for whatever is left out. In a numbered
step, what is in bold is pressed, and what is in italics must then be on the page.
"""

import doctest
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys

import pytest
from markdown_it import MarkdownIt
from playwright.sync_api import expect, sync_playwright

from tests.support.processes import ROOT, environment

ADDRESS = "http://127.0.0.1:8000/"
STEP = re.compile(r"Sign in as `(?P<user>\w+)`|reason `(?P<reason>.+?)`|\*\*(?P<press>.+?)\*\*|\*(?P<see>.+?)\*")


class Shell:
    """One bash, which keeps its folder, variables and server from block to block."""

    def __init__(self, home):
        (home / "bin").mkdir()
        (home / "bin/sldc").write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -u -m sldc "$@"\n')
        (home / "bin/sldc").chmod(0o755)
        env = environment(home / "unused", HOME=str(home), PATH=f"{home / 'bin'}:{os.environ['PATH']}")
        # The tests' settings turn it off, and a new installation has it on.
        del env["SLDC_SECOND_PERSON"]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        self.bash = subprocess.Popen(["bash"], cwd=home, env=env, text=True, start_new_session=True, **pipes)

    def read_to(self, start):
        lines = []
        for line in self.bash.stdout:
            if line.startswith(start):
                return "".join(lines), line.removeprefix(start).strip()
            lines.append(line)
        raise AssertionError(f"The shell ended: {''.join(lines)}")

    def send(self, script):
        self.bash.stdin.write(script)
        self.bash.stdin.flush()

    def run(self, script):
        self.send(f"failed=0; trap 'failed=$?' ERR\n{script}echo \"::status $failed\"\n")
        printed, status = self.read_to("::status")
        assert status == ("1" if "# exits 1" in script else "0"), f"{script}\n{printed}"
        return printed

    def serve(self, script):
        """On a free port, since the tutorial's own may be taken."""
        self.send(script.replace("sldc serve", "sldc serve --port 0"))
        return self.read_to("Serving")[1]


@pytest.fixture
def shell(tmp_path):
    made = Shell(tmp_path)
    with made.bash:
        yield made
        os.killpg(made.bash.pid, signal.SIGKILL)


def press(page, name):
    if " > " in name:
        group, entry = name.split(" > ")
        menu = page.get_by_role("navigation", name="Main")
        link = menu.get_by_role("link", name=entry, exact=True)
        if not link.is_visible():
            menu.locator("summary", has_text=group).click()
        link.click()
    else:
        main, begins = page.get_by_role("main"), re.compile("^" + re.escape(name).replace("/", r"\/"))
        link, button, box = (main.get_by_role(role, name=begins) for role in ("link", "button", "checkbox"))
        link.or_(button).or_(box).first.click()
    page.wait_for_load_state()


def follow(page, step, address, passwords, folder):
    for found in STEP.finditer(" ".join(step.split())):
        if user := found["user"]:
            page.context.clear_cookies()
            page.goto(address)
            page.get_by_label("Username").fill(user)
            page.get_by_label("Password").fill(passwords[user])
            page.get_by_role("button", name="Sign in").click()
            page.get_by_role("button", name="Sign out").wait_for()
        elif found["reason"]:
            page.locator("#id_reason").fill(found["reason"])
        elif found["see"]:
            expect(page.get_by_role("main")).to_contain_text(found["see"], timeout=60_000)
        elif "save the zip" in step:
            with page.expect_download() as saved:
                press(page, found["press"])
            saved.value.save_as(folder / saved.value.suggested_filename)
        else:
            press(page, found["press"])


@pytest.mark.program("chromium")
@pytest.mark.program("curl")
def test_the_tutorial_leads_from_nothing_to_a_paid_statement(shell, tmp_path):
    tokens = MarkdownIt().parse((ROOT / "docs/tutorial.md").read_text())
    address, printed, passwords, compared, followed = ADDRESS, "", {}, 0, 0
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=shutil.which("chromium")) as browser,
    ):
        page = browser.new_page()
        page.set_default_timeout(60_000)
        for token in tokens:
            if token.info == "sh" and token.content.startswith("sldc serve"):
                address = shell.serve(token.content)
            elif token.info == "sh":
                printed = shell.run(token.content.replace(ADDRESS, address))
                passwords.update(re.findall(r"Added (\w+), with the password (\S+)", printed))
            elif token.info == "text":
                assert doctest.OutputChecker().check_output(token.content, printed, doctest.ELLIPSIS), printed
                compared += 1
            elif token.type == "inline" and token.level > 2:
                follow(page, token.content, address, passwords, tmp_path / "sldc-tutorial")
                followed += 1
    assert compared >= 8 and followed >= 7
