"""Events, tariffs and the accountant's figures, by form, API and import."""

from datetime import date
from decimal import Decimal

import pytest

from common.errors import InputError
from common.models import AuditEntry
from registry.models.notices import Notice
from registry.models.tariffs import StationTariff
from scheduling.models.events import Event
from settlement.models.energy import FuelPriceAdjustment
from settlement.models.reactive import OpeningReserve
from settlement.models.regional import RegionalAmount
from settlement.statements.queries.calendar import periods_with
from tests.support.people import person
from tests.support.states import load, small_state

EVENT = {
    "kind": "disturbance",
    "first_date": "2019-11-04",
    "first_block": 95,
    "last_date": "2019-11-05",
    "last_block": 2,
    "entities": ["G1", "G2"],
    "certificate": "<b>Notice 7</b>",
}
TARIFF = {"station": "G1", "from_date": "2019-04-01", "afc": "1234567", "napaf_percent": "85", "auxiliary_percent": "9"}


@pytest.fixture(autouse=True)
def registry(db):
    tables = small_state([])
    load(state=tables["state"], entities=tables["entities"] + "\nG2,Station Two,ipp,gas,100")


def standing():
    rows = Event.objects.filter(withdrawn=False).order_by("date", "entity__code")
    return [(row.entity.code, row.date.day, row.start_minute, row.end_minute) for row in rows]


def test_a_disturbance_over_midnight_gets_a_row_for_each_day_and_station_once(signed_in):
    scheduler, station, other = signed_in("scheduler"), person("entity_reader", "G1"), person("entity_reader", "D1")
    for _ in range(2):
        assert scheduler.post("/events/record/", EVENT).status_code == 302
    assert standing() == [("G1", 4, 1410, 1440), ("G2", 4, 1410, 1440), ("G1", 5, 0, 30), ("G2", 5, 0, 30)]
    assert AuditEntry.objects.filter(action="recorded event").count() == 1
    assert (Notice.objects.filter(user=station).count(), Notice.objects.filter(user=other).count()) == (1, 0)
    assert "&lt;b&gt;Notice 7" in scheduler.get("/events/").text
    assert "Withdraw<" not in signed_in("entity_reader", "G1").get("/events/").text


def test_one_row_or_a_whole_certificate_is_withdrawn_and_can_be_recorded_again(signed_in):
    scheduler = signed_in("scheduler")
    scheduler.post("/events/record/", EVENT)
    first, second = Event.objects.order_by("pk")[:2]
    scheduler.post(f"/events/{first.pk}/withdraw/", {"reason": "G1 was not affected"})
    assert len(standing()) == 3
    assert "already been withdrawn" in scheduler.post(f"/events/{first.pk}/withdraw/", {"reason": "Again"}).text
    scheduler.post(f"/events/{second.pk}/withdraw/", {"reason": "Notice recalled", "whole_certificate": "on"})
    assert standing() == []
    scheduler.post("/events/record/", EVENT | {"last_block": 4})
    assert (standing()[-1], Event.objects.count()) == (("G2", 5, 0, 60), 4)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"last_block": 97}, "has blocks 1 to 96"),
        ({"last_date": "2019-11-04"}, "ends before it starts"),
        ({"last_date": "2019-12-05"}, "at most 31 days"),
        ({"entities": ["G9"]}, "not a registered entity"),
        ({"kind": "forced_outage", "entities": ["D1"]}, "needs its station"),
        ({"kind": "storm"}, "An event is one of"),
        ({"first_date": "0001-01-01"}, "from the years"),
        ({"first_block": 90, "last_block": 6}, "Withdraw it first"),
    ],
)
def test_a_bad_event_is_refused_whole(signed_in, change, words):
    scheduler = signed_in("scheduler")
    assert scheduler.post("/api/v1/events/", EVENT, "application/json").status_code == 201
    before = standing()
    reply = scheduler.post("/api/v1/events/", EVENT | change, "application/json")
    assert words in reply.text
    assert standing() == before


def test_a_tariff_is_corrected_with_its_old_figures_in_the_audit_trail_and_is_private(signed_in):
    admin = signed_in("administrator")
    admin.post("/tariffs/enter/", TARIFF | {"afc": "99"})
    admin.post("/tariffs/enter/", TARIFF)
    assert StationTariff.objects.get().afc == 1_234_567
    assert AuditEntry.objects.get(action="corrected tariff").detail["before"]["afc"] == "99.00"
    signed_in("accountant").post(
        "/fuel-price-adjustments/enter/", {"station": "G1", "month": "2019-11-09", "paise_per_kwh": "-7.125"}
    )
    assert FuelPriceAdjustment.objects.get().month == date(2019, 11, 1)
    for url, figure in {
        "/tariffs/": "12,34,567.00",
        "/api/v1/tariffs/": "1234567.00",
        "/fuel-price-adjustments/": "-7.125",
        "/api/v1/fuel-price-adjustments/": "-7.125",
    }.items():
        assert figure in signed_in("entity_reader", "G1").get(url).text
        assert figure not in signed_in("entity_reader", "G2").get(url).text


@pytest.mark.parametrize(
    ("role", "url", "data", "words"),
    [
        ("administrator", "/tariffs/enter/", TARIFF | {"napaf_percent": "0"}, "at least 1."),
        ("administrator", "/tariffs/enter/", TARIFF | {"afc": "1e40"}, "at most 10,00,00,00,00,000"),
        ("administrator", "/tariffs/enter/", TARIFF | {"afc": "1.005"}, "whole number of paise"),
        (
            "administrator",
            "/tariffs/enter/",
            TARIFF | {"incentive_paise_per_kwh": "50", "target_plf_percent": ""},
            "needs a target PLF",
        ),
        ("administrator", "/tariffs/enter/", TARIFF | {"auxiliary_percent": "1e-30"}, "at most 12 decimal places"),
        (
            "accountant",
            "/regional-amounts/enter/",
            {"account": "reactive", "date": "2019-11-05", "amount": "1"},
            "Monday",
        ),
        ("accountant", "/reactive-reserve/opening/", {"monday": "2019-11-05", "amount": "1"}, "opens on a Monday"),
        ("accountant", "/reactive-reserve/opening/", {"monday": "2019-11-04", "amount": "0.001"}, "number of paise"),
    ],
)
def test_a_bad_figure_is_refused_beside_its_field(signed_in, role, url, data, words):
    reply = signed_in(role).post(url, data)
    assert [words in " ".join(errors) for field, errors in reply.context["form"].errors.items() if field in data] == [
        True
    ]
    assert not any(model.objects.exists() for model in (StationTariff, RegionalAmount, OpeningReserve))


def test_a_regional_amount_entered_again_replaces_the_first(signed_in):
    for amount in ("10", "-12.50"):
        signed_in("accountant").post(
            "/regional-amounts/enter/", {"account": "ui", "date": "2019-11-05", "amount": amount}
        )
    assert RegionalAmount.objects.get().amount == Decimal("-12.50")


@pytest.mark.parametrize("month", ["2019-11", "Nov 2019", "11/2019", "15-11-2019"])
def test_a_fuel_price_adjustment_s_month_is_read_in_any_usual_spelling(month):
    load(fpa=f"station,month,paise_per_kwh\nG1,{month},4")
    assert FuelPriceAdjustment.objects.get().month == date(2019, 11, 1)


@pytest.mark.parametrize(
    ("table", "text", "words"),
    [
        ("fpa", "station,month,paise_per_kwh\nG1,2019-13,4", "row 2, column month"),
        ("fpa", "station,month,paise_per_kwh\nD1,2019-11,4", "row 2, column station"),
        ("reactive_reserve", "from,amount\n2019-11-05,4", "row 2, column from"),
        ("tariffs", "station,afc,napaf,aux,incentive rate,from\nG1,5,85,9,50,2019-04-01", "column target_plf_percent"),
    ],
)
def test_a_bad_row_is_refused_by_its_place(table, text, words):
    with pytest.raises(InputError, match=words):
        load(**{table: text})


def test_a_recorded_disturbance_puts_its_day_on_the_calendar_of_accounts(signed_in):
    day = date(2019, 11, 4)
    assert "disturbance" not in dict(periods_with([day], day))
    signed_in("scheduler").post("/events/record/", EVENT)
    assert {"reactive", "energy", "disturbance"} <= set(dict(periods_with([day], day)))
