"""The scheduling API, the pages' forms, and the command."""

import io
import json
from argparse import ArgumentParser, Namespace
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from common.access import SYSTEM
from common.importing import import_files
from common.tables.sources import read_paths
from scheduling.calc.megawatts import exact
from scheduling.models.submissions import Submission
from scheduling.operations.after_the_day import issue_implemented
from scheduling.operations.instructions import impose_limit
from scheduling.operations.issuing import bring_up_to_date
from scheduling.queries.inputs import gather
from sldc.commands import schedule
from tests.support.optimum import variable_cost
from tests.support.scheduling import DAY, EVE, NEXT, at, entity, final_schedule, in_force, inputs, line, registry
from tests.support.states import block_table, load

pytestmark = pytest.mark.django_db
API = "/api/v1"


@pytest.fixture
def clock():
    with time_machine.travel(at("09:00", EVE), tick=True) as traveller:
        yield traveller


def send(client, method, path, **body):
    return client.generic(method, f"{API}/{path}/", json.dumps(body, default=str), "application/json")


def grid_url(sheet, code):
    return f"/scheduling/timeline/{DAY}/{sheet}/{entity(code).pk}/"


def shown(reply, column=0):
    return [row["cells"][column][1] for row in reply.context["rows"]]


def test_the_reference_day_gives_its_expected_schedule(shared):
    import_files(SYSTEM, read_paths([shared / "cases" / "mp-day-ahead"]))
    day = DAY.replace(year=2010, day=7)
    expected = json.loads((shared / "cases" / "mp-day-ahead.expected.json").read_text())[f"schedule {day}"]
    assert [bring_up_to_date(SYSTEM, day=day, now=at("12:00")).number for _ in range(2)] == [0, 0]
    assert {code: exact(in_force(day).lines.get(code)).texts() for code in expected} == expected


def test_the_command_prints_each_entitys_blocks_as_json(monkeypatch, capsys):
    load(**registry(), **inputs(DAY))
    monkeypatch.setattr(schedule.startup, "open_database", lambda: None)
    schedule.configure(parser := ArgumentParser())
    schedule.run(parser.parse_args([str(DAY)], Namespace(json=True)))
    printed = json.loads(capsys.readouterr().out)
    assert (printed["date"], printed["revision"]) == (str(DAY), 0)
    assert {"entity": "D1", "mw": ["480.00"] * 96} in printed["lines"]


def test_a_discoms_system_submits_demand_and_reads_its_entitlements(clock, signed_in):
    load(**registry(), declarations=inputs(DAY)["declarations"])
    client = signed_in("entity_submitter", "D1")
    assert client.get(f"{API}/demand/{DAY}/D1/").json()["mw"] == [None] * 96
    assert [step["owing"] for step in client.get(f"{API}/timeline/{DAY}/").json() if step["action"] == "demand"] == [
        ["D1"]
    ]
    assert send(client, "PUT", f"demand/{DAY}/D1", mw=["480.50"] * 96).json()["state"] == "accepted"
    assert client.get(f"{API}/demand/{DAY}/D1/").json()["mw"] == ["480.5"] * 96
    found = client.get(f"{API}/entitlements/{DAY}/D1/").json()
    assert [(one["station"], one["requisition_mw"][0]) for one in found["stations"]] == [
        ("CHEAP", "300.00"),
        ("DEAR", "200.52"),
    ]
    assert (found["complete"], found["surplus_mw"][0]) == (False, "95.50")


@pytest.mark.parametrize(
    "mw", [[], ["1"] * 95, ["x"] * 96, ["NaN"] * 96, ["1e30"] * 96, ["-1"] * 96, [[1]] * 96, "1", ["1"] * 5000]
)
def test_bad_demand_is_refused_and_nothing_is_logged(clock, signed_in, mw):
    load(**registry())
    reply = send(signed_in("entity_submitter", "D1"), "PUT", f"demand/{DAY}/D1", mw=mw)
    assert (reply.status_code, reply.json()["error"]["code"]) == (400, "invalid")
    assert not Submission.objects.exists()


def test_a_requisition_may_leave_whole_stations_to_the_merit_order(clock, signed_in):
    tables = registry()
    tables["entities"] += "\nTHIRD,Third,ssgs,coal,100"
    tables["allocations"] += "\nTHIRD,D1,100,2010-01-01"
    tables["costs"] += "\nTHIRD,900,2010-01-01"
    load(**tables, **inputs(DAY))
    client = signed_in("entity_submitter", "D1")
    first, *others = client.get(f"{API}/requisitions/{DAY}/D1/").json()["stations"]
    given = {first: ["1"] * 4 + [None] * 92} | {station: [None] * 96 for station in others}
    assert len(others) > 1
    assert send(client, "PUT", f"requisitions/{DAY}/D1", stations=given).json()["state"] == "accepted"
    assert client.get(f"{API}/requisitions/{DAY}/D1/").json()["stations"] == given


def test_a_revision_is_fetched_by_number_or_as_the_latest(clock, signed_in):
    final_schedule()
    clock.move_to(at("10:05"))
    client = signed_in("entity_submitter", "D1")
    entry = send(
        client, "POST", "revision-requests", entity="D1", date=DAY, of="demand", columns={"mw": [384] * 96}
    ).json()
    assert (entry["revision"], entry["from_block"]) == (1, 46)
    assert client.get(f"{API}/scheduling-log/{entry['id']}/").json()["columns"]["mw"][44:46] == [None, "384"]
    first, latest = (client.get(f"{API}/schedules/{DAY}/{which}/").json() for which in (0, "latest"))
    assert [one["entity"] for one in latest["lines"]] == ["D1"]
    assert (first["lines"][0]["mw"][44:46], latest["lines"][0]["mw"][44:46]) == (["480.00"] * 2, ["480.00", "384.00"])
    assert client.get(f"{API}/schedules/{DAY}/2/").status_code == 404


def test_demand_and_transactions_are_shown_only_to_those_whose_they_are(clock, signed_in):
    sale = block_table("code,kind,seller,buyer,date,block,mw", {"SECRET,bilateral,MERCHANT,D1": "50"}, [DAY])
    final_schedule(transactions=sale, demand=block_table("entity,date,block,mw", {"D1": "777.77", "D2": "288"}, [DAY]))
    paths = [f"/schedules/{DAY}/0/?entity=D1", f"{API}/public/schedules/{DAY}/latest/", f"{API}/schedules/{DAY}/0/"]
    paths += ["/scheduling/transactions/", f"{API}/transactions/", f"/scheduling/transactions/{DAY}/"]
    own = signed_in("entity_submitter", "D1").get(paths[0]).text
    assert "SECRET" in own
    assert "777.77" in own
    for client in (Client(), signed_in("entity_submitter", "D2")):
        pages = "".join(client.get(path).text for path in paths)
        assert "624.00" in pages
        assert "SECRET" not in pages
        assert "777.77" not in pages


def test_the_template_comes_back_into_the_grid_without_being_submitted(clock, signed_in):
    load(**registry())
    client, url = signed_in("entity_submitter", "CHEAP"), grid_url("declaration", "CHEAP")
    book = openpyxl.load_workbook(io.BytesIO(client.get(url, {"template": 1}).content))
    for row in book["Blocks"].iter_rows():
        if isinstance(row[0].value, int):
            row[2].value = 400 + row[0].value / 10
    book.save(filled := io.BytesIO())
    reply = client.post(url, {"upload": "", "file": SimpleUploadedFile("filled.xlsx", filled.getvalue())})
    assert shown(reply)[::95] == ["400.1", "409.6"]
    assert not Submission.objects.exists()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("block,mw\n1,5\n1,6", "row 3"),
        ("block,mw\n97,5", "row 2"),
        ("block,mw\n1,five", "row 2"),
        ("a,b\n1,2", "no column"),
        ("", "empty"),
    ],
)
def test_a_bad_upload_names_its_fault(clock, signed_in, content, message):
    load(**registry())
    file = SimpleUploadedFile("day.csv", content.encode())
    reply = signed_in("entity_submitter", "D1").post(grid_url("demand", "D1"), {"upload": "", "file": file})
    assert message in str(next(iter(reply.context["messages"])))


def test_an_upload_may_have_a_line_of_spaces_and_leave_blocks_out(clock, signed_in):
    load(**registry())
    file = SimpleUploadedFile("day.csv", b"Block,Demand (MW)\n1,5\n   \n3,7.5\n")
    reply = signed_in("entity_submitter", "D1").post(grid_url("demand", "D1"), {"upload": "", "file": file})
    assert shown(reply)[:4] == ["5", "", "7.5", ""]


def test_the_grid_copies_the_day_before_and_keeps_what_was_typed_when_it_is_refused(clock, signed_in):
    load(**registry(), **inputs(EVE))
    client, url = signed_in("entity_submitter", "D1"), grid_url("demand", "D1")
    assert (shown(client.get(url)), shown(client.get(url, {"copy": 1}))) == ([""] * 96, ["480"] * 96)
    typed = ["12"] * 6 + ["<b>"] + ["12"] * 89
    reply = client.post(url, {"cells": json.dumps({"mw": typed})})
    assert shown(reply) == typed
    assert "block 7: &#x27;&lt;b&gt;" in reply.text


def test_the_composite_requisition_adds_up_the_discoms_and_lists_trade_with_other_states(clock, signed_in):
    tables = registry()
    final_schedule(
        entities=tables["entities"] + "\nFAR,Far,isgs,coal,1000",
        allocations=tables["allocations"] + "\nFAR,D1,10,2010-01-01\nFAR,D2,5,2010-01-01",
        costs=tables["costs"] + "\nFAR,100,2010-01-01",
        regional_drawal=block_table("station,date,block,entitlement_mw", {"FAR": "120"}, [DAY]),
        transactions=block_table(
            "code,kind,seller,buyer,date,block,mw", {"IN,bilateral,,OA": "7", "HOME,bilateral,D1,OA": "1"}, [DAY]
        ),
    )
    reply = signed_in("scheduler").get(f"/scheduling/timeline/{DAY}/composite-requisition.xlsx")
    book = openpyxl.load_workbook(io.BytesIO(reply.content))
    first_blocks = [
        next(row for row in book[name].values if row[0] == 1) for name in ("Inter-State stations", "Transactions")
    ]
    assert first_blocks == [(1, "00:00-00:15", 120), (1, "00:00-00:15", 7)]


def test_the_home_page_lists_what_an_entity_owes(clock, signed_in):
    final_schedule(EVE)
    assert "Demand for 10 Jun: submit D1" in signed_in("entity_submitter", "D1").get("/").text
    assert "Demand for 10 Jun" not in signed_in("entity_reader", "D1").get("/").text


def test_the_main_pages_make_no_more_queries_for_a_larger_state(clock, signed_in):
    final_schedule()
    client = signed_in("scheduler")
    paths = [f"/scheduling/timeline/{DAY + (DAY - EVE)}/", f"/scheduling/timeline/{DAY}/draft/", f"/schedules/{DAY}/"]

    def count():
        with CaptureQueriesContext(connection) as queries:
            assert [client.get(path).status_code for path in paths] == [200] * 3
        return len(queries)

    count()
    before, codes = count(), [f"S{number}" for number in range(8)]
    load(
        entities="code,name,kind,fuel,installed_mw\n" + "\n".join(f"{code},S,ssgs,coal,9" for code in codes),
        allocations="station,beneficiary,percent,from\n" + "\n".join(f"{code},D1,100,2010-01-01" for code in codes),
    )
    assert count() == before


def test_the_sldc_limits_issues_and_corrects_through_the_api(signed_in, clock):
    load(**registry(), **inputs(DAY))
    client = signed_in("scheduler")

    def post(path, status=201, **data):
        reply = send(client, "POST", path, **data)
        assert reply.status_code == status, reply.json()
        return reply.json()

    limit = post("limits", kind="corridor", name="Line", stations=["CHEAP"], mw="400")
    assert (limit["stations"], limit["mw"]) == (["CHEAP"], "400.00")
    post("limits", 400, kind="corridor", name="Line", stations=["NOBODY"], mw="400")
    assert post(f"schedules/{DAY}/issue", kind="final")["revision"] == 0
    assert post(f"schedules/{DAY}/issue", 200, kind="revision", reason="Nothing new")["revision"] == 0
    # 100 MW for 24 hours, at a rupee more for each kWh.
    costs = client.get(f"/api/v1/schedules/{DAY}/0/constraints/").json()["costs"]
    assert costs == [{"constraint": "Corridor limit: Line", "amount": "2400000.00"}]
    clock.move_to(at("10:05"))
    post(f"limits/{limit['id']}/end", 200)
    assert line("CHEAP") == {1: 400, 44: 500}
    assert not post("capacity-tests", station="DEAR", date=str(DAY), block=4, demonstrated_mw="450")["passed"]
    (found,) = client.get("/api/v1/misdeclarations/").json()["results"]
    assert post(f"misdeclarations/{found['id']}/withdraw", 200, reason="Meter fault")["withdrawn"]
    clock.move_to(at("09:00", NEXT))
    post(f"schedules/{DAY}/issue", kind="implemented")
    load(demand=f"entity,date,block,mw\nD1,{DAY},96,384")
    shown = client.get(f"/api/v1/schedules/{DAY}/correction/").json()
    assert (shown["blocks"], shown["entities"][0]["energy_charge"]) == ([96], "-75000.00")
    post(f"schedules/{DAY}/correction", 409, reason="Omitted", fingerprint="another")
    assert post(f"schedules/{DAY}/correction", reason="Omitted", fingerprint=shown["fingerprint"])["from_block"] == 96


def test_the_command_shows_a_correction_and_issues_it_only_when_told_to(clock, capsys, monkeypatch):
    final_schedule()
    clock.move_to(at("09:00", NEXT))
    issue_implemented(SYSTEM, day=DAY, now=at("09:00", NEXT))
    load(demand=f"entity,date,block,mw\nD1,{DAY},96,384")
    monkeypatch.setattr("sldc.startup.open_database", lambda: None)
    schedule.configure(parser := ArgumentParser())
    for flags, drawal in ((["--correct", "Omitted"], {1: 480}), (["--correct", "Omitted", "--yes"], {1: 480, 96: 384})):
        schedule.run(parser.parse_args([str(DAY), *flags], Namespace(json=True)))
        assert "D1, block 96: -24.00 MWh" in capsys.readouterr().err
        assert line("D1") == drawal


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ramps", "has_minimums", "has_corridor", "least"),
    [
        ("no-ramps", False, False, 23_39_50_775),
        ("ramps-1", False, False, 23_41_15_396),
        ("ramps-half", False, False, 23_51_10_301),
        ("ramps-1", True, False, 24_56_71_005),
        ("no-ramps", False, True, 23_84_26_705),
        ("ramps-1", False, True, 23_86_60_997),
        ("ramps-1", True, True, 25_28_48_445),
        ("ramps-half", True, True, 25_45_61_499),
    ],
)
def test_the_reference_constrained_days_cost_the_least_possible(shared, ramps, has_minimums, has_corridor, least):
    folder, day = shared / "faults" / "scheduling" / "sched-lp-gap", date(2025, 9, 2)
    import_files(SYSTEM, read_paths([folder / "input", folder / ramps]))
    if has_minimums:
        impose_limit(SYSTEM, kind="lift", stations=[entity(f"C{n}") for n in range(1, 7)], name="All", now=at("09:00"))
    if has_corridor:
        behind = [entity("C1"), entity("C5")]
        impose_limit(SYSTEM, kind="corridor", stations=behind, name="Line", mw=Decimal(1400), now=at("09:00"))
    bring_up_to_date(SYSTEM, day=day, now=at("09:00"))
    issued = in_force(day)
    assert variable_cost(gather(day), issued) == pytest.approx(least, rel=1e-6)
    assert (issued.drawal.mw == issued.demand.mw).all() and not issued.conflicts.keys
