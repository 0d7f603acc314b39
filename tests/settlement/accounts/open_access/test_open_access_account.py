"""The open-access account, from its tables through the bank's chain to the passbook and the Discom's file."""

from datetime import date
from decimal import Decimal

import pytest

from common.errors import InputError
from settlement.models.ledger import Bill
from settlement.statements.calc.verify import verify
from settlement.statements.queries.changes import changes_since
from settlement.statements.queries.runs import run_summary
from tests.support.accounts import missing, run_of
from tests.support.renewables import SINCE, after, banking_month, wheeling_register
from tests.support.statements import content, issued, pdf_text
from tests.support.states import load

WHEELING = "station,consumer,percent,loss_percent,captive,contract_demand_mw,from\n"


def energy(month, *names):
    (row,) = run_summary(run_of("open_access", month))["energy"]
    return tuple(Decimal(row[f"{name}_kwh"]) for name in names or ("lapsed", "bank", "billed"))


@pytest.fixture
def april(db):
    load(**wheeling_register(), actuals=banking_month("2025-04", 800, 100))


def test_the_bank_follows_a_correction_of_an_earlier_month(april):
    load(actuals=banking_month("2025-05", 650, 100))
    load(actuals=banking_month("2025-06", 1300, 200))
    assert energy("2025-06", "injected", "consumed", "lapsed", "bank", "billed") == (1000, 1500, 0, 114, 200)
    june = run_of("open_access", "2025-06")
    # April now banks nothing, so June has only May's 230 to set against its 300.
    load(actuals="entity,date,block,mwh\nMILL,2025-04-02,10,1")
    assert changes_since(june)
    assert energy("2025-06") == (0, 0, 270)


def test_a_bank_that_opens_apart_from_last_months_statement_is_doubted(april):
    def doubts():
        (check,) = (one for one in run_summary(run_of("open_access", "2025-05"))["checks"] if one["name"] == "passbook")
        return str(check["doubts"] or "")

    load(actuals=banking_month("2025-05", 650, 100))
    issued("open_access", "2025-04", after(date(2025, 4, 30)))
    assert not doubts()
    # April's surplus falls from 200 to 100, of which 92 are banked.
    load(actuals="entity,date,block,mwh\nMILL,2025-04-02,10,0.9")
    assert "opens at 92.000 kWh, but the statement for April 2025 closed it at 184.000" in doubts()
    issued("open_access", "2025-04", after(date(2025, 5, 31)))
    assert not doubts()


def test_a_gap_in_the_chain_stops_the_run_until_an_opening_balance_is_entered(april):
    load(actuals=banking_month("2025-06", 1300, 200))
    assert "No bank to bring forward from May 2025" in missing("open_access", "2025-06")[0]
    load(opening_bank="consumer,kwh,from\nMILL,414,2025-06-01")
    assert energy("2025-06") == (0, 114, 200)


def test_a_bank_that_starts_late_is_doubted(db):
    load(**wheeling_register(), actuals=banking_month("2025-06", 800, 100))
    summary = run_summary(run_of("open_access", "2025-06"))
    assert [one["name"] for one in summary["checks"] if one["doubts"]] == ["bank"]
    assert summary["energy"][0]["bank_kwh"] == "184.000"


def test_april_needs_nothing_of_the_year_before(db):
    load(**wheeling_register("2025-03-01"), actuals=banking_month("2025-03", 800, 100))
    load(actuals=banking_month("2025-04", 1100, 0))
    assert [energy(month) for month in ("2025-03", "2025-04")] == [(184, 0, 100), (0, 0, 100)]


def test_a_share_changes_in_the_middle_of_a_month(april):
    load(wheeling=f"{WHEELING}SUN,MILL,50,0,yes,6,2025-04-10", actuals="entity,date,block,mwh\nSUN,2025-04-10,49,0.1")
    assert energy("2025-04", "injected") == (1050,)


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"wheeling": f"{WHEELING}SUN,SHOP,10,0,no,1,2025-05-01"}, "add to 110% from 2025-05-01"),
        ({"wheeling": f"{WHEELING}SUN,D1,0,0,no,1,{SINCE}"}, "must be one of open_access"),
        ({"opening_bank": "consumer,kwh,from\nMILL,1,2025-06-02"}, "first of a month"),
        ({"opening_bank": "consumer,kwh,from,slot\nMILL,1,2025-06-01,night"}, "not one of peak, off_peak"),
    ],
)
def test_a_faulty_table_is_refused(db, tables, cause):
    load(**wheeling_register())
    with pytest.raises(InputError, match=cause):
        load(entities="code,name,kind\nSHOP,Shop,open_access", **tables)


def test_the_consumer_gets_a_passbook_and_its_discom_the_units(april, signed_in):
    statement = issued("open_access", "2025-04", after(date(2025, 4, 30)))
    assert not Bill.objects.exists()
    outcomes = [verify(content(statement, "zip", code)).outcome for code in ("", "MILL", "D1")]
    assert outcomes == ["recomputed", "recomputed", "summed"]

    mill, detail = signed_in("entity_reader", "MILL"), f"/statements/{statement.pk}/detail/?entity=MILL"
    assert all("184.000" in mill.get(url).text for url in ("/open-access-passbook/", detail))
    assert "1,000.000" in mill.get(f"{detail}&date=2025-04-01&block=49").text
    discom = signed_in("entity_reader", "D1")
    rows = discom.get("/open-access-units/?export=csv").content.decode().splitlines()
    assert [row.split(",")[4:8] for row in rows[1:]] == [
        ["peak", "100.000", "0.000", "100.000"],
        ["off peak", "800.000", "800.000", "0.000"],
    ]
    (units,) = discom.get("/api/v1/open-access-units/?month=2025-04").json()["energy"]
    assert (units["entity"], units["credited_kwh"], units["billed_kwh"]) == ("MILL", "800.000", "100.000")
    assert signed_in("entity_reader", "D2").get("/api/v1/open-access-units/?month=2025-04").json()["energy"] == []


@pytest.mark.slow
def test_the_printed_copies_show_units(april):
    statement = issued("open_access", "2025-04", after(date(2025, 4, 30)))
    assert "184.000" in pdf_text(content(statement, "pdf", "MILL"))
    assert "800.000" in pdf_text(content(statement, "pdf", "D1"))
    assert content(statement, "xlsx", "MILL")
