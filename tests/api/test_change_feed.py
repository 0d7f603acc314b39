import threading
import time

import pytest
from django.db import transaction

from registry.models.notices import Change
from registry.operations.notices import announce
from tests.support.api import System, at_once, code_of
from tests.support.scheduling import DAY, entity, final_schedule, registry
from tests.support.states import load


@pytest.fixture
def discom(db):
    load(**registry())
    return System("trader", "D1", "D2")


def follow(system, cursor, **query):
    """Every change that is ready, and the cursor to go on from."""
    seen, page = [], {"more": True, "cursor": cursor}
    while page["more"]:
        page = system.get("changes", after=page["cursor"], **query).json()
        seen += page["results"]
    return seen, page["cursor"]


def test_the_feed_gives_an_entity_its_own_changes_and_everyones_once_each(discom):
    start = discom.get("changes", after="latest").json()["cursor"]
    for number, audience in enumerate([None, ["D1"], ["D2"], ["D1", "D2"], None, ["D2"]]):
        announce(f"test.{number}", {}, entity_ids=audience and [entity(code).pk for code in audience])
    seen, cursor = follow(discom, start, limit=1)
    expected = [("test.0", None), ("test.1", "D1"), ("test.3", "D1"), ("test.4", None)]
    assert [(one["kind"], one["entity"]) for one in seen] == expected
    assert follow(discom, cursor) == ([], cursor)
    assert len(follow(System("scheduler"), start)[0]) == 7
    assert code_of(discom.get("changes", after=int(cursor) + 1)) == (409, "conflict")


def test_a_change_says_which_schedule_to_fetch(discom):
    final_schedule()
    (change,), _ = follow(discom, "0", kind="schedule.")
    assert (change["data"]["date"], change["data"]["revision"]) == (str(DAY), 0)


@pytest.mark.postgres
def test_a_cursor_does_not_pass_a_change_that_is_slow_to_commit(transactional_db, discom):
    announced, read = threading.Event(), threading.Event()

    def slow():
        with transaction.atomic():
            announce("slow", {})
            announced.set()
            read.wait(60)

    def quick():
        announced.wait(60)
        with transaction.atomic():
            announce("quick", {})

    def reader():
        announced.wait(60)
        # Long enough for the quick writer to commit, were it let through.
        time.sleep(0.5)
        try:
            return follow(discom, "0")
        finally:
            read.set()

    early, cursor = at_once(slow, quick, reader)[2]
    assert [one["kind"] for one in early + follow(discom, cursor)[0]] == ["slow", "quick"]


def test_a_reader_among_many_writers_sees_every_committed_change_in_order(transactional_db, discom):
    finished = []

    def writer():
        try:
            for number in range(12):
                with transaction.atomic():
                    announce("test", {})
                    time.sleep(number % 3 / 200)
                    transaction.set_rollback(number % 4 == 0)
        finally:
            finished.append(True)

    def reader():
        seen, cursor, is_last = [], "0", False
        while not is_last:
            is_last = len(finished) == 4
            more, cursor = follow(discom, cursor, limit=5)
            seen += [one["id"] for one in more]
        return seen

    seen = at_once(reader, *[writer] * 4)[0]
    assert len(seen) == 4 * 9
    assert seen == list(Change.objects.order_by("pk").values_list("pk", flat=True))
