"""A new State from one workbook, and the clicks that it takes to its first statement."""

import io
from datetime import date, datetime, timedelta

import pytest
import time_machine
from django.utils import timezone
from openpyxl import load_workbook
from playwright.sync_api import expect

from common.access import SYSTEM
from common.calc.blocks import INDIA
from common.errors import InputError
from common.importing import import_files
from common.tables.sources import File
from registry.models.entities import Entity
from registry.models.people import User
from registry.models.proposals import Proposal
from registry.operations.people import first_administrator_path, invite
from registry.views.set_up import checklist
from tests.support.people import PASSWORD, person
from tests.support.states import block_table, load

DAYS = [date(2025, 7, 28) + timedelta(days=n) for n in range(7)]


def filled_in(content):
    """With each sheet's examples typed under its headings."""
    book = load_workbook(io.BytesIO(content))
    for sheet in book:
        for row in list(sheet.values)[1:-1]:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def test_the_examples_load_only_when_typed_in_and_then_complete_the_checklist(signed_in):
    blank = signed_in("administrator").get("/set-up/set-up.xlsx").content
    assert not import_files(SYSTEM, [File("set-up.xlsx", blank)]).changed and not Entity.objects.exists()
    whole = File("set-up.xlsx", filled_in(blank))
    import_files(SYSTEM, [whole])
    assert [step.title for step in checklist(DAYS[0]) if step.wanted and not step.is_optional] == [
        "First period's inputs",
        "First draft submitted",
        "First statement approved",
    ]
    assert User.objects.get(username="discom").entities.get().code == "D1"
    assert not import_files(SYSTEM, [whole]).changed
    with pytest.raises(InputError, match="other details"):
        load(people="username,role\nmeters,approver")


def test_those_in_the_workbook_who_can_confirm_wait_for_a_second_person_and_the_rest_do_not(signed_in, settings):
    settings.SECOND_PERSON = True
    client = signed_in("administrator")
    workbook = File("set-up.xlsx", filled_in(client.get("/set-up/set-up.xlsx").content))
    for _ in range(2):
        import_files(person("administrator"), [workbook])
    assert sorted(Proposal.objects.values_list("summary", flat=True)) == [
        "Add accountant as an SLDC accountant",
        "Add approver as an SLDC approver",
        "Add meters as an SLDC meter-data operator",
    ]
    assert "3 proposals about people" in client.get("/set-up/").text
    assert Entity.objects.count() == 2 and not User.objects.filter(role="approver").exists()
    invite(SYSTEM, timezone.now(), username="chief", role="approver")
    page = client.post("/set-up/password-links/").context
    assert [user.username for user, _ in page["links"]] == ["discom", "scheduler"]
    assert [user.username for user in page["held_back"]] == ["chief"]


@pytest.mark.django_db(transaction=True)
def test_a_new_state_reaches_its_first_statement_in_at_most_45_clicks(page, settings):
    """Each link, button and choice of a file is a click. Typing into a field is not."""
    settings.SESSION_EXPIRE_AT_BROWSER_CLOSE, settings.CSRF_COOKIE_AGE = True, None
    clicks = []

    def click(name, role="button"):
        clicks.append(name)
        page.get_by_role("main").get_by_role(role, name=name).first.click()

    def type_in(**fields):
        for name, value in fields.items():
            page.locator(f"#id_{name}").fill(value)

    def upload(button, files):
        clicks.append("Choose files")
        given = [{"name": name, "mimeType": "text/plain", "buffer": content} for name, content in files.items()]
        page.locator("input[type=file]").set_input_files(given)
        click(button)
        click("Load the files")
        page.get_by_role("link", name=given[0]["name"]).wait_for()

    def join(username):
        page.context.clear_cookies()
        clicks.append("The link that they were given")
        page.goto(links[username])
        type_in(password=PASSWORD, again=PASSWORD)
        click("Save the password")
        type_in(username=username, password=PASSWORD)
        click("Sign in")

    def open_from_menu(group, entry):
        clicks.extend([group, entry])
        page.locator("summary", has_text=group).click()
        page.get_by_role("navigation", name="Main").get_by_role("link", name=entry, exact=True).click()

    def supply(username, row, **tables):
        join(username)
        click("Supply the inputs", "link")
        click(f"Upload {row}", "link")
        upload("Preview", {f"{name}.csv": text.encode() for name, text in tables.items()})

    with time_machine.travel(datetime(2025, 8, 7, 11, tzinfo=INDIA)):
        clicks.append("The first administrator's link")
        page.goto(first_administrator_path())
        type_in(username="first", password=PASSWORD, again=PASSWORD)
        click("Begin the set-up")
        with page.expect_download() as blank:
            click("Download the set-up workbook", "link")
        upload("Check the workbook", {"set-up.xlsx": filled_in(blank.value.path().read_bytes())})
        open_from_menu("Administration", "Set-up")
        click("Issue their links")
        names = ("meters", "scheduler", "accountant", "approver")
        links = {name: page.get_by_label(f"{name} (").input_value() for name in names}

        readings = block_table("meter,date,block,kwh,hz", {"M-D1": "102,50.00", "M-G1": "104,50.00"}, DAYS)
        supply("meters", "Meter readings", readings=readings)
        supply(
            "scheduler", "Schedules", schedules=block_table("entity,date,block,mw", {"D1": "400", "G1": "412"}, DAYS)
        )
        supply("accountant", "Market prices", prices=block_table("date,block,normal_paise_per_kwh", {"": "500"}, DAYS))
        open_from_menu("Accounts", "Readiness")
        click("Compute: Weekly deviation")
        click("Submit for approval", "link")
        click("Submit for approval")
        page.get_by_text("Awaiting approval").first.wait_for()
        join("approver")
        click("Approve: Weekly deviation", "link")
        click("Approve", "link")
        clicks.append("The doubts about these made-up readings")
        page.get_by_role("checkbox").first.check()
        type_in(reason="The readings are made up.")
        click("Accept and approve")
        expect(page.get_by_role("heading", level=1)).to_contain_text("Statement UI/2025-26/0001", timeout=30_000)
    print(len(clicks), "clicks")
    assert len(clicks) <= 45, clicks
