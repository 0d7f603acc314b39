"""People and rules. The ledger's and the meters' own tests are with those apps."""

import html
import re
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import DatabaseError, transaction
from django.test import Client
from django.utils import timezone

from common import jobs
from common.access import SYSTEM
from common.models import AuditEntry, Job
from registry.models.notices import Notice
from registry.models.people import User
from registry.models.proposals import Proposal, SecondPersonPolicy
from registry.operations.rulebooks import amend
from registry.operations.tokens import make_token
from registry.queries.proposals import second_person_is_on
from registry.queries.rulebooks import rulebook_for, rulebook_source
from sldc import cli
from tests.support.api import System, code_of
from tests.support.people import client_of, person
from tests.support.second_person import confirm_upload, decide
from tests.support.states import load, load_small_registry

pytestmark = pytest.mark.usefixtures("second_person")
DAY = date(2010, 6, 7)
OURS = 'format = 1\nname = "ours"\ntitle = "Ours"\nextends = "haryana-2010"\n'


@pytest.fixture
def admin(signed_in):
    return signed_in("administrator")


def shown_link(reply):
    found = re.search(r'id="link" readonly value="([^"]+)"', reply.text)
    return found and html.unescape(found[1])


@pytest.mark.parametrize("role", ["approver", "administrator", "accountant", "meter_operator"])
def test_an_administrator_cannot_make_their_own_second_person(admin, signed_in, role):
    approver = signed_in("approver")
    asked = admin.post("/people/invite/", {"username": "new", "role": role}, follow=True)
    page = asked.request["PATH_INFO"]
    assert "Nothing has changed yet" in asked.text and not User.objects.filter(username="new").exists()
    assert admin.post(page, {"decision": "confirm"}).status_code == 403
    assert "Confirm or reject: Add new as an SLDC" in approver.get("/").text

    link = shown_link(approver.post(page, {"decision": "confirm"}, follow=True))
    user = User.objects.get(username="new", role=role)
    assert Client().get(link).status_code == 200
    assert not any(
        shown_link(one.get(at)) for one, at in ((admin, page), (admin, f"/people/{user.pk}/"), (approver, page))
    )
    assert AuditEntry.objects.get(action="added person").actor == "administrator, confirmed by approver"
    assert code_of(decide(person("approver"))) == (409, "conflict")


def test_nor_promote_someone_nor_take_over_an_approvers_account(admin):
    approver, auditor = person("approver"), person("auditor")
    before = list(User.objects.order_by("pk").values())
    admin.post(f"/people/{auditor.pk}/", {"role": "approver"})
    admin.post(f"/people/{person('administrator').pk}/", {"role": "administrator", "name": ""})
    admin.post(f"/people/{approver.pk}/", {"role": "approver", "email": "mine@sldc.example"})
    for action in ("link", "reset-codes", "link"):
        assert admin.post(f"/people/{approver.pk}/{action}/").url.startswith("/proposals/")
    assert list(User.objects.order_by("pk").values()) == before
    assert list(Proposal.objects.order_by("pk").values_list("summary", flat=True)) == [
        "Make auditor an SLDC approver",
        "Change the email address of approver",
        "Issue a new password link for approver",
        "Reset the one-time codes of approver",
    ]
    assert decide(approver, proposal=Proposal.objects.earliest("pk").pk).status_code == 200
    assert User.objects.get(pk=auditor.pk).role == "approver"


@pytest.mark.parametrize("role", ["accountant", "meter_operator"])
def test_nor_take_over_the_account_of_anyone_else_who_confirms(admin, role):
    user, retired = person(role), person(role, username="retired")
    admin.post(f"/people/{retired.pk}/retire/")
    before = list(User.objects.order_by("pk").values())
    asked = [
        admin.post(f"/people/{user.pk}/", {"role": role, "email": "mine@sldc.example"}),
        admin.post(f"/people/{user.pk}/link/"),
        admin.post(f"/people/{user.pk}/reset-codes/"),
        admin.post(f"/people/{retired.pk}/reinstate/"),
    ]
    assert all(reply.url.startswith("/proposals/") for reply in asked)
    assert list(User.objects.order_by("pk").values()) == before


@pytest.mark.parametrize("role", ["approver", "accountant"])
def test_an_account_that_an_administrator_took_over_in_a_lesser_role_is_lost_to_them_on_promotion(admin, role):
    user, second = person(role), client_of(person("approver", username="second"))
    admin.post(f"/people/{user.pk}/", {"role": "scheduler"})
    link = shown_link(admin.post(f"/people/{user.pk}/link/", follow=True))
    assert Client().post(link, {"password": "known to the first", "again": "known to the first"}).status_code == 302
    user.refresh_from_db()
    session = client_of(user)
    make_token(user, maker=user, name="Kept", entity=None, scope="write", days=9, now=timezone.now())

    page = admin.post(f"/people/{user.pk}/", {"role": role}).url
    link = shown_link(second.post(page, {"decision": "confirm"}, follow=True))
    user.refresh_from_db()
    assert (user.role, user.check_password("known to the first")) == (role, False)
    assert session.get("/api/v1/me/").status_code == 401 and user.tokens.get().revoked_at
    assert Client().post(link, {"password": "the holder's own", "again": "the holder's own"}).status_code == 302


def test_a_link_that_was_not_looked_at_before_a_promotion_is_not_shown_after_it(admin):
    page = admin.post("/people/invite/", {"username": "new", "role": "auditor"}).url
    client_of(person("administrator")).post(page, {"role": "approver"})
    assert decide(person("approver")).status_code == 200
    assert not shown_link(admin.get(page))


def test_a_move_between_confirming_roles_keeps_the_password(admin):
    user = person("accountant")
    admin.post(f"/people/{user.pk}/", {"role": "approver"})
    assert decide(person("approver")).status_code == 200
    assert User.objects.values_list("role", "password").get(pk=user.pk) == ("approver", user.password)


def test_other_roles_and_faulty_invitations_make_no_proposal(admin):
    assert shown_link(admin.post("/people/invite/", {"username": "new", "role": "scheduler"}, follow=True))
    assert "already exists" in admin.post("/people/invite/", {"username": "new", "role": "approver"}).text
    assert not Proposal.objects.exists()


def test_an_amendment_reaches_no_draft_until_it_is_confirmed(admin):
    load_small_registry()
    page = admin.post("/rulebook/amend/", {"text": OURS, "follow_from": DAY}, follow=True)
    assert "The State follows ours from 07 Jun 2010" in page.text and "haryana-2010" in page.text
    assert (rulebook_for(DAY).name, rulebook_source("ours")) == ("mp-2009", None)
    assert decide(person("accountant")).status_code == 404
    assert decide(person("administrator", username="another")).json()["standing"] == "confirmed"
    assert rulebook_for(DAY).name == "ours"


def test_the_rules_wait_by_every_other_way_in_too(admin):
    load_small_registry()
    system = System("administrator")
    admin.post("/entities/state/add/", {"name": "Test State", "rulebook": "haryana-2010", "from_date": DAY})
    system.upload(SimpleUploadedFile("ours.toml", OURS.encode()))
    jobs.run_queued()
    sent = [system.send("POST", "rulebooks", {"text": OURS}, {"Idempotency-Key": "one"}) for _ in range(2)]
    by_form, by_upload, by_api = Proposal.objects.order_by("pk").values_list("pk", flat=True)
    assert [(one.status_code, one.json()["proposal"]) for one in sent] == [(202, by_api)] * 2
    assert Job.objects.get(kind="import").result["proposal"] == by_upload
    assert (rulebook_for(DAY).name, rulebook_source("ours")) == ("mp-2009", None)
    assert system.send("POST", f"proposals/{by_form}/decision", {"decision": "confirm"}).status_code == 403
    assert [confirm_upload(person("approver"), pk).state for pk in (by_form, by_upload)] == ["done", "done"]
    assert (rulebook_for(DAY).name, rulebook_source("ours")) == ("haryana-2010", OURS)


def test_withdrawing_a_choice_of_rulebook_waits_as_making_one_does():
    load_small_registry()
    upload = load(state=f"name,rulebook,from\nTest State,haryana-2010,{DAY}").upload
    system, body = System("administrator"), {"table": "upload", "id": upload, "reason": "A mistake"}
    digest = system.send("POST", "withdrawals", body).json()["digest"]
    assert system.send("POST", "withdrawals", body | {"digest": digest}).status_code == 202
    assert rulebook_for(DAY).name == "haryana-2010"
    assert decide(person("approver")).status_code == 200
    assert rulebook_for(DAY).name == "mp-2009"


def test_a_new_state_chooses_its_first_rulebook_alone(admin):
    admin.post("/entities/state/add/", {"name": "Test State", "rulebook": "mp-2009", "from_date": DAY})
    assert rulebook_for(DAY).name == "mp-2009"


def test_what_is_confirmed_is_what_was_shown_and_by_someone_who_still_has_the_right(admin):
    load_small_registry()
    admin.post("/rulebook/amend/", {"text": OURS})
    User.objects.filter(role="administrator").update(is_active=False)
    assert "no longer has the right" in decide(person("approver")).text
    User.objects.update(is_active=True)
    amend(SYSTEM, OURS.replace("Ours", "Theirs"), "A file")
    assert "have changed since this was proposed" in decide(person("approver")).text
    assert "Theirs" in rulebook_source("ours") and Proposal.objects.get().state == "waiting"
    with pytest.raises(DatabaseError), transaction.atomic():
        Proposal.objects.update(arguments={})


def test_rejecting_needs_a_reason_and_only_the_proposer_withdraws(admin):
    for name in ("one", "two"):
        admin.post("/people/invite/", {"username": name, "role": "approver"})
    assert [decide(person("approver"), one).status_code for one in ("reject", "withdraw", "other")] == [400, 403, 400]
    assert decide(person("approver"), "reject", remark="Not on the staff.").json()["standing"] == "rejected"
    assert Notice.objects.get(user=person("administrator")).body == "Not on the staff."
    assert decide(person("administrator"), "withdraw", Proposal.objects.earliest("pk").pk).status_code == 200
    assert User.objects.count() == 2


def test_an_upgraded_installation_is_asked_to_turn_it_on_and_the_server_has_the_last_word(admin, settings):
    SecondPersonPolicy.objects.create(is_on=False)
    assert "Turn on the second person" in admin.get("/").text
    assert shown_link(admin.post("/people/invite/", {"username": "new", "role": "approver"}, follow=True))
    assert client_of(person("approver")).post("/proposals/turn-on/").status_code == 403
    admin.post("/proposals/turn-on/")
    assert second_person_is_on() and "Turn on the second person" not in admin.get("/").text
    settings.SECOND_PERSON = False
    assert "turned off by SLDC_SECOND_PERSON" in admin.get("/proposals/").text


def test_the_server_confirms_the_first_approver(admin, capsys, monkeypatch):
    monkeypatch.setattr("sldc.startup.open_database", lambda: None)
    page = admin.post("/people/invite/", {"username": "new", "role": "approver"}, follow=True)
    number = str(Proposal.objects.get().pk)
    assert f"sldc proposals --confirm {number}" in page.text
    assert [cli.main(["proposals", *more]) for more in ([], ["--confirm", "0"], ["--confirm", number])] == [0, 1, 0]
    printed = capsys.readouterr().out
    assert "Add new as an SLDC approver" in printed and Client().get(printed.split()[-1]).status_code == 200
