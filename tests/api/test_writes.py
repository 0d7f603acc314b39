"""Idempotency keys, ETags, and what a request's body may hold."""

import threading
import time
from datetime import timedelta

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction

from common.models import Job, KeptReply
from common.web import idempotency
from scheduling.models.submissions import Submission
from tests.support.api import System, at_once, code_of
from tests.support.scheduling import DAY, EVE, at, enter, registry
from tests.support.states import block_table, load

DEMAND, KEY = f"demand/{DAY}/D1", {"Idempotency-Key": "a-key"}


@pytest.fixture
def discom(db):
    with time_machine.travel(at("09:00", EVE)):
        load(**registry())
        yield System("entity_submitter", "D1")


def put(system, mw, headers=None):
    return system.send("PUT", DEMAND, {"mw": [mw] * 96}, headers)


def first_block(system):
    return float(system.get(DEMAND).json()["mw"][0])


def test_a_write_sent_again_gets_its_first_reply_and_does_not_undo_a_later_one(discom):
    first = put(discom, "480", KEY)
    put(discom, "500")
    again = put(discom, "480", KEY)
    assert (again.status_code, again.content, again["ETag"]) == (200, first.content, first["ETag"])
    assert (first.get("Idempotent-Replayed"), again["Idempotent-Replayed"]) == (None, "true")
    assert (Submission.objects.count(), first_block(discom)) == (2, 500)


def test_a_key_is_refused_for_another_body_or_address_but_is_free_to_another_caller(discom):
    put(discom, "480", KEY)
    assert code_of(put(discom, "481", KEY)) == (422, "key_reused")
    assert discom.send("PUT", f"demand/{DAY + timedelta(days=1)}/D1", {"mw": ["480"] * 96}, KEY).status_code == 422
    assert put(System("entity_submitter", "D1"), "481", KEY).status_code == 200


def test_a_refusal_does_not_use_up_its_key(discom):
    assert [put(discom, mw, KEY).status_code for mw in ("-1", "480")] == [400, 200]
    assert code_of(put(discom, "480", {"Idempotency-Key": "k" * 256})) == (400, "invalid")


def test_a_write_is_undone_if_its_reply_cannot_be_kept(discom, monkeypatch):
    monkeypatch.setattr(KeptReply, "save", lambda *args, **kwargs: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        put(discom, "480", KEY)
    assert not Submission.objects.exists()


def test_keys_are_forgotten_after_a_week(discom):
    put(discom, "480", KEY)
    for days, status in ((6, 422), (8, 200)):
        idempotency.forget_old(at("09:00", EVE + timedelta(days=days)))
        assert put(discom, "481", KEY).status_code == status


def test_an_upload_sent_again_starts_one_job_with_the_whole_file(discom):
    replies = [discom.upload(SimpleUploadedFile("r.csv", text), KEY) for text in (b"abc", b"abc", b"abd")]
    assert [reply.status_code for reply in replies] == [202, 202, 422]
    # The SHA-256 of "abc", from FIPS 180.
    assert Job.objects.get(kind="import").arguments["kept"][0][1].startswith("ba7816bf8f01cfea")


def test_duplicates_that_arrive_together_do_the_work_once(transactional_db, discom):
    replies = at_once(*[lambda: put(discom, "480", KEY)] * 4)
    assert {(reply.status_code, reply.content) for reply in replies} == {(200, replies[0].content)}
    assert Submission.objects.count() == 1


def test_a_reader_who_holds_the_etag_gets_no_body_until_something_changes(discom):
    held = discom.get(DEMAND)["ETag"]
    for sent in (held, f'"other", W/{held}'):
        unchanged = discom.get(DEMAND, {"If-None-Match": sent})
        assert (unchanged.status_code, unchanged.content, unchanged["ETag"]) == (304, b"", held)
    put(discom, "480")
    assert discom.get(DEMAND, {"If-None-Match": held}).status_code == 200


def test_a_put_is_refused_once_an_import_has_changed_what_was_read(discom):
    held = put(discom, "480", {"If-Match": discom.get(DEMAND)["ETag"]})["ETag"]
    assert held == discom.get(DEMAND)["ETag"]
    load(demand=block_table("entity,date,block,mw", {"D1": "490"}, [DAY]))
    assert code_of(put(discom, "500", {"If-Match": held})) == (412, "stale")
    assert code_of(put(discom, "500", {"If-Match": "unquoted"})) == (412, "stale")
    assert first_block(discom) == 490


def test_a_retry_of_a_conditional_put_is_replayed_and_not_called_stale(discom):
    headers = KEY | {"If-Match": discom.get(DEMAND)["ETag"]}
    assert [put(discom, "480", headers).status_code for _ in range(2)] == [200, 200]


def test_a_post_does_not_pretend_to_honour_if_match(discom):
    assert discom.send("POST", "transactions", {}, {"If-Match": '"x"'}).json()["error"]["problems"][0] == {
        "field": "If-Match",
        "message": "If-Match applies only to a PUT, and this write replaces nothing.",
    }


def test_of_writers_who_read_the_same_figures_only_one_wins(transactional_db, discom):
    held = {"If-Match": discom.get(DEMAND)["ETag"]}
    replies = at_once(*[lambda mw=mw: put(discom, str(mw), held) for mw in range(400, 404)])
    statuses = [reply.status_code for reply in replies]
    assert sorted(statuses) == [200, 412, 412, 412]
    assert first_block(discom) == 400 + statuses.index(200)


@pytest.mark.postgres
@pytest.mark.parametrize(
    "write",
    [
        lambda: enter("demand", "D1", at("09:00", EVE), mw=490),
        lambda: load(demand=block_table("entity,date,block,mw", {"D1": "490"}, [DAY])),
    ],
    ids=["portal", "import"],
)
def test_a_put_waits_for_a_write_that_has_not_committed_and_is_then_refused(transactional_db, discom, write):
    held, written = {"If-Match": discom.get(DEMAND)["ETag"]}, threading.Event()

    def slowly():
        with transaction.atomic():
            write()
            written.set()
            time.sleep(0.5)

    assert at_once(slowly, lambda: written.wait(60) and put(discom, "500", held))[1].status_code == 412


@pytest.mark.parametrize(
    ("body", "status"),
    [
        (b"{", 400),
        (b"[]", 400),
        (b"\xff\xfe\xfd", 400),
        (b'{"mw": [NaN]}', 400),
        (b'{"mw": [1e999999999]}', 400),
        (b'{"\\ud800": 1}', 400),
        (b"[" * 100_000, 400),
        (b" " * 3_000_000, 413),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_malformed_body_gets_the_one_error_shape(discom, body, status):
    reply = discom.send("PUT", DEMAND, body, KEY)
    assert (reply.status_code, set(reply.json()["error"])) == (status, {"code", "message", "problems"})


def test_a_json_number_is_read_exactly(discom):
    def sent(number):
        return discom.send("PUT", DEMAND, f'{{"mw": [{", ".join([number] * 96)}]}}'.encode()).status_code

    # As a float, the second would pass for 480.1.
    assert [sent("480.1"), sent("480.10000000000000001")] == [200, 400]


def test_a_days_transactions_are_shown_to_their_parties_alone(discom):
    terms = {"T1,bilateral,MERCHANT,D1": "25,310.5", "T2,bilateral,MERCHANT,D2": "10,300"}
    load(transactions=block_table("code,kind,seller,buyer,date,block,mw,paise_per_kwh", terms, [DAY], blocks=4))
    (own,) = discom.get(f"transactions/{DAY}").json()
    assert (own["code"], own["mw"][3:5], own["paise_per_kwh"][0]) == ("T1", ["25", None], "310.5")
    assert discom.get(f"transactions/{EVE}").json() == []
