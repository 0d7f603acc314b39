"""What a QCA may submit for its pooling stations, and when."""

import json
from datetime import time, timedelta
from decimal import Decimal

import pytest
import time_machine

from common.access import SYSTEM
from common.calc.series import Series
from common.errors import Conflict, Forbidden, InputError
from common.importing import import_files
from registry.models.entities import Entity
from registry.queries.scope import visible_codes
from scheduling.operations import submitting
from scheduling.operations.instructions import report_outage
from scheduling.queries.implemented import declared_capacity, implemented_schedules
from scheduling.queries.sheets import DECLARATION
from settlement.accounts.wind_solar.operations.forecasts import submit_forecasts
from settlement.accounts.wind_solar.operations.register import enter_pooling_station
from tests.support.people import person
from tests.support.renewables import MONDAY, after, pooling_register
from tests.support.states import block_table, files_of, load

EVE = after(MONDAY, -1)


def at(hour, minute=0):
    return after(MONDAY, 0, time(hour, minute))


def submit(now, actor=None, reason="", **figures):
    """Each figure is one for the whole day, or a dict by block."""
    series = {
        name: Series.of([given.get(block) if isinstance(given, dict) else given for block in range(1, 97)])
        for name, given in figures.items()
    }
    actor = actor or person("entity_submitter", "Q1")
    return submit_forecasts(actor, day=MONDAY, stations={"PS": series}, now=now, reason=reason)


def schedule(block):
    return implemented_schedules(["PS"], [MONDAY], 15).values[0, 0, block - 1].decimal()


def refusal(now, **figures):
    with pytest.raises(InputError) as refused:
        submit(now, **figures)
    return " ".join(refused.value.problems)


@pytest.fixture
def submitted(db):
    load(**pooling_register())
    submit(EVE, available_mw=100, schedule_mw=50)


def test_a_change_must_exceed_2_percent(submitted):
    for mw in (49, 51):
        assert "more than 2% in block 60" in refusal(at(10), schedule_mw={60: mw})
    submit(at(10), schedule_mw={60: 48, 61: 52})
    assert [schedule(block) for block in (59, 60, 61)] == [50, 48, 52]


def test_a_revision_starts_from_the_fourth_block(submitted):
    # 10:05 is in block 41.
    assert "too late to change block 43" in refusal(at(10, 5), schedule_mw={43: 60, 44: 60})
    assert "too late to change block 1" in refusal(at(10, 5), available_mw={1: 90})
    assert schedule(44) == 50
    assert submit(at(10, 5), schedule_mw={44: 60})[0].is_revision


def test_solar_has_nine_revisions_within_its_hours_and_a_repeat_is_none(submitted):
    assert "only from 05:30 to 19:00" in refusal(at(5, 29), schedule_mw={90: 10})
    assert "only from 05:30 to 19:00" in refusal(at(19, 1), schedule_mw={90: 10})
    for number in range(9):
        submit(at(6), schedule_mw={90: 10 + number})
    assert submit(at(6), schedule_mw={90: 18}) == []
    assert "limit of 9 revisions" in refusal(at(6), schedule_mw={90: 30})
    submit(at(23), person("scheduler"), "The link was down.", schedule_mw={1: 30})
    assert schedule(1) == 30


def test_figures_must_fit_the_plant(submitted):
    assert "above the 100 MW installed" in refusal(EVE, available_mw=101)
    assert "above the available capacity in block 7" in refusal(EVE, available_mw={7: 40})


def test_only_the_qca_of_the_day_submits(submitted):
    assert visible_codes(person("entity_reader", "Q1")) == {"Q1", "PS"}
    for code in ("Q2", "PS", "SUN-A"):
        with pytest.raises(Forbidden):
            submit(EVE, person("entity_submitter", code), schedule_mw=40)


def test_the_ordinary_declaration_is_no_way_round_the_limits(submitted):
    def declare(actor, day=MONDAY, reason=""):
        station, values = Entity.objects.get(code="PS"), {"mw": Series.of([90] * 96)}
        now = after(day, -1, time(5))
        submitting.submit(actor, sheet=DECLARATION, entity=station, day=day, values=values, now=now, reason=reason)
        return declared_capacity(["PS"], [day], 15).values.total() / 96

    for code in ("Q1", "PS"):
        with pytest.raises(Conflict, match="under Wind and solar forecasts"):
            declare(person("entity_submitter", code), reason="We would like to.")
    with pytest.raises(InputError, match="Give the reason"):
        declare(person("scheduler"))
    assert declared_capacity(["PS"], [MONDAY], 15).values.total() == 96 * 100
    assert declare(person("scheduler"), reason="The link was down.") == 90
    # On the day before, it was not yet a pooling station.
    assert declare(person("entity_submitter", "PS"), MONDAY - timedelta(days=1)) == 90


def test_nor_is_the_report_of_a_forced_outage(submitted):
    report = {"station": Entity.objects.get(code="PS"), "available_mw": Decimal(10), "reason": "A fault"}
    for code in ("Q1", "PS"):
        with pytest.raises(Conflict, match="under Wind and solar forecasts"):
            report_outage(person("entity_submitter", code), now=after(MONDAY, 0, time(10)), **report)
    assert declared_capacity(["PS"], [MONDAY], 15).values.total() == 96 * 100


def test_a_change_of_qca_needs_notice_and_a_monday(submitted):
    def change(days):
        enter_pooling_station(SYSTEM, station="PS", qca="Q2", from_date=MONDAY + timedelta(days=days), today=MONDAY)

    for days, cause in ((14, "15 days' notice"), (22, "on a Monday")):
        with pytest.raises(InputError, match=cause):
            change(days)
    change(21)
    assert visible_codes(person("entity_reader", "Q2")) == {"Q2", "PS"}


def test_a_file_of_many_stations_is_taken_whole_or_not_at_all(submitted):
    load(
        entities="code,name,kind,fuel,installed_mw\nPW,Wind,ipp,wind,50",
        pooling_stations=f"station,qca,from\nPW,Q1,{MONDAY}",
    )

    def upload(wind):
        text = block_table("station,date,block,available_mw,schedule_mw", {"PS": "100,70", "PW": wind}, [MONDAY])
        import_files(person("entity_submitter", "Q1"), files_of({"station_forecasts": text}))

    with time_machine.travel(EVE):
        with pytest.raises(InputError):
            upload("50,60")
        assert schedule(1) == 50
        upload("50,20")
    assert (schedule(1), declared_capacity(["PW"], [MONDAY], 15).values.total()) == (70, 96 * 50)
    with time_machine.travel(at(12)), pytest.raises(InputError):
        upload("50,30")


def test_the_grid_and_the_api_reach_the_same_limits(submitted, signed_in):
    with time_machine.travel(at(10)):
        client, url = signed_in("entity_submitter", "Q1"), f"/station-forecasts/{MONDAY}/grid/?station=PS"
        cells = {"schedule_mw": ["50"] * 95 + ["51"]}
        assert "more than 2%" in client.post(url, {"cells": json.dumps(cells)}).text
        body = {"date": str(MONDAY), "stations": [{"station": "PS", "schedule_mw": [None] * 95 + ["55"]}]}
        (station,) = client.post("/api/v1/station-forecasts/", body, "application/json").json()["stations"]
        assert (station["revisions"], station["first_open_block"], schedule(96)) == (1, 44, 55)
        assert "1 of 9" in client.get(f"/station-forecasts/{MONDAY}/").text
