"""Input that is coarse, partial or at odds with itself: the account says so, and stops only if it must."""

import csv
from decimal import Decimal

import pytest

from common.access import SYSTEM
from common.errors import MissingInput
from settlement.statements.operations.runs import settle
from sldc import cli, startup
from tests.support.deviation import member, priced, rupees
from tests.support.states import MONDAY, WEEK, block_table, load, small_state


def test_half_hour_readings_are_named_as_the_cause_under_a_quarter_hour_rulebook(db):
    load(**small_state())
    load(readings=block_table("meter,date,block,kwh,minutes", {"M-D1": "204,30"}, [MONDAY], 48))
    with pytest.raises(MissingInput) as refusal:
        settle(SYSTEM, account="ui", period=str(MONDAY))
    (problem,) = refusal.value.problems
    assert problem.startswith("No 15-minute reading from meter M-D1 (point P-D1, for D1), whose 30-minute energy")


def test_a_station_total_below_its_shares_is_warned_of_whichever_came_first(db):
    def schedules(**mw):
        rows = [f"G1,{WEEK[1]},5,{value},{code.replace('total', '')}" for code, value in mw.items()]
        return load(schedules="\n".join(["entity,date,block,mw,beneficiary", *rows])).warnings

    load(**small_state())
    assert schedules(D1="400.01", D2="200") == []
    for change in ({"D1": "450"}, {"total": "100"}):
        (warning,) = schedules(**change)
        assert "G1 on 2010-06-08, block 5, is less than its beneficiaries' shares" in warning
    assert schedules(total="700") == []


def test_capacity_is_not_asked_for_on_a_day_when_no_cap_could_apply():
    # 4 MW for a block at 77.5 paise, which is below every ceiling.
    result = priced("haryana-2010", member("ipp", "gas"), 100, 104, "50.10")
    assert (rupees(result), result.warnings) == (["-775.00"], [])


def test_a_cap_that_lacks_the_installed_capacity_is_noted():
    result = priced("haryana-2010", member("ipp", "gas"), 100, 104, "49.90", declared=200)
    assert result.warnings == [
        "X has no installed capacity on record, so the cap of Haryana 14.2 is not applied to it."
    ]


def test_an_account_with_no_amounts_by_block_writes_a_row_for_each_entity(db, tmp_path, monkeypatch):
    monkeypatch.setattr(startup, "open_database", lambda: None)
    readings = block_table("meter,date,block,kwh,kvarh,voltage_pct", {"M-D1": "102,1,96", "M-D2": "49,1,100"})
    load(**small_state() | {"readings": readings, "regional": f"account,date,amount\nreactive,{MONDAY},0"})
    assert cli.main(["settle", "reactive", str(MONDAY), "--blocks", str(tmp_path / "blocks.csv")]) == 0
    rows = csv.DictReader((tmp_path / "blocks.csv").read_text().splitlines())
    # 1,000 kVArh in each of 672 blocks, at 6 paise.
    assert [(row["entity"], row["date"], row["block"], Decimal(row["amount"])) for row in rows] == [
        ("D1", "2010-06-07", "", 40320),
        ("D2", "2010-06-07", "", 0),
    ]
