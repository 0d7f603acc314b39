"""Nobody changes their own bill. These run with the second person off, since an entity's change waits regardless."""

from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from common import child_process, jobs
from common.access import SYSTEM
from common.models import DaySeries, Job
from common.withdrawing.operations import Entry, withdraw
from metering.imports import entity_uploads
from metering.models.meters import RegisterReading
from metering.models.substitutions import Substitution
from metering.operations.substitutions import propose_substitution
from metering.queries.actuals import entity_traces
from registry.models.notices import Notice
from registry.models.proposals import Proposal
from settlement.statements.operations.runs import settle
from tests.support import meter_files, metering
from tests.support.api import System
from tests.support.metering import actual, open_findings
from tests.support.people import client_of, person
from tests.support.second_person import confirm_upload, decide
from tests.support.states import MONDAY, WEEK, block_table, load, small_state

pytestmark = pytest.mark.django_db


def send(values, days=(MONDAY,), columns="kwh", **more):
    """Uploads readings with D1's token, and returns the job's result."""
    text = block_table(f"meter,date,block,{columns}", values, days)
    files = SimpleUploadedFile("readings.csv", text.encode())
    job = System("entity_submitter", "D1").client().post("/api/v1/uploads/", {"files": files, **more}).json()["id"]
    jobs.run_queued()
    assert Job.objects.get(pk=job).error == ""
    return Job.objects.get(pk=job).result


def unadjusted():
    return settle(SYSTEM, account="ui", period=str(MONDAY)).lines.get(entity__code="D1").unadjusted


def supplied():
    reply = client_of(person("auditor")).get("/api/v1/meter-readings/", {"meter": "M1", "date": MONDAY})
    return reply.json()[0]["supplied_by"]


def test_lowered_readings_reach_no_account_until_the_operator_has_seen_their_worth_and_confirmed():
    # With nothing paid to the region, the pool balances once the readings are lowered, and needs no matching.
    load(**small_state() | {"regional": "account,date,amount\n" + "\n".join(f"ui,{day},0" for day in WEEK)})
    operator = person("meter_operator")
    result = send({"M-D1": "101.5"}, WEEK)
    assert (result["upload"], result["report"]["changed"]) == (None, False)
    # D1 over-draws 2 MWh in each of 672 blocks, at Rs 1,550.
    assert unadjusted() == 2 * 672 * 1550
    assert Notice.objects.get(user=operator).subject == "To confirm: D1 changes its stored readings on 7 meter-days"
    before = settle(SYSTEM, account="ui", period=str(MONDAY)).lines.get(entity__code="D1").amount

    seen = {
        user.role: client_of(user).get(f"/api/v1/proposals/{result['proposal']}/").json()
        for user in (operator, person("entity_submitter", "D1"))
    }
    assert "from 9,792 to 9,744 kWh" in seen["entity_submitter"]["effects"][0]
    assert seen["entity_submitter"]["advice"] == []
    worth = next(line for line in seen["meter_operator"]["advice"] if "D1 gains" in line)
    assert worth.endswith("to ₹15,62,400.00 payable.")
    assert Decimal(worth.split("gains ₹")[1].split(", ")[0].replace(",", "")) == before - Decimal("1.5") * 672 * 1550

    assert [decide(one).status_code for one in (person("entity_submitter", "D1"), person("approver"))] == [403, 403]
    assert confirm_upload(operator).state == "done"
    assert unadjusted() == Decimal("1.5") * 672 * 1550


def test_new_readings_and_filled_gaps_are_stored_marked_and_compared():
    metering.set_up("M1,P1,main", "C1,P1,check")
    metering.read(C1="100")
    operator = person("meter_operator")
    send({"M1": lambda day, block: "99" if block <= 48 else None})
    assert send({"M1": "99"})["upload"] and not Proposal.objects.exists()
    assert set(actual().values()) == {99} and ("check", "M1", 1, 96) in open_findings()
    told = Notice.objects.filter(user=operator).latest("pk").body
    assert told == "At P1, the main meter gives 9,504.000 MWh and check meter C1 9,600.000 MWh, 1.00% apart."

    client, note = client_of(operator), "supplied by D1"
    assert supplied() == "D1"
    for path in ("point/?point=P1&", "week/?", "actuals/entity/?entity=D1&"):
        assert note in client.get(f"/metering/{path}date={MONDAY}").text, path
    rows = client.get(f"/metering/actuals/readings.csv?entity=D1&date={MONDAY}").text.splitlines()
    assert {(row.split(",")[0], row.split(",")[-1]) for row in rows[1:]} == {("C1", ""), ("M1", "D1")}
    assert client.get(f"/api/v1/point-energy/?point=P1&date={MONDAY}").json()[0]["supplied_by"] == "D1"
    assert entity_traces(["D1"], [MONDAY], 15)["D1", MONDAY].points[0].supplied_by == "D1"

    metering.read(M1=lambda day, block: "100" if block < 96 else None)
    assert supplied() == "D1"
    upload = metering.read(M1="100").upload
    assert supplied() is None
    withdraw(SYSTEM, Entry("upload", upload), reason="The wrong file")
    assert supplied() == "D1"


def test_an_entity_cannot_put_back_readings_that_the_sldc_has_withdrawn():
    metering.set_up()
    withdraw(SYSTEM, Entry("upload", send({"M1": "99"})["upload"]), reason="Not what the meter shows")
    assert send({"M1": "99"})["proposal"] and actual()[1] is None


@pytest.mark.parametrize(
    ("values", "columns"),
    [({"C1": "99"}, "kwh"), ({"M1": "100,7"}, "kwh,kvarh"), ({"M1": "99", "S1": "99"}, "kwh")],
    ids=["the check meter", "reactive energy", "among new readings"],
)
def test_any_stored_reading_is_protected(values, columns):
    metering.set_up("M1,P1,main", "C1,P1,check", "S1,P1,standby")
    metering.read(columns="kwh,kvarh", M1="100,5", C1="100,5")
    assert "until someone else confirms" in send(values, columns=columns, preview=True)["report"]["notes"][-1]
    assert not Proposal.objects.exists()
    assert send(values, columns=columns)["proposal"] and DaySeries.objects.count() == 2


def upload_as(system, name, text):
    system.upload(SimpleUploadedFile(name, text.encode()))
    jobs.run_queued()
    return Job.objects.latest("pk")


@pytest.mark.parametrize("scope", ["write", "meters"])
def test_the_transmission_utility_adds_readings_freely_and_its_changes_wait(scope):
    metering.set_up()
    transco = System("transmission", scope=scope)
    for values in (lambda day, block: "100" if block <= 48 else None, "100"):
        text = block_table("meter,date,block,kwh", {"M1": values}, [MONDAY])
        assert upload_as(transco, "readings.csv", text).result["upload"]
    assert supplied() is None
    assert upload_as(transco, "readings.csv", text.replace(",100", ",99")).result["proposal"]
    assert Proposal.objects.get().summary == "The transmission utility changes stored readings on 1 meter-day"
    assert set(actual().values()) == {100} and decide(person("transmission")).status_code == 403
    assert confirm_upload(person("meter_operator")).state == "done"
    assert (set(actual().values()), supplied()) == ({99}, "the transmission utility")


def test_the_operators_own_system_does_not_wait():
    metering.set_up()
    metering.read(M1="100")
    text = block_table("meter,date,block,kwh", {"M1": "99"}, [MONDAY])
    assert upload_as(System("meter_operator", scope="meters"), "readings.csv", text).result["upload"]
    assert set(actual().values()) == {99}


def test_a_change_of_the_stored_frequency_waits_with_its_worth():
    load(**small_state())
    before = unadjusted()
    upload_as(System("transmission"), "frequency.csv", f"date,block,hz\n{MONDAY},1,49.98")
    proposal = Proposal.objects.get()
    assert proposal.effects == ["The frequency, 07 Jun 2010: hz of version 1 changes in 1 block."]
    assert any("D1 loses ₹" in line for line in proposal.advice) and unadjusted() == before
    assert confirm_upload(person("meter_operator")).state == "done"
    # One band lower is 155 rupees more for each of the 2 MWh over-drawn.
    assert unadjusted() == before + 310


def test_a_manual_reading_that_the_transmission_utility_enters_again_waits():
    metering.set_up()
    client = client_of(person("transmission"))
    for entered in ({"register_kwh": 5}, {"register_kwh": 5, "register_kvarh_low": 2}, {"register_kwh": 6}):
        reply = client.post(reverse("manual-reading"), {"meter": "M1", "date": MONDAY, **entered}, follow=True)
    assert "kwh from 5 to 6" in reply.text and Proposal.objects.count() == 1
    assert RegisterReading.objects.values_list("kwh", "kvarh_low").get() == (5, 2)


def test_a_changed_register_is_shown_by_value_and_a_later_correction_is_not_overwritten():
    metering.set_up()
    discom, dump = System("entity_submitter", "D1"), meter_files.npd("M1")
    meter_files.send({"a.npd": dump})
    upload_as(discom, "a.npd", dump.replace("5680.0", "5000.0"))
    proposal = Proposal.objects.get()
    assert proposal.effects == ["Meter M1, midnight register of 08 Jun 2010: kwh from 5.68 to 5."]
    assert any("07 Jun 2010 to 13 Jun 2010" in line for line in proposal.advice)
    meter_files.send({"a.npd": dump.replace("5680.0", "5700.0")})
    assert "have changed since" in confirm_upload(person("meter_operator")).error
    assert RegisterReading.objects.latest("date").kwh == Decimal("5.7")


def test_an_entity_cannot_put_back_a_register_that_the_sldc_has_withdrawn():
    metering.set_up()
    meter_files.send({"a.npd": (dump := meter_files.npd("M1"))})
    withdraw(SYSTEM, Entry("registers", RegisterReading.objects.latest("date").pk), reason="Misread")
    assert upload_as(System("entity_submitter", "D1"), "a.npd", dump).result["proposal"]
    assert "was withdrawn" in Proposal.objects.get().effects[0] and RegisterReading.objects.count() == 1


def test_an_entity_cannot_give_readings_for_a_day_that_has_not_begun():
    metering.set_up()
    text = f"meter,date,block,kwh\nM1,{timezone.localdate() + timedelta(days=2)},1,5"
    assert "has not begun" in upload_as(System("entity_submitter", "D1"), "readings.csv", text).error
    assert not DaySeries.objects.exists()


def test_the_operator_sees_the_far_end_and_a_later_correction_is_not_overwritten():
    metering.set_up("M1,P1,main", "F1,PF,main", points="point,capacity_mw,far_end,from\nP1,,PF,2010-01-01")
    metering.read(M1="100", F1="-100")
    send({"M1": "99"})
    advice = Proposal.objects.get().advice
    assert "its worth is not known" in advice[0]
    assert advice[-1] == "At P1, the main meter gives 9,504.000 MWh and the far end at PF 9,600.000 MWh, 1.00% apart."
    metering.read(M1="101")
    assert "have changed since" in confirm_upload(person("meter_operator")).error
    assert set(actual().values()) == {101}


def test_a_later_correction_is_not_overwritten_on_a_day_that_the_proposal_has_no_room_to_list(monkeypatch):
    monkeypatch.setattr(entity_uploads, "MOST_LISTED", 1)
    metering.set_up("M1,P1,main", "C1,P1,check")
    metering.read(M1="100", C1="100")
    send({"M1": "99", "C1": "99"})
    metering.read(M1="101")
    assert "have changed since" in confirm_upload(person("meter_operator")).error
    assert set(actual().values()) == {101}


@pytest.mark.parametrize("is_stored", [False, True])
def test_a_held_upload_is_read_again_only_in_the_child_process_and_a_crash_loses_nothing(monkeypatch, is_stored):
    class Crashing:
        def call(self, function, job_id, attempt):
            if is_stored:
                jobs.outcome_of(Job.objects.get(pk=job_id), attempt)
            raise child_process.Crashed("crashed the reader.")

        def close(self):
            pass

    metering.set_up()
    metering.read(M1="100")
    page, client = f"/proposals/{send({'M1': '99'})['proposal']}/", client_of(person("meter_operator"))
    monkeypatch.setattr(child_process, "ChildProcess", Crashing)
    twice = [client.post(page, {"decision": "confirm"}).url for _ in range(2)]
    assert actual()[1] == 100
    jobs.run_queued(isolate=True)
    for reply in map(client.get, twice):
        assert reply.url == page if is_stored else "crashed the reader" in reply.text
    assert (actual()[1], Proposal.objects.get().state) == ((99, "confirmed") if is_stored else (100, "waiting"))


def test_the_worth_is_worked_out_again_once_the_week_is_whole():
    tables = small_state()
    frequency = tables.pop("frequency")
    load(**tables)
    number = send({"M-D1": "101"})["proposal"]
    assert not any("₹" in line for line in Proposal.objects.get().advice)
    load(frequency=frequency)
    client = client_of(person("meter_operator"))
    started = client.post(f"/proposals/{number}/worth/")
    jobs.run_queued()
    page = client.get(started.url, follow=True)
    assert "D1 gains ₹" in page.text and actual()[1] == 102


def test_the_only_operator_needs_an_approver_for_their_own_estimate(second_person):
    metering.set_up()
    operator, how = person("meter_operator"), {"first_block": 1, "last_block": 1, "values": [Decimal(70)]}
    made = propose_substitution(
        operator, point="P1", method="manual", first_date=MONDAY, reason="A test", now=metering.LATER, **how
    )
    asked = client_of(operator).post(f"/metering/substitutions/{made.pk}/", {"decision": "approve"})
    assert asked.url.startswith("/proposals/") and actual()[1] is None
    assert [decide(one).status_code for one in (operator, person("approver"))] == [403, 200]
    assert (actual()[1], Substitution.objects.get().decided_by) == (70, "meter_operator, confirmed by approver")
