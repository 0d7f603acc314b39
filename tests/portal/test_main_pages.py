"""What holds for every page on the menu: its queries, its accessibility, and that users' text stays text."""

import csv
import io
import re
from datetime import timedelta
from decimal import Decimal

import pytest
import time_machine
from axe_playwright_python.sync_playwright import Axe
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from openpyxl import load_workbook

from common import discovery
from common.access import SYSTEM
from registry.models.entities import Entity
from scheduling.operations.issuing import bring_up_to_date, issue_schedule
from settlement.ledger.operations.payments import record_receipt
from settlement.statements.operations.objections import raise_objection
from tests.support.browser import sign_in
from tests.support.people import client_of, person
from tests.support.scheduling import at
from tests.support.statements import THURSDAY, days_on, issued, pdf_text
from tests.support.states import MONDAY, WEEK, block_table, load, small_state

FRIDAY = days_on(1).date()
ODD = "=1+1 <b>x</b>"
# The most queries that a page may make, where it is not USUAL.
USUAL = 45
MOST = {"/": 130, "/readiness/": 130, "/scheduling/timeline/": 65}


def menu():
    return ["/", *(reverse(item.url_name) for item in discovery.collect("routes", "MENU") if not item.needs)]


def add_discoms(*codes):
    """Each has meter data, a share of G1 and demand for Friday."""

    def rows(headings, line):
        return "\n".join([headings, *(line.format(code) for code in codes)])

    def blocks(headings, prefix, value, days):
        return block_table(headings, {f"{prefix}{code}": value for code in codes}, days)

    days = [day - timedelta(weeks=back) for back in range(3) for day in WEEK]
    load(
        entities=rows("code,name,kind", "{0},Discom {0},discom"),
        meters=rows("meter,point,role,multiplier,from", "M-{0},P-{0},main,1000,2010-01-01"),
        formulas=rows("entity,formula,from", "{0},(P-{0}),2010-01-01"),
        allocations=rows("station,beneficiary,percent,from", "G1,{0},5,2010-01-01"),
        readings=blocks("meter,date,block,kwh", "M-", "11", days),
        schedules=blocks("entity,date,block,mw", "", "40", days),
        demand=blocks("entity,date,block,mw", "", "40", [FRIDAY]),
    )


def object_to(statement, user, grounds="The meter was slow."):
    entity = Entity.objects.get(code="D1")
    return raise_objection(user, statement=statement, entity=entity, grounds=grounds, now=THURSDAY)


@pytest.fixture
def state(db, settings):
    """Friday noon in a State with a schedule in force."""
    # A browser keeps the true time, and would drop a cookie that expires by the moved clock.
    settings.SESSION_EXPIRE_AT_BROWSER_CLOSE, settings.CSRF_COOKIE_AGE = True, None
    with time_machine.travel(days_on(1)):
        load(**small_state())
        load(
            allocations="station,beneficiary,percent,from\nG1,D1,40,2010-01-01\nG1,D2,20,2010-01-01",
            costs="station,variable_paise_per_kwh,from\nG1,200,2010-01-01",
            losses="state_percent,interstate_percent,from\n4,4,2010-01-01",
            declarations=block_table("station,date,block,mw", {"G1": "900"}, [FRIDAY]),
            demand=block_table("entity,date,block,mw", {"D1": "300", "D2": "150"}, [FRIDAY]),
        )
        issue_schedule(SYSTEM, day=FRIDAY, final=True, now=at("23:00", THURSDAY.date()))
        yield


def statement_pages(statement):
    detail = f"{reverse('statement-detail', args=[statement.pk])}?entity=D1"
    return [reverse("statement", args=[statement.pk]), detail, f"{detail}&date={MONDAY}&block=1"]


@pytest.mark.slow
def test_the_main_pages_make_no_more_queries_with_more_entities_statements_and_receipts(state):
    people = [person("accountant"), person("scheduler"), person("entity_submitter", "D1")]

    def queries(statement):
        counts = {}
        for user in people:
            client = client_of(user)
            for url in [*menu(), reverse("schedule-latest", args=[FRIDAY]), *statement_pages(statement)]:
                with CaptureQueriesContext(connection) as made:
                    status = client.get(url, follow=True).status_code
                assert status in (200, 403), url
                counts[user.role, re.sub(r"/\d+/", "/N/", url)] = len(made)
        return counts

    def pay(*codes):
        for code in codes:
            payer = Entity.objects.get(code=code)
            record_receipt(
                SYSTEM, pool="ui", entity=payer, day=FRIDAY, amount=Decimal(10), reference=code, today=FRIDAY
            )

    first = issued()
    object_to(first, people[2])
    pay("D1")
    before = queries(first)

    more = [f"X{number}" for number in range(6)]
    load(**small_state([day - timedelta(weeks=back) for back in (1, 2) for day in WEEK]))
    add_discoms(*more)
    bring_up_to_date(SYSTEM, day=FRIDAY, now=days_on(1))
    for back in (2, 1):
        object_to(issued(period=MONDAY - timedelta(weeks=back)), people[2])
    pay(*more)
    after = queries(first)

    assert {page: (before[page], count) for page, count in after.items() if count > before[page]} == {}
    assert {page: count for page, count in after.items() if count > MOST.get(page[1], USUAL)} == {}


def test_the_main_pages_have_no_serious_axe_finding_and_fit_a_phone(page, state):
    statement = issued()
    visits = {
        person("entity_submitter", "D1"): [
            "/",
            reverse("timeline"),
            reverse("schedule-latest", args=[FRIDAY]),
            *statement_pages(statement)[::2],
            reverse("object", args=[statement.pk]),
            reverse("dues"),
        ],
        person("accountant"): [reverse(name) for name in ("calendar", "completeness", "import")],
    }
    page.set_viewport_size({"width": 375, "height": 800})
    faults = []
    for user, urls in visits.items():
        sign_in(page, user)
        for url in urls:
            assert page.goto(url).ok
            found = Axe().run(page).response["violations"]
            faults += [(url, one["id"]) for one in found if one["impact"] in ("serious", "critical")]
            if page.evaluate("document.documentElement.scrollWidth") > 375:
                faults.append((url, "scrolls sideways"))
    assert faults == []


def test_a_name_that_looks_like_a_formula_or_markup_stays_text_in_every_page_and_file(state):
    load(entities=f"code,name,kind\nD1,{ODD},discom")
    staff, statement = person("entity_submitter", "D1", username=ODD), issued()
    objection = object_to(statement, staff, ODD)
    client, shown, exported = client_of(person("administrator")), set(), set()

    def check_workbook(reply):
        book = load_workbook(io.BytesIO(reply.content))
        odd = [cell for sheet in book for row in sheet.iter_rows() for cell in row if "<b>" in str(cell.value)]
        assert all(cell.data_type == "s" for cell in odd)
        return bool(odd)

    for url in [*menu(), *statement_pages(statement), reverse("objection", args=[objection.pk])]:
        text = client.get(url).text
        assert "<b>x" not in text, url
        if "&lt;b&gt;x" not in text:
            continue
        shown.add(url)
        if "export=csv" in text:
            cells = [cell for row in csv.reader(io.StringIO(client.get(url, {"export": "csv"}).text)) for cell in row]
            assert not any(cell.startswith("=") for cell in cells), url
            assert check_workbook(client.get(url, {"export": "xlsx"})), url
            exported.add(url)
    assert shown > exported >= {reverse(name) for name in ("entities", "people", "audit-trail")}

    xlsx, pdf = (
        client.get(reverse("statement-file", args=[statement.pk, suffix]), {"entity": "D1"})
        for suffix in ("xlsx", "pdf")
    )
    assert check_workbook(xlsx)
    assert ODD in pdf_text(pdf.content)
    assert not any(set("<>/") & set(reply["Content-Disposition"]) for reply in (xlsx, pdf))


def test_a_list_with_no_filter_of_its_own_is_searched_by_what_it_shows_and_keeps_its_order(signed_in):
    client, url = signed_in("administrator"), "/import/tables/"
    assert "allocations" in client.get(url, {"export": "csv"}).text
    found = client.get(url, {"search": "ENTITIES", "export": "csv"}).text
    assert "entities" in found
    assert "allocations" not in found
    # "href" is in every row's markup, and in nothing that a row shows.
    reply = client.get(url, {"search": "href", "sort": "name"}).text
    assert "Nothing matches these filters." in reply
    assert '<input type="hidden" name="sort" value="name">' in reply


def test_the_calendar_links_only_to_pages_that_the_reader_may_open(state):
    client = client_of(person("auditor"))
    rows = client.get(reverse("calendar")).text.partition("<tbody>")[2]
    assert "Compute" in rows
    assert all(client.get(url).status_code == 200 for url in re.findall(r'href="([^"]+)"', rows))
    assert "/accounts/compute/" in client_of(person("accountant")).get(reverse("calendar")).text
