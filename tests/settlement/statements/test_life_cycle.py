import threading
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import DatabaseError, connection, transaction

from common import jobs
from common.errors import Conflict, Forbidden, InputError
from common.tables.sources import File
from registry.models.entities import Entity
from registry.models.notices import Change, Notice
from registry.models.people import User
from settlement.models.ledger import Bill
from settlement.models.statements import Statement, StatementFile, Submission
from settlement.statements.operations import statements
from settlement.statements.operations.objections import answer_objection, raise_objection
from settlement.statements.operations.runs import settle
from settlement.statements.queries.runs import run_sections
from settlement.statements.queries.statements import statements as issued_statements
from tests.support.people import person
from tests.support.statements import THURSDAY, amend, content, correct_meter, days_on, issued, pdf_text, submitted
from tests.support.states import MONDAY, WEEK, block_table, load, small_state

NEXT_WEEK = [day + timedelta(weeks=1) for day in WEEK]
DOUBLED = """
[[ui.rates]]
from = {day}
to = {day}
clause = "An amendment"
zero_from_hz = 50.20
band_hz = 0.02
steps = [{{ down_to_hz = 49.50, paise = 31 }}]
top_paise = 1200
"""
COMMITTEE = '[parts]\nstatements = "maharashtra-2006"'


@pytest.fixture
def state(db):
    load(**small_state())


def billed(statement):
    return {line.entity.code: (f"{line.billed:f}", line.note) for line in statement.lines.all()}


def standing(statement):
    return issued_statements().get(pk=statement.pk).standing


def objection(statement, now=THURSDAY, code="D1", **more):
    entity, actor = Entity.objects.get(code=code), person("entity_submitter", "D1")
    return raise_objection(actor, statement=statement, entity=entity, now=now, **{"grounds": "Too high.", **more})


def test_approval_issues_a_numbered_statement_raises_its_dues_and_tells_the_entities(state):
    reader = person("entity_reader", "D2")
    statement = issued()
    assert (statement.number, standing(statement)) == ("UI/2010-11/0001", "provisional")
    assert (statement.final_date, statement.objection_date) == (date(2010, 6, 22), date(2010, 7, 2))
    assert billed(statement) == {"D1": ("2083200.00", ""), "D2": ("-1041600.00", ""), "G1": ("-520800.00", "")}
    assert Bill.objects.get(reference=statement.number).dues.get(entity__code="D1").amount == 2083200
    assert "UI/2010-11/0001" in Notice.objects.get(user=reader).subject
    assert Change.objects.filter(kind="statement.issued").count() == 3


def test_jobs_store_every_copy_and_finalising_keeps_the_provisional_files(state):
    statement = issued()
    jobs.run_queued()
    assert StatementFile.objects.count() == 4 * 3
    before = content(statement, "pdf", "D1")
    statements.finalise(person("approver"), statement=statement, now=days_on(5))
    assert "Final · UI/2010-11/0001" in pdf_text(content(statement, "pdf", "D1", "final"))
    assert content(statement, "pdf", "D1") == before
    assert "Provisional" in pdf_text(before)


def test_whoever_prepared_a_draft_cannot_approve_it_even_after_a_promotion(state):
    submission = submitted()
    with pytest.raises(Forbidden):
        statements.approve(person("accountant"), submission=submission, now=THURSDAY)
    User.objects.filter(username="accountant").update(role="approver")
    with pytest.raises(Conflict, match="a second person"):
        statements.approve(User.objects.get(username="accountant"), submission=submission, now=THURSDAY)


def test_a_rejection_needs_a_reason_and_uses_no_number(state):
    submission = submitted()
    with pytest.raises(InputError, match="needs a reason"):
        statements.reject(person("approver"), submission=submission, reason=" ", now=THURSDAY)
    statements.reject(person("approver"), submission=submission, reason="Check D1's meter.", now=THURSDAY)
    with pytest.raises(Conflict, match="rejected"):
        statements.approve(person("approver"), submission=submission, now=THURSDAY)
    assert issued().serial == 1


def test_an_issue_that_fails_leaves_no_gap_and_serials_restart_each_year(state, monkeypatch):
    load(**small_state(NEXT_WEEK))
    submission = submitted()
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(statements, "announce", lambda *_, **__: 1 / 0)
        statements.approve(person("approver"), submission=submission, now=THURSDAY)
    assert not Bill.objects.exists()
    numbers = [statements.approve(person("approver"), submission=submission, now=THURSDAY).number]
    numbers.append(issued(period=NEXT_WEEK[0], now=days_on(7)).number)
    correct_meter()
    numbers.append(issued(now=days_on(300)).number)
    assert numbers == ["UI/2010-11/0001", "UI/2010-11/0002", "UI/2011-12/0001"]


@pytest.mark.parametrize("change", [correct_meter, lambda: amend(DOUBLED.format(day=MONDAY))], ids=["meter", "rules"])
def test_a_draft_whose_inputs_have_changed_cannot_be_approved(state, change):
    stale = submitted()
    change()
    with pytest.raises(Conflict, match="out of date"):
        statements.approve(person("approver"), submission=stale, now=THURSDAY)
    assert issued().run != stale.run
    assert Submission.objects.get(pk=stale.pk).state == "withdrawn"


def test_an_amendment_for_other_dates_does_not_hold_up_a_draft(state):
    submission = submitted()
    amend(DOUBLED.format(day="2011-01-01"))
    assert statements.approve(person("approver"), submission=submission, now=THURSDAY)


def test_a_trial_shows_who_gains_and_loses_and_can_never_be_issued(state):
    statement = issued()
    amend(DOUBLED.format(day=MONDAY))
    trial = settle(person("accountant"), account="ui", period=str(MONDAY), rulebook="amended")
    section = run_sections(trial)[0]
    # At twice the rate, payers are scaled to (5,95,200 + 4,46,400 + 74,400) / 2 = 5,58,000.
    assert [row[3:] for row in section.grids[0].rows] == [[260400, "Loses"], [-86800, "Gains"], [-173600, "Gains"]]
    assert statement.number in section.notes[0]
    with pytest.raises(Conflict, match="never be issued"):
        statements.submit(person("accountant"), run=trial, now=THURSDAY, reason="To try.")


def test_the_same_figures_are_not_issued_twice_and_a_revision_needs_a_reason(state):
    issued()
    with pytest.raises(Conflict, match="already been issued"):
        submitted()
    correct_meter()
    with pytest.raises(InputError, match="why the statement is being revised"):
        submitted(reason="")


def test_a_revision_bills_only_the_difference_as_debit_and_credit_notes(state):
    first = issued()
    correct_meter()
    second = issued(now=days_on(3))
    assert billed(second) == {
        "D1": ("-3100.00", "UI/2010-11/0002/CN1"),
        "D2": ("2066.67", "UI/2010-11/0002/DN1"),
        "G1": ("1033.33", "UI/2010-11/0002/DN2"),
    }
    assert Bill.objects.get(reference=second.number).due_date == date(2010, 6, 30)
    assert (standing(first), standing(second)) == ("revised", "provisional")
    text = pdf_text(content(second, "pdf", "D2"))
    assert "0002/DN1" in text
    assert "0002/CN1" not in text


def test_a_revision_is_put_down_to_its_five_causes_which_add_up_exactly(state):
    issued()
    correct_meter()
    load(
        regional=f"account,date,amount\nui,{WEEK[1]},80400",
        frequency=block_table("date,block,hz", {"": "49.98"}, [WEEK[2]], blocks=1),
        schedules=block_table("entity,date,block,mw", {"D1": "404"}, [WEEK[3]], blocks=1),
    )
    amend(DOUBLED.format(day=WEEK[4]))
    revision = issued()
    causes = revision.submission.causes
    # D1, the only payer, bears half of each change in payables, receivables and the regional amount.
    assert causes["D1"] == {
        "meters": "-3100.00",
        "regional": "3000.00",
        "frequency": "271.25",
        "schedules": "-775.00",
        "rules": "260400.00",
    }
    for line in revision.lines.all():
        assert sum(map(Decimal, causes[line.entity.code].values())) == line.billed


def test_an_entity_that_a_revision_drops_is_credited_in_full(state):
    issued()
    load(entities="code,name,kind,fuel,installed_mw,to\nG1,Station One,ssgs,coal,1000,2010-01-31")
    revision = issued()
    assert billed(revision)["G1"][0] == "520800.00"
    assert revision.submission.causes["G1"] == {"inputs": "520800.00"}
    assert "no longer in this account" in pdf_text(content(revision, "pdf", "G1"))


def test_finalising_waits_for_answers_and_for_the_revision(state):
    statement = issued()
    raised = objection(statement, first_date=MONDAY, blocks="1-3, 4")
    assert raised.about == "07 Jun 2010, blocks 1-4"
    with pytest.raises(Conflict, match="1 open objection"):
        statements.finalise(person("approver"), statement=statement, now=days_on(5))
    answer_objection(person("accountant"), objection=raised, outcome="upheld", text="Read again.", now=days_on(1))
    with pytest.raises(Conflict, match="already been answered"):
        answer_objection(person("approver"), objection=raised, outcome="rejected", text="No.", now=days_on(1))
    correct_meter()
    with pytest.raises(Conflict, match="Revise it first"):
        statements.finalise(person("approver"), statement=statement, now=days_on(5))
    revision = issued(now=days_on(2))
    with pytest.raises(Conflict, match="this one is revised"):
        statements.finalise(person("approver"), statement=statement, now=days_on(5))
    with pytest.raises(Conflict, match=f"Object to {revision.number}"):
        objection(statement)


def test_the_fifteen_days_for_objections_outlast_finalising(state):
    statement = issued()
    statements.finalise(person("approver"), statement=statement, now=days_on(5))
    assert objection(statement, days_on(15)).status == "open"
    with pytest.raises(Conflict, match="ended on 02 Jul 2010"):
        objection(statement, days_on(16))


def test_a_faulty_objection_is_refused_at_its_field(state):
    statement = issued()
    for field, given in [
        ("blocks", {"first_date": MONDAY, "blocks": "90-97"}),
        ("blocks", {"first_date": MONDAY, "blocks": "9-3"}),
        ("first_date", {"blocks": "4"}),
        ("first_date", {"first_date": NEXT_WEEK[0]}),
        ("last_date", {"first_date": WEEK[3], "last_date": WEEK[2]}),
        ("grounds", {"grounds": "  "}),
        ("attachments", {"attachments": [File("a.txt", b"a")] * 6}),
    ]:
        with pytest.raises(InputError) as refusal:
            objection(statement, **given)
        assert refusal.value.field == field
    with pytest.raises(Forbidden):
        objection(statement, code="D2")
    assert not statement.objections.exists()


@pytest.fixture
def before_committee(state):
    amend(COMMITTEE)
    submission = submitted()
    assert statements.approve(person("approver"), submission=submission, now=THURSDAY) is None
    return submission


def test_the_committees_approval_issues_a_final_statement(before_committee):
    assert not Statement.objects.exists()
    statement = statements.committee_approve(person("committee"), submission=before_committee, now=days_on(7))
    assert standing(statement) == "final"
    assert statements.issue_interim_bills(days_on(8)) == []


def test_interim_bills_follow_seven_days_of_waiting_and_approval_then_makes_them_final(before_committee):
    statements.committee_query(person("committee"), submission=before_committee, reason="Why so?", now=days_on(6))
    assert statements.issue_interim_bills(days_on(7)) == []
    (interim,) = statements.issue_interim_bills(days_on(8))
    assert standing(interim) == "interim"
    statements.committee_approve(person("committee"), submission=before_committee, now=days_on(20))
    assert (standing(interim), Bill.objects.count()) == ("final", 1)


def test_the_committees_corrections_are_billed_as_a_supplementary_bill(before_committee):
    statements.issue_interim_bills(days_on(8))
    given = {"submission": before_committee, "corrections": "Use D1's second reading.", "now": days_on(9)}
    statements.committee_approve(person("committee"), **given)
    correct_meter()
    supplementary = issued(now=days_on(10))
    assert (supplementary.kind, standing(supplementary)) == ("supplementary", "final")
    assert billed(supplementary)["D1"][0] == "-3100.00"


def test_raw_sql_cannot_alter_or_remove_anything_issued(state):
    statement = issued()
    content(statement, "zip")
    raised = objection(statement, attachments=[File("log.txt", b"log")])
    answer_objection(person("accountant"), objection=raised, outcome="rejected", text="No.", now=THURSDAY)
    changes = {
        "statement": "number = 'UI/2010-11/0009'",
        "statementline": "billed = billed + 1",
        "statementfile": "suffix = 'pdf'",
        "submission": "state = 'submitted'",
        "step": "actor = 'nobody'",
        "run": "state = 'Elsewhere'",
        "runline": "amount = 0",
        "objection": "grounds = ''",
        "attachment": "name = ''",
        "answer": "outcome = 'upheld'",
    }
    # PostgreSQL would refuse TRUNCATE for the checks that are still pending, before it reached the trigger.
    connection.check_constraints()
    for name, change in changes.items():
        table = f"settlement_{name}"
        last = f"TRUNCATE {table} CASCADE"
        if connection.vendor == "sqlite":
            last = f"INSERT OR REPLACE INTO {table} SELECT * FROM {table}"
        for sql in (f"UPDATE {table} SET {change}", f"DELETE FROM {table}", last):
            with pytest.raises(DatabaseError, match="append-only"), transaction.atomic(), connection.cursor() as cursor:
                cursor.execute(sql)


@pytest.mark.postgres
def test_two_approvers_at_once_issue_one_statement(transactional_db, monkeypatch):
    load(**small_state())
    submission, both, outcomes = submitted(), threading.Barrier(2, timeout=60), []
    check = statements._require_current

    def checked_together(run):
        check(run)
        both.wait()

    def click(approver):
        try:
            outcomes.append(statements.approve(approver, submission=submission, now=THURSDAY).number)
        except Conflict as refusal:
            outcomes.append(refusal.message.rpartition(" ")[2])
        finally:
            connection.close()

    monkeypatch.setattr(statements, "_require_current", checked_together)
    threads = [threading.Thread(target=click, args=[person("approver", username=name)]) for name in ("one", "two")]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sorted(outcomes) == ["UI/2010-11/0001", "issued."]
    assert (Statement.objects.count(), Bill.objects.count()) == (1, 1)
