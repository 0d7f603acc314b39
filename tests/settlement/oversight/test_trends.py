"""Trends over the statements in force, and today's estimate."""

import csv
from datetime import datetime, time
from decimal import Decimal

import pytest
import time_machine

from common.calc.blocks import INDIA
from tests.support.people import client_of, person
from tests.support.statements import correct_meter, days_on, issued
from tests.support.states import MONDAY, WEEK, block_table, load, small_state

pytestmark = pytest.mark.django_db


def test_a_revised_week_counts_once_and_an_entity_sees_only_its_own_trend():
    load(**small_state())
    load(
        demand=block_table("entity,date,block,mw", {"D2": "147"}),
        weekly_losses=f"week,injection_mwh,drawal_mwh\n{MONDAY},1000,965",
    )
    issued()
    correct_meter()
    issued(now=days_on(1))
    with time_machine.travel(days_on(40)):
        auditor = client_of(person("auditor"))
        rows = {row["entity"]: row for row in auditor.get("/api/v1/trends/").json()["results"]}
        own = client_of(person("entity_reader", "D2")).get("/trends/", {"export": "csv", "first": WEEK[3]}).text
        assert auditor.get("/api/v1/trends/", {"first": "2010-06-14"}).json()["results"] == []
        assert "before the first date" in auditor.get("/trends/", {"first": WEEK[1], "last": WEEK[0]}).text
        assert "Forecast accuracy" in auditor.get("/trends/").text
    one = rows["D1"]
    # 2 MWh in 668 blocks and 1 in four, of 68,540 drawn. 20,80,100 / 1,340 is 1,552.31.
    assert (Decimal(one["deviation_mwh"]), one["amount"], one["rupees_per_mwh"]) == (1340, "2080100.00", "1552.31")
    assert (one["forecast_accuracy_percent"], one["state_loss_percent"]) == ("98.04", "3.50")
    assert one["days_late"] > 0 and Decimal(one["paid_late"]) >= 2080100
    # D2 foresaw 36.75 MWh a block and drew 49.
    assert (Decimal(rows["D2"]["net_deviation_mwh"]), rows["D2"]["forecast_accuracy_percent"]) == (-672, "75.00")
    assert [row["Entity"] for row in csv.DictReader(own.lstrip("\ufeff").splitlines())] == ["D2"]


def test_todays_estimate_prices_only_the_blocks_that_have_everything():
    tables = small_state([MONDAY]) | {
        "readings": block_table("meter,date,block,kwh", {"M-D1": lambda _, n: None if n == 2 else "102"}, [MONDAY], 10),
        "frequency": block_table("date,block,hz", {"": "50.00"}, [MONDAY], 8),
    }
    del tables["regional"]
    load(**tables)
    with time_machine.travel(datetime.combine(MONDAY, time(3, 5), INDIA)):
        client = client_of(person("entity_reader", "D1"))
        found = client.get("/api/v1/today/").json()
        assert 'hx-get="/today/"' in client.get("/").text
        assert "Estimate</span> <strong>₹21,700.00 payable" in client.get("/today/").text
        other = client_of(person("entity_reader", "D2")).get("/api/v1/today/").json()
    # Nine blocks have readings, and seven of them a frequency: 2 MWh at 155 paise in each.
    assert (found["blocks_ended"], found["blocks_estimated"], found["estimate"]) == (12, 7, "21700.00")
    assert Decimal(found["deviation_mwh"]) == 18 and found["actual_mw"][1] is None
    assert (other["estimate"], other["deviation_mwh"]) == (None, None)
