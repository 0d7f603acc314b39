import shutil
import threading

import pytest
from django.db import connection
from playwright.sync_api import sync_playwright

from common import jobs
from tests.support.people import PASSWORD


@pytest.fixture
def page(live_server, transactional_db, monkeypatch):
    """Chromium on a live server, with jobs running behind it. A script error or a request elsewhere fails the test."""
    # Playwright keeps an event loop on this thread, which Django would take for async code.
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
    stop, faults = threading.Event(), []

    def work():
        while not stop.wait(0.1):
            jobs.run_queued()
        connection.close()

    worker = threading.Thread(target=work)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(base_url=live_server.url)
        tab.set_default_timeout(60_000)
        tab.on("pageerror", faults.append)
        tab.on(
            "request", lambda sent: sent.url.startswith((live_server.url, "data:", "blob:")) or faults.append(sent.url)
        )
        worker.start()
        yield tab
        stop.set()
        worker.join()
        browser.close()
        # The loop gives this thread a connection of its own, which nothing else would close.
        connection.close()
    assert not faults


def sign_in(page, user):
    page.context.clear_cookies()
    page.goto("/sign-in/")
    page.get_by_label("Username").fill(user.username)
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    page.get_by_role("button", name="Sign out").wait_for()
