"""A QCA's security by MW, and the passing of its dues to its members."""

from decimal import Decimal

import pytest
import time_machine

from common.access import SYSTEM
from common.errors import Conflict
from settlement.accounts.wind_solar.operations.defaults import pass_to_members
from settlement.ledger.queries.securities import covers
from tests.support.money import owed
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
