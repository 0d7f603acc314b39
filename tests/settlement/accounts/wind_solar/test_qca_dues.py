"""A QCA's security by MW, and the passing of its dues to its members."""

from decimal import Decimal

import pytest
import time_machine

from common.access import SYSTEM
from common.errors import Conflict
from settlement.accounts.wind_solar.operations.defaults import pass_to_members, reverse_passing
from settlement.accounts.wind_solar.queries.defaults import passed_on, qca_defaults
from settlement.ledger.operations.payments import record_receipt
from settlement.ledger.queries.securities import covers
from tests.support.money import entity, owed
from tests.support.people import person
from tests.support.renewables import MONDAY, SINCE, WEEK, after, pooled_blocks, pooling_register
from tests.support.statements import amend, issued
from tests.support.states import load

SECURITY = """
[[payments.security.wind_solar]]
from = 2025-04-01
clause = "Made-up 9"
instrument = "letter_of_credit"
pool = "wind_solar"
kinds = ["qca"]
basis = "installed_mw"
rupees_per_mw = 10000
review = "year"
"""


def test_a_qca_gives_security_for_the_mw_that_it_has(db):
    load(**pooling_register())
    amend(SECURITY, "model-wind-solar")
    load(
        state=f"name,rulebook,from\nTest State,amended,{SINCE}",
        pooling_members=f"station,member,installed_mw,from\nPS,SUN-B,0,{WEEK[3]}",
    )
    required = [{one.entity.code: one.required for one in covers(SYSTEM, day)} for day in (MONDAY, WEEK[3])]
    assert required == [{"Q1": 1_000_000, "Q2": 0}, {"Q1": 600_000, "Q2": 0}]


def test_members_pay_a_defaulting_qcas_week_by_capacity(db, signed_in):
    load(**pooling_register(), **pooled_blocks(WEEK))
    issued("wind_solar", MONDAY, after(WEEK[-1], 4))

    def pass_on(days):
        today = after(WEEK[-1], days).date()
        return pass_to_members(person("accountant"), qca="Q1", week=MONDAY, reason="No reply.", today=today)

    with pytest.raises(Conflict, match="not in default"):
        pass_on(14)
    with time_machine.travel(after(WEEK[-1], 24)):
        accountant = signed_in("accountant")
        assert "26,250.00" in accountant.get("/qca-defaults/").text
        assert "15,813.00" in accountant.get(f"/qca-defaults/pass/?qca=Q1&week={MONDAY}").text
        # Ten days late at 0.04% a day adds 105, and the 26,355 is shared 60 to 40.
        assert pass_on(24) == {"SUN-A": Decimal(15_813), "SUN-B": Decimal(10_542)}
        assert [owed(code) for code in ("Q1", "SUN-A", "SUN-B")] == [0, 15_813, 10_542]
        assert "10,542.00" in signed_in("entity_reader", "SUN-B").get("/dues/").text
    with pytest.raises(Conflict, match="not in default"):
        pass_on(25)


@pytest.fixture
def passed(db):
    load(**pooling_register(), **pooled_blocks(WEEK))
    issued("wind_solar", MONDAY, after(WEEK[-1], 4))
    pass_to_members(SYSTEM, qca="Q1", week=MONDAY, reason="No reply.", today=after(WEEK[-1], 24).date())
    return passed_on().get().reference


def test_a_reversed_passing_bills_the_qca_again(passed, signed_in):
    today = after(WEEK[-1], 34)
    with time_machine.travel(today):
        reply = signed_in("accountant").post("/qca-defaults/reversal/", {"reference": passed, "reason": "Wrong week."})
    assert reply.status_code == 302
    assert [owed(code) for code in ("Q1", "SUN-A", "SUN-B")] == [26_250, 0, 0]
    # It has ten days to pay again, and is then ten days late at 0.04% a day.
    (default,) = qca_defaults(SYSTEM, after(WEEK[-1], 54).date())
    assert (default.principal, default.interest) == (26_250, 105)
    with pytest.raises(Conflict, match="has been reversed"):
        reverse_passing(SYSTEM, reference=passed, reason="Again.", today=today.date())


def test_nobody_owes_once_a_passing_is_reversed_for_a_receipt_that_was_entered_late(passed):
    paid_on, today = (after(WEEK[-1], days).date() for days in (10, 34))
    record_receipt(
        SYSTEM, entity=entity("Q1"), pool="wind_solar", amount=Decimal(26_250), day=paid_on, reference="U1", today=today
    )
    reverse_passing(SYSTEM, reference=passed, reason="It had paid.", today=today)
    for head in ("principal", "interest", "advance"):
        assert [owed(code, head) for code in ("Q1", "SUN-A", "SUN-B")] == [0, 0, 0]
