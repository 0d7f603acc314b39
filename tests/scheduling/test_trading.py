"""Transactions and transfers of surplus."""

from decimal import Decimal

import pytest

from common.access import SYSTEM
from common.errors import Conflict, Forbidden, InputError
from registry.models.notices import Notice
from scheduling.models.transactions import Transaction
from scheduling.operations.instructions import report_outage
from scheduling.operations.issuing import issue_schedule
from scheduling.operations.timeline import advance
from scheduling.operations.trading import answer, claim_surplus, propose_transaction
from scheduling.queries.implemented import scheduled_transactions, station_shares
from tests.support.people import person
from tests.support.scheduling import DAY, EVE, NEXT, at, enter, entity, final_schedule, flat, inputs, line, registry
from tests.support.states import block_table, load

pytestmark = pytest.mark.django_db
MORNING = at("07:00", EVE)


def staff(code):
    return person("entity_submitter", code)


def propose(by, now, mw=50, seller="MERCHANT", buyer="OA", **more):
    parties = {"seller": seller and entity(seller), "buyer": buyer and entity(buyer)}
    terms = {"code": "T1", "kind": "bilateral", "day": DAY} | more
    return propose_transaction(staff(by) if by else SYSTEM, mw=flat(mw), now=now, **parties, **terms)


def issue(day=DAY):
    issue_schedule(SYSTEM, day=day, final=False, now=MORNING)


def test_a_transaction_counts_only_once_the_other_party_confirms_it():
    load(**registry(), **inputs(DAY, NEXT))
    entry = propose("OA", MORNING, kind="long_term", last_day=NEXT, paise_per_kwh=Decimal(410))
    issue()
    assert line("OA") == {1: 0}
    with pytest.raises(Forbidden):
        answer(staff("OA"), entry=entry, accept=True, now=MORNING)
    answer(staff("MERCHANT"), entry=entry, accept=True, now=at("12:00", EVE))
    issue()
    issue(NEXT)
    assert (line("MERCHANT"), line("OA"), line("OA", NEXT)) == ({1: 50}, {1: 48}, {1: 48})
    assert set(scheduled_transactions([DAY, NEXT], 15)[0].paise_per_kwh.values.decimals()) == {410}
    with pytest.raises(Conflict, match="not awaiting"):
        answer(staff("MERCHANT"), entry=entry, accept=False, now=at("12:01", EVE))


def test_a_refused_transaction_leaves_nothing():
    load(**registry())
    entry = answer(staff("MERCHANT"), entry=propose("OA", MORNING), accept=False, text="No coal", now=MORNING)
    assert (entry.state, entry.answer, Transaction.objects.count()) == ("refused", "No coal", 0)


def test_the_sldc_confirms_for_an_exchange_and_a_purchase_displaces_the_dearest_station():
    load(**registry(), **inputs(DAY))
    entry = propose("D1", MORNING, seller=None, buyer="D1", kind="collective")
    with pytest.raises(Forbidden):
        answer(staff("D1"), entry=entry, accept=True, now=MORNING)
    answer(person("scheduler"), entry=entry, accept=True, now=MORNING)
    issue()
    assert (line("D1"), line("DEAR")) == ({1: 480}, {1: 250})


def test_only_a_party_proposes_and_a_code_keeps_its_parties():
    load(**registry())
    with pytest.raises(Forbidden):
        propose("D1", MORNING)
    propose(None, MORNING)
    with pytest.raises(InputError, match="other parties"):
        propose("D1", MORNING, buyer="D1")


@pytest.mark.parametrize(("rulebook", "block"), [("mp-2009", 46), ("haryana-2010", 49)])
def test_a_bilateral_change_counts_from_the_request_in_mp_and_from_the_confirmation_in_haryana(rulebook, block):
    final_schedule(rulebook=rulebook)
    entry = answer(staff("MERCHANT"), entry=propose("OA", at("10:05")), accept=True, now=at("10:50"))
    assert (entry.revision.kind, line("OA"), line("MERCHANT")) == ("bilateral", {1: 0, block: 48}, {1: 0, block: 50})


def test_a_bilateral_change_lapses_unless_confirmed_within_the_hour():
    final_schedule()
    entry = propose("OA", at("10:05"))
    with pytest.raises(Conflict, match="lapsed at 11:05"):
        answer(staff("MERCHANT"), entry=entry, accept=True, now=at("11:06"))
    advance(at("11:06"))
    entry.refresh_from_db()
    assert (entry.state, line("OA")) == ("lapsed", {1: 0})


def test_a_collective_transaction_cannot_be_revised_under_the_grid_code():
    final_schedule(rulebook="cerc-dsm-2024")
    with pytest.raises(Conflict, match="cannot be revised"):
        propose("OA", at("10:05"), seller=None, kind="collective")


def test_the_accounts_see_a_sale_as_an_outage_cut_it():
    declared = block_table("station,date,block,mw", {"CHEAP": "500", "DEAR": "500", "MERCHANT": "90"}, [DAY])
    sale = block_table("code,kind,seller,buyer,date,block,mw", {"T1,bilateral,MERCHANT,OA": "50"}, [DAY])
    final_schedule(declarations=declared, transactions=sale)
    report_outage(SYSTEM, station=entity("MERCHANT"), available_mw=Decimal(25), reason="Trip", now=at("10:05"))
    assert line("OA") == {1: 48, 44: 24}
    assert scheduled_transactions([DAY], 15)[0].mw.values[0, 42:44].decimals() == [50, 25]


class TestSurplus:
    """D2 wants 432 MW, which is 450 on the grid against its 400. D1 has 100 of DEAR's to spare."""

    @pytest.fixture(autouse=True)
    def short(self):
        load(**registry("haryana-2010"), **inputs(DAY))
        enter("demand", "D2", MORNING, mw=432)

    def claim(self, actor, take=True, now=MORNING):
        return claim_surplus(actor, buyer=entity("D2"), seller=entity("D1"), day=DAY, take=take, now=now)

    def test_it_moves_only_when_both_discoms_accept(self):
        entry = self.claim(staff("D2"))
        with pytest.raises(Conflict, match="yet to answer"):
            self.claim(staff("D2"))
        issue()
        assert line("D2") == {1: 384}
        answer(staff("D1"), entry=entry, accept=True, now=MORNING)
        issue()
        assert (line("D1"), line("D2"), line("DEAR")) == ({1: 480}, {1: 432}, {1: 450})
        assert station_shares(["DEAR"], [DAY], 15)["DEAR", "D2"].values.decimals()[0] == 250
        with pytest.raises(Conflict, match="no surplus"):
            self.claim(staff("D2"))

    def test_both_discoms_hear_of_it_when_the_gate_for_demand_closes(self):
        people = [staff("D1"), staff("D2")]
        advance(at("11:30", EVE))
        told = [Notice.objects.filter(user=one).latest("pk").subject for one in people]
        assert "D1 is in surplus" in told[0]
        assert "D2 is short, and has first refusal" in told[1]

    def test_a_trader_for_both_settles_it_at_once_and_during_the_day_it_is_a_revision(self):
        issue_schedule(SYSTEM, day=DAY, final=True, now=MORNING)
        assert self.claim(person("trader", "D1", "D2"), now=at("10:05")).state == "accepted"
        assert line("D2") == {1: 384, 46: 432}

    def test_the_discom_in_deficit_has_first_refusal_over_a_sale_outside_the_state(self):
        with pytest.raises(Conflict, match="D2 is short in these blocks"):
            propose("D1", MORNING, mw=100, seller="D1", buyer=None)
        self.claim(staff("D2"), take=False)
        answer(SYSTEM, entry=propose("D1", MORNING, mw=100, seller="D1", buyer=None), accept=True, now=MORNING)
        issue()
        assert (line("D1"), line("DEAR")) == ({1: 480}, {1: 500})
