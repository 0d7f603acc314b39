"""Allocations, the rulebook, notices, defaults and answers to objections."""

import pytest
import time_machine
from django.utils import timezone

from registry.models.entities import Entity
from registry.models.notices import Notice
from settlement.statements.operations.objections import raise_objection
from tests.support import money
from tests.support.api import System, code_of
from tests.support.people import person
from tests.support.statements import issued
from tests.support.states import load, load_small_registry, small_state

pytestmark = pytest.mark.django_db


def test_allocations_are_checked_as_an_import_is_and_each_party_sees_its_own():
    load_small_registry()
    admin, share = System("administrator"), {"station": "G1", "percent": "60", "from_date": "2010-01-01"}
    assert admin.send("POST", "allocations", share | {"beneficiary": "D1"}).status_code == 201
    assert code_of(admin.send("POST", "allocations", share | {"beneficiary": "D2"})) == (400, "invalid")
    seen = [System("entity_submitter", code).get("allocations").json()["results"] for code in ("D1", "G1", "D2")]
    assert seen == [[share | {"beneficiary": "D1"}]] * 2 + [[]]


def test_the_rulebook_is_that_of_the_day_asked_for():
    load_small_registry()
    load(state="name,rulebook,from\nTest State,haryana-2010,2012-01-02")
    discom = System("entity_submitter", "D1")
    then, now = (discom.get("rulebook", **query).json() for query in ({"date": "2011-01-01"}, {}))
    assert (then["name"], now["name"]) == ("mp-2009", "haryana-2010")
    assert next(one for one in then["provisions"] if one["key"] == "time.block")["figures"] == {"minutes": 15}
    assert 'name = "mp-2009"' in discom.get("rulebooks/mp-2009").json()["text"]
    assert [discom.get("rulebooks/none").status_code, discom.get("rulebook", date="2001-01-01").status_code] == [
        404,
        409,
    ]


def test_a_token_reads_its_makers_notices_only_if_it_covers_all_their_work():
    load_small_registry()
    discom = System("entity_submitter", "D1")
    notice = Notice.objects.create(user=discom.token.maker, subject="Read me")
    Notice.objects.create(user=discom.token.maker, subject="Choose your password", sets_password=True)
    assert discom.get("notices", unread=True).json()["results"][0]["subject"] == "Read me"
    assert discom.send("POST", f"notices/{notice.pk}/read", {}).json()["read_at"]
    assert notice.pk not in [one["id"] for one in discom.get("notices", unread=True).json()["results"]]
    for narrow in (System("trader", "D1", "D2"), System("meter_operator", scope="meters")):
        assert code_of(narrow.get("notices")) == (403, "forbidden")


def test_an_entity_sees_its_own_defaults():
    money.pool_state()
    money.issue(D1="1000", G1="-1000")
    with time_machine.travel(money.day(60)):
        seen = [System("entity_submitter", code).get("defaults").json()["results"] for code in ("D1", "D2")]
    unpaid = [[(one["entity"], one["outstanding"]) for one in rows if one["reference"] == "UI/1"] for rows in seen]
    assert unpaid == [[("D1", "1000.00")], []]


def test_an_objection_is_answered_once():
    load(**small_state())
    about = {"statement": issued(now=timezone.now()), "entity": Entity.objects.get(code="D1"), "now": timezone.now()}
    objection = raise_objection(person("entity_submitter", "D1"), grounds="It ran slow.", **about)
    accountant, answer = System("accountant"), {"outcome": "rejected", "text": "It was tested."}
    first, second = (accountant.send("POST", f"objections/{objection.pk}/answer", answer) for _ in range(2))
    assert first.json()["answer"].items() >= answer.items()
    assert code_of(second) == (409, "conflict")
