from datetime import timedelta

import pytest
import time_machine
from django.db import connection
from django.test.utils import CaptureQueriesContext

from common.web.pages import Todo
from registry.models.people import Role
from registry.views.home import by_urgency
from tests.support.people import client_of, person
from tests.support.routes import ENTITY
from tests.support.statements import THURSDAY, correct_meter, days_on, issued, submitted
from tests.support.states import block_table, load, small_state

pytestmark = pytest.mark.django_db


def tiles(role, *entities, now=THURSDAY):
    with time_machine.travel(now):
        return {tile.label: tile for tile in client_of(person(role, *entities)).get("/").context["tiles"]}


def values(*who, **when):
    return {label: tile.value for label, tile in tiles(*who, **when).items()}


def test_every_role_has_a_home_page_before_the_state_is_set_up(signed_in):
    assert {signed_in(role).get("/").status_code for role in Role.values} == {200}


def test_each_entity_sees_its_own_figures_and_no_draft():
    load(**small_state())
    submitted()
    # 2 MWh in each of 672 blocks.
    assert values("entity_reader", "D1") == {"Over-drawal, net": "1,344.0 MWh", "Mean frequency": "50.00 Hz"}
    assert values("entity_reader", "G1")["Over-injection, net"] == "336.0 MWh"
    assert values("entity_reader", "D2", now=days_on(-5))["Schedule now"] == "200 MW"
    assert values("scheduler", now=days_on(-5))["Schedule now"] == "600 MW"
    assert values("transmission") == {"Mean frequency": "50.00 Hz"}


def test_money_follows_the_statement_in_force():
    load(**small_state())
    issued()
    # Seven days of 2,97,600 payable by D1, and of 1,48,800 and 74,400 receivable.
    assert values("entity_reader", "D1").items() >= {("You owe", "₹20,83,200.00"), ("You are owed", "₹0.00")}
    assert values("entity_reader", "D2")["Deviation, receivable"] == "₹10,41,600.00"
    assert values("accountant")["Entities are owed"] == "₹15,62,400.00"
    assert tiles("entity_reader", "D1")["You owe"].note == "Nothing is overdue"
    assert tiles("entity_reader", "D1", now=days_on(40))["You owe"].note == "₹20,83,200.00 is overdue"
    correct_meter()
    issued(now=days_on(1))
    assert values("entity_reader", "D1", now=days_on(1))["Deviation, payable"] == "₹20,80,100.00"


def test_a_missing_block_is_left_out_and_is_not_taken_for_zero():
    readings = block_table("meter,date,block,kwh", {"M-D1": lambda day, block: None if block == 7 else "102"})
    load(**small_state() | {"readings": readings})
    tile = tiles("entity_reader", "D1")["Over-drawal, net"]
    assert (tile.value, tile.note) == ("1,330.0 MWh", "07 Jun to 13 Jun, leaving out 7 blocks with no data")


def test_duties_are_grouped_by_urgency_and_a_long_group_is_folded():
    hours = [None, 30, 2, *range(-1, -8, -1)]
    groups = by_urgency([Todo(str(n), "/", n and THURSDAY + timedelta(hours=n)) for n in hours], THURSDAY)
    assert [(one.title, one.shown[0].text, len(one.folded)) for one in groups] == [
        ("Overdue", "-7", 2),
        ("Today", "2", 0),
        ("Coming up", "30", 0),
        ("No set date", "None", 0),
    ]


def add_discoms(numbers):
    codes = [f"X{number}" for number in numbers]
    load(
        entities="code,name,kind\n" + "\n".join(f"{code},{code},discom" for code in codes),
        meters="meter,point,role,multiplier,from\n" + "\n".join(f"M{c},P{c},main,1000,2010-01-01" for c in codes),
        formulas="entity,formula,from\n" + "\n".join(f"{code},(P{code}),2010-01-01" for code in codes),
        readings=block_table("meter,date,block,kwh", {f"M{code}": "10.1" for code in codes}),
        schedules=block_table("entity,date,block,mw", dict.fromkeys(codes, "40")),
    )
    for code in codes:
        person("entity_submitter", code)


def query_counts():
    counts = {}
    with time_machine.travel(days_on(3)):
        for role in Role.values:
            client = client_of(person(role, *(["D1"] if role in ENTITY else [])))
            for path in ("/", "/people/", "/set-up/", "/entities/") if role == "administrator" else ("/",):
                with CaptureQueriesContext(connection) as queries:
                    assert client.get(path).status_code == 200
                counts[role, path] = len(queries)
    return counts


@pytest.mark.slow
def test_the_number_of_queries_does_not_grow_with_the_entities():
    load(**small_state())
    issued()
    add_discoms(range(2))
    # Signs everyone up, so that each has a notice of the next statement on both counts.
    query_counts()
    issued(now=days_on(1))
    few = query_counts()
    add_discoms(range(2, 20))
    issued(now=days_on(2))
    assert {key: (few[key], count) for key, count in query_counts().items() if count > few[key]} == {}
