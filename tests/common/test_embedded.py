import threading

from common import discovery, embedded


def test_tasks_are_imported_before_any_thread_can_race_to_import_them(monkeypatch):
    steps = []
    monkeypatch.setattr(discovery, "modules_named", steps.append)
    monkeypatch.setattr(threading.Thread, "start", lambda thread: steps.append("thread"))
    embedded.start(threading.Event())
    assert steps[:2] == ["tasks", "thread"]
