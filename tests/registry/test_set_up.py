from datetime import date, timedelta
from decimal import Decimal

import pytest
import time_machine
from axe_playwright_python.sync_playwright import Axe
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.utils import timezone

from registry.models.entities import Allocation, Entity
from registry.models.people import User
from registry.models.rulebooks import OwnRulebook
from registry.operations.people import first_administrator_path
from registry.queries.rulebooks import rulebook_for
from tests.support.people import PASSWORD
from tests.support.states import load

pytestmark = pytest.mark.django_db
AMENDMENT = 'name = "ours"\nextends = "mp-2009"\n'


@pytest.fixture
def admin(signed_in):
    load(
        state="name,rulebook,from\nTest State,mp-2009,2010-01-01",
        entities="code,name,kind,fuel\nD1,One,discom,\nD2,Two,discom,\nG1,Station,ssgs,peat",
        allocations="station,beneficiary,percent,from\nG1,D1,60,2010-01-01",
        costs="station,variable_paise_per_kwh,from\nG1,217.31,2010-01-01",
    )
    return signed_in("administrator")


def errors(reply):
    return {name: " ".join(messages) for name, messages in reply.context["form"].errors.items()}


def test_the_first_administrators_link_cannot_be_guessed_kept_or_used_twice():
    link, details = first_administrator_path(), {"username": "first", "password": PASSWORD, "again": PASSWORD}
    assert Client().post(link + "x", details).status_code == 400
    with time_machine.travel(timezone.now() + timedelta(hours=25)):
        assert Client().post(link, details).status_code == 400
    assert Client().post(link, details).url == "/set-up/"
    assert Client().post(link, details | {"username": "second"}).status_code == 400
    assert User.objects.get().role == "administrator" and first_administrator_path() is None


def test_a_form_is_held_to_its_importers_rules(admin):
    share = {"station": "G1", "beneficiary": "D2", "percent": "40.5", "from_date": "2010-01-01"}
    assert "add to 100.5%" in errors(admin.post("/entities/allocations/add/", share))["percent"]
    entity = {"code": "D3", "name": "Three", "kind": "discom", "from_date": "2020-01-02", "to_date": "2020-01-01"}
    assert list(errors(admin.post("/entities/add/", entity))) == ["to_date"]
    loss = {"state_percent": "51", "interstate_percent": "3", "from_date": "2010-01-01"}
    assert list(errors(admin.post("/entities/losses/add/", loss))) == ["state_percent"]
    assert (Allocation.objects.count(), Entity.objects.count()) == (1, 3)


def test_adding_never_overwrites_and_editing_never_changes_which_row_it_is(admin):
    again = {"code": "G1", "name": 'New, "quoted"; name', "kind": "ssgs", "fuel": "peat", "installed_mw": "1e3"}
    assert "already in the list" in errors(admin.post("/entities/add/", again | {"fuel": "coal"}))["code"]
    admin.post(f"/entities/{Entity.objects.get(code='G1').pk}/", again | {"code": "G9", "open_access": "on"})
    station = Entity.objects.get(kind="ssgs")
    assert (station.code, station.name, station.fuel) == ("G1", again["name"], "peat")
    assert (station.installed_mw, station.open_access) == (1000, True)
    admin.post(f"/entities/allocations/{Allocation.objects.get().pk}/", {"percent": "55.125"})
    assert Allocation.objects.get().percent == Decimal("55.125")


def test_an_entity_sees_only_its_own_costs_and_shares(admin, signed_in):
    assert "217.31" in signed_in("entity_reader", "G1").get("/entities/costs/").text
    rival = signed_in("entity_reader", "D2")
    for path in ("/entities/costs/", "/entities/allocations/"):
        assert "G1" in admin.get(path, {"export": "csv"}).text
        assert "G1" not in rival.get(path).text + rival.get(path, {"export": "csv"}).text


def test_the_checklist_names_what_is_missing(admin):
    load(meters="meter,point,role,multiplier,from\nM1,P1,main,1,2010-01-01\nM2,P2,check,1,2010-01-01")
    load(formulas="entity,formula,from\nD1,(P1),2010-01-01")
    wanted = {step.title: step.wanted for step in admin.get("/set-up/").context["steps"]}
    assert wanted["Allocations"] == wanted["Costs"] == []
    assert (wanted["Meters"], wanted["Formulas"]) == (["A main meter at P2."], ["A formula for D2, G1."])
    assert "Finish setting up: Losses, Meters, Formulas, SLDC staff" in admin.get("/").text


def test_an_amendment_is_followed_from_its_date_and_can_be_downloaded(admin):
    admin.post("/rulebook/amend/", {"text": AMENDMENT.replace("\n", "\r\n"), "follow_from": "2020-01-01"})
    assert [rulebook_for(date(year, 6, 1)).name for year in (2019, 2020)] == ["mp-2009", "ours"]
    assert admin.get("/rulebook/text/ours.toml").text == AMENDMENT
    assert "[[ui.rates]]" in admin.get("/rulebook/text/mp-2009.toml").text
    assert admin.get("/rulebook/text/...toml").status_code == 404


def test_a_faulty_amendment_is_refused_beside_its_field_and_nothing_is_stored(admin):
    faulty = AMENDMENT + "[[ui.ratez]]\nfrom = 2020-01-01"
    reply = admin.post("/rulebook/amend/", {"text": faulty})
    assert "is ui.rates meant" in errors(reply)["text"] and "ui.ratez]]" in reply.text
    for content in (faulty.encode(), b"\xff\xfe\x00", b"\x00\x01"):
        assert list(errors(admin.post("/rulebook/amend/", {"file": SimpleUploadedFile("a.toml", content)}))) == ["file"]
    assert list(errors(admin.post("/rulebook/amend/", {}))) == ["text"]
    assert not OwnRulebook.objects.exists()


def fill(page, button, **fields):
    for name, value in fields.items():
        field = page.locator(f"#id_{name}")
        (field.select_option if field.evaluate("one => one.tagName") == "SELECT" else field.fill)(value)
    with page.expect_navigation():
        page.get_by_role("button", name=button, exact=True).click()
    assert not page.locator(".invalid-feedback, .alert-danger").all_inner_texts()


def add(page, step, button="Save", **fields):
    page.goto("/set-up/")
    page.get_by_role("link", name=f"Add: {step}", exact=True).click()
    fill(page, button, **fields)


@pytest.mark.django_db(transaction=True)
def test_an_administrator_sets_up_a_new_state_in_the_browser(page):
    page.goto(first_administrator_path())
    fill(page, "Begin the set-up", username="first", password=PASSWORD, again=PASSWORD)
    page.get_by_text("8 steps to go").wait_for()
    since = {"from_date": "2020-01-01"}
    add(page, "State and rulebook", name="Navin", rulebook="mp-2009", **since)
    add(page, "Entities", "Save and add another", code="D1", name="East Discom", kind="discom")
    fill(page, "Save", code="G1", name="River Station", kind="ssgs", fuel="hydro", installed_mw="500")
    add(page, "Allocations", station="G1", beneficiary="D1", percent="100", **since)
    add(page, "Costs", station="G1", variable_paise_per_kwh="90", **since)
    add(page, "Losses", state_percent="4", interstate_percent="3", **since)

    page.goto("/set-up/")
    with page.expect_download() as template:
        page.get_by_role("link", name="CSV template for meters").click()
    headings = template.value.path().read_text("utf-8-sig").splitlines()[0].split(",")
    meters = [
        {"meter": f"M{n}", "point": f"P{n}", "role": "main", "multiplier": "1", "from": "2020-01-01"} for n in "12"
    ]
    rows = [headings, *([meter.get(name, "") for name in headings] for meter in meters)]
    page.get_by_role("link", name="Upload filled templates").click()
    filled = {"name": "meters.csv", "mimeType": "text/csv", "buffer": "\n".join(map(",".join, rows)).encode()}
    page.locator("input[type=file]").first.set_input_files(filled)
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("button", name="Load the files").click()
    page.get_by_role("link", name="meters.csv").wait_for()
    add(page, "Formulas", name="D1", formula="(P1)", **since)
    add(page, "Formulas", name="G1", formula="(P2)", **since)
    for role in ("scheduler", "meter_operator", "accountant", "approver"):
        add(page, "SLDC staff", "Invite", username=role, role=role)
    invitation = page.get_by_label("Link for choosing a password").input_value()

    page.set_viewport_size({"width": 390, "height": 800})
    page.goto("/")
    page.get_by_role("button", name="Menu").click()
    page.locator("summary", has_text="Administration").press("Enter")
    page.get_by_role("link", name="Set-up").press("Enter")
    page.get_by_text("Everything needed to schedule and settle is in place").wait_for()
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert not [one["id"] for one in Axe().run(page).response["violations"] if one["impact"] in ("serious", "critical")]

    page.context.clear_cookies()
    page.goto(invitation)
    fill(page, "Save the password", password=PASSWORD, again=PASSWORD)
    fill(page, "Sign in", username="approver", password=PASSWORD)
    assert page.title() == "Home · Navin"
