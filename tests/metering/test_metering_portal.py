import csv
import html
import io
import re
from decimal import Decimal

import pytest
from django.urls import reverse

from common.access import SYSTEM
from common.importing import import_files
from common.tables.sources import File
from metering.models.findings import Finding
from metering.models.meters import RegisterReading
from metering.queries.points import meters_of
from tests.support.metering import actual, but, computed, formulas, gap, read, set_up, wavy
from tests.support.people import person
from tests.support.states import MONDAY, WEEK, block_table, load, small_state, write_folder

DAY = {"date": str(MONDAY)}


@pytest.fixture
def state(db):
    """P2 passes from D2 to D1 on Wednesday. On Monday M1 lacks blocks 5-8, of which C1 has 5 and 6."""
    owners = formulas("D1,(P1)", "D2,(P2)", "D1,(BOTH),2010-06-09", "D2,(P3),2010-06-09")
    installed = ("M1,P1,main", "C1,P1,check", "M2,P2,main", "M3,P3,main")
    set_up(*installed, formulas=owners, computed_points=computed("BOTH,(P1) + (P2)"))
    read(WEEK[:3], M1=but(gap(5, 8), on=MONDAY), C1=but(gap(7, 96)), M2=wavy, M3=wavy)


def exported(client, name, **query):
    reply = client.get(reverse(name), {**DAY, "export": "csv", **query})
    return list(csv.DictReader(io.StringIO(reply.content.decode("utf-8-sig"))))


def link(page, words):
    return html.unescape(re.search(rf'href="([^"]+)"[^>]*>\s*{words}', page.text)[1])


def test_the_heat_map_counts_each_meters_blocks_on_the_days_that_it_is_the_viewers(state, signed_in):
    rows = exported(signed_in("entity_reader", "D1"), "completeness")
    assert [(row["Meter"], row["Mon 07"], row["Wed 09"], row["Thu 10"]) for row in rows] == [
        ("M1", "92", "96", "0"),
        ("C1", "6", "6", "0"),
        ("M2", "", "96", "0"),
    ]
    page = signed_in("meter_operator").get(reverse("completeness"), {**DAY, "q": "m1"}).text
    assert re.search(r'class="part"[^>]*>92 ⚑', page)
    assert "M3" not in page[page.index("<tbody>") :]


def test_a_point_that_changes_hands_shows_each_entity_only_its_own_days(state, signed_in):
    new, old = signed_in("entity_reader", "D1"), signed_in("entity_reader", "D2")
    assert new.get(reverse("metering-point"), {**DAY, "point": "P2"}).status_code == 404
    assert len(exported(old, "metering-point", point="P2", span="week")) == 2 * 96
    days = new.get(reverse("api:meter-readings"), {**DAY, "last_date": WEEK[6], "meter": "M2"}).json()
    assert [day["date"] for day in days] == ["2010-06-09"]
    assert meters_of(person("entity_reader", "D1"), MONDAY) == {"M1", "C1"}
    assert meters_of(person("entity_reader", "D1")) == {"M1", "C1", "M2"}


def test_a_points_page_gives_each_blocks_source_and_quality(state, signed_in):
    rows = exported(signed_in("entity_reader", "D1"), "metering-point", point="P1")
    shown = [(row["Main (MWh)"], row["Used (MWh)"], row["Source"], row["Quality"]) for row in rows[3:7:1]]
    assert shown[0][2:] == ("Main", "Metered")
    assert (shown[1][0], Decimal(shown[1][1]), *shown[1][2:]) == ("", 105, "Check", "Metered")
    assert shown[3] == ("", "", "Missing", "Missing")


def test_a_day_with_a_gap_has_no_total(state, signed_in):
    (row,) = exported(signed_in("entity_reader", "D1"), "actuals")
    assert (row["Mon 07"], Decimal(row["Tue 08"]), Decimal(row["Wed 09"]), row["Week"]) == ("", 9888, 19776, "")


def test_an_entitys_download_holds_its_own_readings_and_loads_back_unchanged(state, signed_in):
    content = signed_in("entity_reader", "D2").get(reverse("entity-readings"), {**DAY, "entity": "D2"}).content
    rows = list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))
    assert {(row["meter"], row["date"][-2:]) for row in rows} == {("M2", "07"), ("M2", "08"), ("M3", "09")}
    assert not import_files(SYSTEM, [File("readings.csv", content)]).changed


def test_an_operator_goes_from_the_home_page_to_an_approved_estimate(state, signed_in):
    client = signed_in("meter_operator")
    queue = client.get(link(client.get("/"), "Fill 1 gap"))
    form = client.get(link(client.get(link(queue, "Gap")), "Substitute these blocks")).context["form"]
    given = form.initial | {"method": "manual", "reason": "From the <b>log book</b>"}
    refused = client.post(reverse("substitute"), given | {"values": "1 2 3"})
    assert "one for each of the 2" in refused.context["form"].errors["values"][0]
    url = client.post(reverse("substitute"), given | {"values": "1,000.5\n99"}).url
    assert "Approve or reject 1 substitution" in client.get("/").text
    assert "&lt;b&gt;log book" in client.post(url, {"decision": "approve"}, follow=True).text
    assert (actual()[7], actual()[8], Finding.objects.get(kind="gap").state) == (Decimal("1000.5"), 99, "cleared")


def test_the_api_gives_decimals_as_text_and_null_for_what_is_missing(state, signed_in):
    load(frequency="date,block,hz\n2010-06-07,2,49.95", prices="date,block,day_ahead_paise_per_kwh\n2010-06-07,1,310.5")
    client = signed_in("entity_reader", "D1")

    def day(name, **query):
        (only,) = client.get(reverse(f"api:{name}"), DAY | query).json()
        return only

    assert day("actuals", entity="D1")["mwh"][3:7] == ["104", "105", "106", None]
    assert "blocks 7-8" in day("actuals", entity="D1")["gaps"][0]
    assert day("point-energy", point="P1")["sources"][3:7] == ["main", "check", "check", "missing"]
    assert day("meter-readings", meter="M1")["kwh"][3:5] == ["104", None]
    assert day("frequency")["hz"][:2] == [None, "49.95"]
    assert day("prices")["day_ahead_paise_per_kwh"][:2] == ["310.5", None]
    assert Decimal(exported(client, "prices")[0]["Day-ahead (paise/kWh)"]) == Decimal("310.5")
    assert client.get(reverse("api:prices"), DAY | {"last_date": "2010-07-08"}).status_code == 400


def test_the_forms_for_master_data_show_a_fault_beside_its_field(state, signed_in):
    client = signed_in("meter_operator")
    given = {"kind": "entity", "name": "D1", "from_date": MONDAY}
    errors = client.post(reverse("formula-set"), given | {"formula": "(P1) (P2)"}).context["form"].errors
    assert errors["formula"][0].startswith("The formula lacks an operator")
    client.post(reverse("formula-set"), given | {"formula": "-(P1)\n+ 3*(P2)"})
    client.post(reverse("meter-install"), {"meter": "M2", "point": "P2", "role": "main", "multiplier": 2000, **given})
    client.post(reverse("manual-reading"), {"meter": "M2", "register_kwh": "12.5", **DAY})
    assert actual()[1] == 5 * 101
    assert RegisterReading.objects.get(manual=True).kwh == Decimal("12.5")


@pytest.mark.parametrize("name", ["completeness", "actuals", "prices", "losses", "loss-week", "findings"])
def test_each_page_opens_before_anything_is_loaded_and_refuses_a_bad_date_cleanly(signed_in, name):
    client = signed_in("meter_operator")
    assert client.get(reverse(name)).status_code == 200
    assert client.get(reverse(name), {"date": "0001-01-01", "sort": "nothing"}).status_code in (200, 400)


def test_the_commands_warn_of_findings_and_still_settle(sldc, tmp_path):
    readings = {"M-D1": but(gap(5, 8), lambda day, block: 102, on=WEEK[1]), "M-D2": "44", "M-G1": "150.5"}
    folder = write_folder(tmp_path / "in", small_state() | {"readings": block_table("meter,date,block,kwh", readings)})
    assert "22 open findings: gap 1, flat line 21" in sldc("import", folder).stderr
    how = ("--like", MONDAY, "--gaps-only", "--reason", "Supply lost", "--approve")
    assert sldc.json("substitute", "P-D1", "like_day", WEEK[1], *how)["mwh"] == "408"
    assert "21 open findings" in sldc("settle", "ui", MONDAY).stderr
    assert len(sldc.json("validate", MONDAY)["findings"]) == 21
    assert sldc.json("loss", MONDAY).items() >= {"percent": "2.99", "rounded_percent": "3.00"}.items()


def test_pages_print_dates_day_first(state, signed_in):
    assert ">07 Jun 2010<" in signed_in("meter_operator").get(reverse("findings")).text
