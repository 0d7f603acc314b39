from datetime import date, timedelta

import pytest

from common.models import Job
from registry.calc.rulebook_text import resolve
from registry.models.notices import Notice
from settlement.models.runs import Run
from settlement.statements.operations.input_checks import check_accounts, check_if_changed
from settlement.statements.operations.statements import finalise
from settlement.statements.queries.calendar import calendar
from settlement.statements.queries.statements import timetable_in
from settlement.statements.views.calendar import accounts_to_move_on
from tests.support.people import person
from tests.support.statements import THURSDAY, correct_meter, days_on, issued, submitted
from tests.support.states import MONDAY, WEEK, block_table, load, small_state

pytestmark = pytest.mark.django_db


def entry(now=THURSDAY):
    return next(one for one in calendar(now.date()) if (one.account, one.period.first) == ("ui", MONDAY))


def test_a_week_is_blocked_by_what_it_lacks_and_is_drafted_once_that_comes():
    tables, accountant = small_state(), person("accountant")
    frequency = tables.pop("frequency")
    load(**tables)
    check_accounts(THURSDAY)
    assert (entry().status, entry().due_date) == ("Blocked", date(2010, 6, 23))
    assert "No frequency on 2010-06-07, the whole day" in entry().problems
    assert entry(days_on(7)).status == "Late"
    load(frequency=frequency)
    check_accounts(THURSDAY)
    assert (entry().status, entry().task, entry().problems) == ("Due", "Submit", [])
    assert Run.objects.get(account="ui").lines.get(entity__code="D1").amount == 2083200
    assert Notice.objects.filter(user=accountant, subject__startswith="A draft is ready: Weekly deviation").count() == 1


def test_a_week_that_has_not_ended_is_not_drafted():
    load(**small_state())
    check_accounts(days_on(-4))
    assert not Run.objects.filter(first_date=MONDAY).exists()
    assert entry(days_on(-4)).status == "Running"


def test_nothing_is_looked_at_again_until_something_changes():
    load(**small_state())
    assert check_accounts(THURSDAY)
    check_if_changed(THURSDAY)
    assert not Job.objects.exists()
    correct_meter()
    check_if_changed(THURSDAY)
    check_if_changed(THURSDAY)
    assert Job.objects.count() == 1


def test_each_step_goes_to_the_person_whose_turn_it_is():
    def tasks(role):
        return [
            todo.text.partition(":")[0] for todo in accounts_to_move_on(person(role), THURSDAY) if "UI" in todo.text
        ]

    load(**small_state())
    submitted()
    assert (tasks("approver"), tasks("accountant")) == (["Approve"], [])
    correct_meter()
    statement = issued()
    assert (tasks("approver"), entry().due_date) == (["Make final"], date(2010, 6, 22))
    finalise(person("approver"), statement=statement, now=THURSDAY)
    assert (tasks("approver"), entry().status) == ([], "Done")


def test_a_draft_of_long_ago_is_on_the_approvers_home_page_while_it_waits():
    load(**small_state())
    submitted(now=days_on(400))
    todos = [todo.text for todo in accounts_to_move_on(person("approver"), days_on(400))]
    assert todos == ["Approve: Weekly deviation (UI) account, 07 Jun 2010 to 13 Jun 2010"]


def test_a_changed_input_flags_the_statement_once_and_changing_it_back_clears_the_flag():
    load(**small_state())
    issued()
    correct_meter()
    for _ in range(2):
        check_accounts(THURSDAY, everything=True)
    assert entry().task == "Revise"
    assert Notice.objects.filter(subject__contains="has changed").count() == 1
    load(readings=block_table("meter,date,block,kwh", {"M-D1": "102"}, [MONDAY], blocks=4))
    check_accounts(THURSDAY)
    assert entry().task == "Make final"


def test_a_change_of_master_data_flags_a_statement_years_later():
    load(**small_state())
    issued()
    later = THURSDAY + timedelta(days=800)
    check_accounts(later)
    load(meters=f"meter,point,role,multiplier,from\nM-D1,P-D1,main,1010,{WEEK[3]}")
    check_accounts(later + timedelta(days=1))
    assert entry(later).task == "Revise"


@pytest.mark.parametrize(
    ("rulebook", "account", "end", "issue", "final"),
    [
        ("mp-2009", "energy", "2025-07-31", "2025-08-07", "2025-08-21"),
        ("mp-2009", "reactive", "2025-08-03", "2025-08-13", "2025-08-18"),
        ("mp-2009", "compensation", "2025-07-31", "2025-08-21", "2025-09-05"),
        ("haryana-2010", "energy", "2025-07-31", "2025-08-07", "2025-08-14"),
        ("haryana-2010", "energy_week", "2025-08-03", "2025-08-05", "2025-08-12"),
        ("haryana-2010", "ui", "2025-08-03", "2025-08-10", "2025-08-17"),
        ("maharashtra-2006", "imbalance", "2025-07-31", "2025-08-15", "None"),
        ("maharashtra-2006", "fcr", "2026-03-31", "2026-04-15", "None"),
        ("cerc-dsm-2024", "ui", "2025-08-03", "2025-08-12", "2025-08-27"),
    ],
)
def test_deadlines_come_from_the_rulebook(rulebook, account, end, issue, final):
    last = date.fromisoformat(end)
    rule = timetable_in(resolve(rulebook), account, last)
    assert (str(rule.issue_date(last)), str(rule.final_date(last, rule.issue_date(last)))) == (issue, final)
