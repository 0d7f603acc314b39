"""Membership of the imbalance pool, contracts, cost filings and the merit order stack."""

from datetime import date, datetime
from decimal import Decimal

import pytest
import time_machine
from django.urls import reverse

from common.calc.blocks import INDIA
from common.errors import ConfirmationNeeded, Conflict, Forbidden, InputError
from common.withdrawing.operations import Entry, withdraw
from registry.queries.entities import entities_by_code
from registry.queries.imbalance_pool import Register, days_late, order_in_use
from registry.queries.rulebooks import rulebook_for
from settlement.accounts.imbalance.operations import register as pool
from settlement.accounts.imbalance.views.costs import cost_duties
from tests.support.imbalance import pool_register
from tests.support.people import person
from tests.support.second_person import decide
from tests.support.states import load, small_state


def on(month, day):
    return datetime(2007, month, day, 12, tzinfo=INDIA)


def register():
    return Register(rulebook_for(date(2007, 1, 1)))


@pytest.fixture
def known(db):
    load(**pool_register())
    load(entities="code,name,kind,fuel,installed_mw\nMILL,Mill,open_access,,\nIPP,Merchant,ipp,gas,200")
    load(costs="station,variable_paise_per_kwh,from\nIPP,500,2007-01-01")
    return entities_by_code()


def participants(day):
    return {code for code, one in register().standings(day).items() if one.is_participant}


def test_a_merchant_is_a_participant_from_its_date_once_the_committee_admits_it(known):
    terms = {"entity": known["IPP"], "status": "merchant", "from_date": date(2007, 3, 1), "now": on(2, 10)}
    with pytest.raises(Forbidden):
        pool.apply_for_membership(person("entity_submitter", "A"), **terms)
    application = pool.apply_for_membership(person("entity_submitter", "IPP"), **terms)
    assert participants(date(2007, 3, 1)) == {"A", "B", "MILL"}
    pool.decide_membership(person("committee"), application, approve=True, now=on(2, 11))
    assert participants(date(2007, 3, 1)) - participants(date(2007, 2, 28)) == {"IPP"}
    with pytest.raises(Conflict, match="already been approved"):
        pool.decide_membership(person("committee"), application, approve=False, reason="No", now=on(2, 12))


@pytest.mark.parametrize(
    ("row", "cause"),
    [("MILL,partial,", "column discom"), ("A,merchant,", "column status"), ("C1,merchant,", "station in the State")],
)
def test_terms_that_do_not_fit_the_entity_are_refused_by_row_and_column(known, row, cause):
    with pytest.raises(InputError, match=cause):
        load(pool_members=f"entity,status,discom,from\n{row},2007-01-01")


def test_the_registers_tables_load_again_without_change(known):
    tables = {
        "pool_members": "entity,status,discom,from\nMILL,partial,A,2007-01-01",
        "contracts": "participant,reference,kind,station,mw,executed,from\nA,P1,purchase,G1,1000,2006-12-01,2007-01-01",
        "cost_filings": "station,month,kind,paise_per_kwh\nG1,2007-01-15,billed,204.5",
    }
    assert load(**tables).changed and not load(**tables).changed
    assert "MILL" not in participants(date(2007, 1, 1))


def test_an_approved_purchase_agreement_becomes_a_share_for_its_term_and_never_past_the_whole(known):
    def filed(code, mw):
        terms = {"executed_date": date(2007, 2, 1), "from_date": date(2007, 3, 1), "to_date": date(2007, 3, 31)}
        named = {"reference": "P", "kind": "purchase", "station": known["IPP"], "mw": Decimal(mw)}
        actor = person("entity_submitter", code)
        return pool.file_contract(actor, participant=known[code], now=on(2, 10), **terms, **named)

    contract = filed("A", 150)
    assert days_late(contract, {}) == 2
    pool.decide_contract(person("administrator"), contract, approve=True, now=on(2, 11))
    shares = [register().shares(day).get("IPP") for day in (date(2007, 2, 28), date(2007, 3, 31), date(2007, 4, 1))]
    assert shares == [None, {"A": 75}, None]
    with pytest.raises(Conflict, match="105%"):
        pool.decide_contract(person("administrator"), filed("B", 60), approve=True, now=on(2, 11))
    assert register().shares(date(2007, 3, 1))["IPP"] == {"A": 75}


def file_cost(known, filer, kind, month, paise, now):
    bill = {"participant": known[filer]} if kind == "billed" else {}
    given = {"station": known["G1"], "month": date(2007, month, 1), "kind": kind, "paise_per_kwh": Decimal(paise)}
    return pool.file_cost(person("entity_submitter", filer), now=now, **given, **bill)


def test_scheduling_takes_the_latest_known_cost_and_settlement_the_months_bill(known):
    filings = [
        file_cost(known, "G1", "expected", 1, 205, on(1, 5)),
        file_cost(known, "A", "billed", 1, 215, on(2, 2)),
        file_cost(known, "G1", "expected", 2, 220, on(2, 6)),
        file_cost(known, "A", "billed", 1, 216, on(2, 10)),
    ]
    assert [days_late(filing, {}) for filing in filings] == [0, 0, 1, 3]
    days = [date(2007, 1, 4), date(2007, 2, 1), date(2007, 2, 2), date(2007, 2, 11)]
    assert [register().scheduling_cost(known["G1"], day) for day in days] == [200, 205, 215, 220]
    assert register().billed_costs(known["G1"], date(2007, 1, 4)) == {"A": 216}


def test_a_bill_is_filed_by_a_beneficiary_after_the_month(known):
    with pytest.raises(InputError, match="no share of G1"):
        file_cost(known, "B", "billed", 1, 215, on(2, 2))
    with pytest.raises(InputError, match="not over"):
        file_cost(known, "A", "billed", 2, 215, on(2, 28))
    with pytest.raises(Forbidden):
        file_cost(known, "A", "expected", 2, 215, on(2, 2))


def test_each_filer_is_told_its_deadline_until_it_has_filed(known):
    def due(code):
        return [todo.due_at.date() for todo in cost_duties(person("entity_submitter", code), on(2, 2))]

    assert (due("G1"), due("A")) == ([date(2007, 2, 5)], [date(2007, 2, 7)])
    file_cost(known, "G1", "expected", 2, 220, on(2, 2))
    assert due("G1") == []


def test_the_approved_stack_puts_constrained_stations_first_and_others_costs_stay_private(known):
    def order(actor):
        return [(one.station, one.paise_per_kwh) for one in order_in_use(actor, register(), date(2007, 2, 1))]

    stack = pool.propose_stack(person("scheduler"), from_date=date(2007, 2, 1), must_run=[known["G3"]], now=on(1, 30))
    assert order(person("scheduler"))[0] == ("C1", 150)
    with pytest.raises(InputError, match="reason"):
        pool.decide_stack(person("committee"), stack, approve=False, now=on(1, 31))
    pool.decide_stack(person("committee"), stack, approve=True, now=on(1, 31))
    assert order(person("entity_reader", "G1"))[:3] == [("G3", None), ("C1", None), ("G1", 200)]


def test_a_withdrawn_stack_gives_way_to_the_one_before_and_an_approved_one_needs_a_second_person(known, second_person):
    def first():
        return order_in_use(person("scheduler"), register(), date(2007, 2, 9))[0].station

    def proposed(code, day):
        return pool.propose_stack(
            person("scheduler"), from_date=date(2007, 2, day), must_run=[known[code]], now=on(1, 30)
        )

    def take_back(stack, who="scheduler"):
        return withdraw(person(who), Entry("merit_stacks", stack.pk), reason="Entered in error")

    take_back(waiting := proposed("G1", 1))
    with pytest.raises(Conflict, match="has been withdrawn"):
        pool.decide_stack(person("committee"), waiting, approve=True, now=on(1, 31))
    for code, day in (("G3", 1), ("G2", 5)):
        wrong = pool.decide_stack(person("committee"), proposed(code, day), approve=True, now=on(1, 31))
    with pytest.raises(Forbidden):
        take_back(wrong, "accountant")
    with pytest.raises(ConfirmationNeeded) as needed:
        take_back(wrong)
    needed.value.propose()
    assert first() == "G2"
    assert "the stack from 01 Feb 2007 applies" in decide(person("approver")).json()["effects"][1]
    assert first() == "G3"
    with pytest.raises(InputError, match="may have been withdrawn"):
        take_back(wrong)


def test_a_station_files_its_cost_in_the_portal_and_only_it_sees_the_filing(known, signed_in):
    with time_machine.travel(on(2, 7)):
        form = {"kind": "expected", "station": "G1", "month": "2007-02-07", "paise_per_kwh": "217.35"}
        page = signed_in("entity_submitter", "G1").post(reverse("pool-file-cost"), form, follow=True).text
        assert "217.35" in page and "2 days late" in page and "Pool prices" in page
        assert "217.35" not in signed_in("entity_submitter", "G2").get(reverse("pool-costs")).text


def test_a_cost_that_looks_like_rupees_is_filed_only_when_it_is_sent_again(known, signed_in):
    with time_machine.travel(on(2, 7)):
        staff, url = signed_in("entity_submitter", "G1"), reverse("pool-file-cost")
        form = {"kind": "expected", "station": "G1", "month": "2007-02-07", "paise_per_kwh": "2.5"}
        page = staff.post(url, form).text
        assert "looks like a figure in rupees per kWh" in page and 'name="doubted" value="2.5"' in page
        assert staff.post(url, form | {"doubted": "2.5", "paise_per_kwh": "2.6"}).status_code == 200
        assert staff.post(url, form | {"doubted": "2.5"}).status_code == 302


def test_a_state_with_no_imbalance_pool_has_none_of_its_menu(db, signed_in):
    load(**small_state([date(2010, 6, 7)]))
    assert "Pool members" not in signed_in("administrator").get(reverse("home")).text
