import io

from openpyxl import load_workbook

from common import jobs
from tests.support.browser import sign_in
from tests.support.people import person
from tests.support.states import load, small_state
from tests.support.wrpc import load_publication


def test_an_accountant_computes_a_week_and_downloads_it(page):
    load(**small_state())
    sign_in(page, person("accountant"))
    for day, outcome in (("2010-06-14", "No frequency on 2010-06-14"), ("2010-06-09", "20,83,200.00")):
        page.goto("/accounts/compute/")
        page.get_by_label("Any date in the period").fill(day)
        page.get_by_role("button", name="Compute").click()
        page.get_by_text(outcome).first.wait_for()
    with page.expect_download() as download:
        page.get_by_role("link", name="PDF").first.click()
    assert download.value.path().read_bytes().startswith(b"%PDF")


def test_a_waiting_job_shows_a_progress_bar(signed_in):
    load(**small_state())
    reply = signed_in("accountant").post("/accounts/compute/", {"account": "ui", "period": "2010-06-07"}, follow=True)
    assert 'role="progressbar"' in reply.text


def test_the_regional_bill_is_checked_in_the_portal_and_as_excel(signed_in):
    load(state="name,rulebook,from\nRegion,cerc-dsm-2024,2024-09-16", entities="code,name,kind\nB,B,ipp")
    load_publication({"B": {"DSM Payable (Rs.)": lambda block: "0.00" if block == 9 else "3000.00"}})
    client = signed_in("accountant")
    job = client.post("/reconcile/", {"period": "2025-07-28"}).url
    jobs.run_queued()
    url = client.get(job).url
    assert "95 (98.958%)" in client.get(url).text
    assert "B,2025-07-28,9," in client.get(f"{url}blocks/?export=csv&q=nil").text
    sheet = load_workbook(io.BytesIO(client.get(f"{url}reconciliation.xlsx").content))["Differing blocks"]
    assert [(row[0], row[2], row[5], row[6]) for row in sheet.iter_rows(min_row=5, max_row=5, values_only=True)] == [
        ("B", 9, 3000, 0)
    ]
