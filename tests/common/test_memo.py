"""What a page remembers must go as soon as anything, by any route, writes to a table that it was read from."""

import threading

import pytest
from django.db import connection, transaction

from common import memo, series, triggers
from common.calc.series import Series
from common.models import Job
from registry.models.entities import Entity
from tests.support.people import client_of, person
from tests.support.states import MONDAY, load, small_state


class Names:
    def __init__(self):
        self.times, self.memo = 0, memo.Memo(2)

    def read(self):
        self.times += 1
        return sorted(Entity.objects.values_list("name", flat=True))

    def __call__(self, key=""):
        with memo.reading():
            return self.memo(key, self.read)


def add(name):
    return Entity.objects.create(code=name, name=name, kind="discom")


def in_sql(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)


@pytest.fixture
def names(db):
    add("A")
    return Names()


@pytest.mark.parametrize(
    ("write", "after"),
    [
        (lambda: add("B"), ["A", "B"]),
        (lambda: Entity.objects.update(name="Z"), ["Z"]),
        (lambda: in_sql("DELETE FROM registry_entity"), []),
    ],
)
def test_a_value_is_kept_until_its_table_is_written(names, write, after):
    assert (names(), names(), names.times) == (["A"], ["A"], 1)
    write()
    assert (names(), names(), names.times) == (after, after, 2)


def test_a_write_to_another_table_leaves_it(names):
    names()
    person("auditor")
    assert (names(), names.times) == (["A"], 1)


def test_what_was_read_in_a_transaction_goes_with_its_rollback(names):
    with transaction.atomic():
        add("B")
        assert names() == ["A", "B"]
        transaction.set_rollback(True)
    add("C")
    assert names() == ["A", "C"]


def test_a_value_made_from_a_remembered_one_rests_on_its_tables(names):
    outer = memo.Memo(1)

    def count():
        with memo.reading():
            return outer("", lambda: len(names.memo("", names.read)))

    names()
    assert (count(), names.times) == (1, 1)
    add("B")
    assert count() == 2


def test_nothing_is_kept_outside_a_get_or_from_a_table_without_editions(names):
    assert [names.memo("", names.read), names.memo("", names.read), names.times] == [["A"], ["A"], 2]
    for count in range(2):
        with memo.reading():
            assert names.memo("jobs", Job.objects.count) == count
        Job.objects.create(kind="any", title="Any")


def test_a_request_sees_its_own_write(names):
    with memo.reading():
        names.memo("", names.read)
        add("B")
        assert names.memo("", names.read) == ["A", "B"]


def test_the_value_longest_unused_makes_way(names):
    for key in "abacab":
        names(key)
    assert names.times == 4


@pytest.mark.postgres
@pytest.mark.django_db(transaction=True)
def test_writers_of_one_table_do_not_wait_for_each_other_and_each_commit_is_seen():
    add("A")
    names, has_written, may_commit = Names(), threading.Event(), threading.Event()

    def slowly():
        with transaction.atomic():
            add("B")
            has_written.set()
            may_commit.wait(30)
        connection.close()

    writer = threading.Thread(target=slowly)
    writer.start()
    try:
        assert has_written.wait(30)
        in_sql("SET lock_timeout = '5s'")
        add("C")
        assert names() == ["A", "C"]
    finally:
        may_commit.set()
        writer.join()
    assert names() == ["A", "B", "C"]


def test_a_series_is_kept_until_its_own_kind_is_written(db):
    kept, times = memo.Memo(1), []

    def store(kind, mw):
        series.write(kind, [series.Key("A", MONDAY)], {"mw": Series.of([[mw] * 96])}, minutes=15)

    def read():
        times.append(1)
        return series.read("demand", "mw", ["A"], [MONDAY], minutes=15, measure="mean").texts()[0]

    def recalled():
        with memo.reading():
            return kept("", read)

    assert (recalled(), recalled(), len(times)) == (None, None, 1)
    store("demand", 5)
    # As after a restore or a migration, which leave no kind with an edition of its own.
    triggers.install()
    assert (recalled(), len(times)) == ("5", 2)
    store("demand", 6)
    assert (recalled(), len(times)) == ("6", 3)
    store("declarations", 7)
    assert (recalled(), len(times)) == ("6", 3 if connection.vendor == "postgresql" else 4)


def test_a_change_of_role_entities_or_standing_holds_from_the_next_page(db):
    load(**small_state())
    user = person("entity_reader", "D1")
    client, actuals = client_of(user), "/api/v1/actuals/?date=2010-06-07&entity="

    def seen():
        return [client.get(actuals + code).status_code for code in ("D1", "D2")]

    assert seen() == seen() == [200, 404]
    user.entities.set(Entity.objects.filter(code="D2"))
    assert seen() == [404, 200]
    type(user).objects.filter(pk=user.pk).update(role="auditor")
    assert seen() == [200, 200]
    type(user).objects.filter(pk=user.pk).update(is_active=False)
    assert seen() == [401, 401]
