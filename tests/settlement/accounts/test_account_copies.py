"""Issued reactive, energy and disturbance statements: each entity's own copy, its evidence, and revisions."""

import io
import zipfile
from datetime import datetime

from common.calc.blocks import INDIA
from settlement.statements.calc.account import FrozenReadings
from settlement.statements.calc.entity_copy import own_sections
from settlement.statements.calc.revision import attribute
from settlement.statements.calc.verify import verify
from settlement.statements.queries.changes import changes_since
from settlement.statements.queries.downloads import statement_evidence
from settlement.statements.queries.runs import frozen
from tests.settlement.accounts.disturbance import test_disturbance
from tests.settlement.accounts.energy import test_energy_account
from tests.settlement.accounts.reactive import test_reactive
from tests.support.statements import issued
from tests.support.states import MONDAY, block_table, load

LATER = datetime(2020, 1, 10, 11, tzinfo=INDIA)


def evidence(statement, code):
    """An entity's share as text, once its evidence and the State's have been recomputed."""
    content = statement_evidence(statement, code)
    assert verify(content).outcome == verify(statement_evidence(statement)).outcome == "recomputed"
    return zipfile.ZipFile(io.BytesIO(content)).read("share.json").decode()


def test_a_discom_checks_its_cut_receivable_without_another_s_points(db):
    test_reactive.state()
    statement = issued("reactive", MONDAY, LATER)
    share = evidence(statement, "D2")
    assert ("P-D2" in share, "P-D1" in share) == (True, False)
    assert "Point by point" in [one.title for one in own_sections(frozen(statement.run), "D2", FrozenReadings())]


def test_revising_one_reactive_week_puts_the_next_out_of_date(db):
    test_reactive.state(test_reactive.THREE_WEEKS[:14])
    first, second = (issued("reactive", monday, LATER) for monday in (MONDAY, test_reactive.NEXT))
    assert not changes_since(second.run)
    load(regional=f"account,date,amount\nreactive,{MONDAY},-500")
    assert attribute(frozen(first.run), frozen(issued("reactive", MONDAY, LATER).run)) == {"D2": {"regional": -420}}
    assert changes_since(second.run)
    revised = issued("reactive", test_reactive.NEXT, LATER)
    assert attribute(frozen(second.run), frozen(revised.run)) == {"D2": {"inputs": -80}}


def test_a_station_s_refund_is_recomputed_from_its_readings_and_a_withdrawal_revises_it_to_nothing(db):
    test_disturbance.state()
    statement = issued("disturbance", test_disturbance.DAY, LATER)
    assert '"B1"' in evidence(statement, "G1")
    load(events=f"kind,entity,date,first_block,last_block,withdrawn\ndisturbance,G1,{test_disturbance.DAY},41,42,yes")
    revised = issued("disturbance", test_disturbance.DAY, LATER)
    assert [(line.amount, line.billed) for line in revised.lines.all()] == [(0, -100_000)]


def test_a_beneficiary_sees_the_tariffs_of_its_own_stations_only(db):
    june = test_energy_account.JUNE
    test_energy_account.state()
    load(
        entities="code,name,kind,fuel,installed_mw\nG2,Two,ipp,solar,100",
        tariffs=f"{test_energy_account.TARIFFS}G2,0,85,0,,,2010-06-01",
        allocations="station,beneficiary,percent,from\nG2,D2,100,2010-01-01",
        costs="station,variable_paise_per_kwh,from\nG2,987.65,2010-01-01",
        schedules=block_table("entity,date,block,mw", {"G2": "10"}, june),
    )
    statement = issued("energy", "2010-06", LATER)
    assert ["987.65" in evidence(statement, code) for code in ("D1", "G1", "D2", "G2")] == [False, False, True, True]
    bills = next(
        one for one in own_sections(frozen(statement.run), "D1", FrozenReadings()) if one.title == "Amounts to bill"
    )
    assert [row[:2] for row in bills.grids[0].rows] == [["G1", "D1"]]
