import pytest

from common.access import SYSTEM
from common.errors import Conflict, InputError
from common.importing import import_files
from common.tables.sources import File
from settlement.ledger.operations.payments import assign_line, set_line_aside
from settlement.ledger.queries import books
from settlement.models.ledger import BankLine
from tests.support.money import entity, issue, owed, pool_state, receive, undo
from tests.support.states import load

pytestmark = pytest.mark.django_db

HEAD = "Account,Pool\nPeriod,July\n\nTxn Date,Value Date,Description,Ref No./Cheque No.,Debit,Credit,Balance\n"
STATEMENT = [
    '01/07/2025,01/07/2025,OPENING BALANCE,,,"5,000.00","5,000.00"',
    '17/07/2025,17/07/2025,RTGS/WEST DISCOM/UI 2,N1,,"1,00,000.00","1,05,000.00"',
    "18/07/2025,18/07/2025,NEFT*पूर्व Discom*DSM,N2,,400.00,",
    "18/07/2025,18/07/2025,TO G1,N3,900.00,,",
    "19/07/2025,19/07/2025,NEFT-D10-UNKNOWN,N4,,70.00,",
    "19/07/2025,19/07/2025,FOR D1 AND D2,N5,,80.00,",
]


def bank(*rows, pool="ui"):
    file = File("1752912345.csv", (HEAD + "\n".join(rows)).encode())
    return import_files(SYSTEM, [file], options={"pool": pool} if pool else {})


@pytest.fixture(autouse=True)
def dues(db):
    pool_state()
    issue("UI/1", D1=1000, D2=5000, G1=-6000)
    issue("UI/2", D2=100_000, G1=-100_000)


def test_a_banks_own_file_becomes_receipts_and_what_is_unclear_waits():
    report = bank(*STATEMENT)
    assert (owed("D1"), owed("D2", due__bill__reference="UI/1"), owed("D2")) == (600, 5000, 5000)
    assert [line.reference for line in books.waiting_lines()] == ["N4", "N5"]
    assert "2 credits could not be matched" in report.warnings[0]


def test_overlapping_statements_credit_nothing_twice_but_twins_in_one_file_are_both_taken():
    twin = "18/07/2025,18/07/2025,CASH D1,,,100,"
    bank(*STATEMENT[:3], twin, twin)
    assert not bank(*STATEMENT[:3], twin).changed
    bank(*STATEMENT[2:], twin, twin)
    assert (owed("D1"), BankLine.objects.count()) == (400, 7)


def test_a_receipt_from_the_form_is_not_counted_again_whichever_comes_first():
    receive("D1", 400, 9, reference="n2")
    receive("D2", 10_000, 9, reference="N1")
    bank(*STATEMENT)
    receive("D1", 70, 11, reference="N4")
    assert owed("D1") == 530
    assert [line.reference for line in books.waiting_lines()] == ["N1", "N5"]


def test_a_waiting_credit_is_assigned_once_and_waits_again_if_that_is_reversed():
    bank(*STATEMENT[4:])
    line, stray = books.waiting_lines()
    set_line_aside(SYSTEM, stray, reason="Meant for another account")
    entry = assign_line(SYSTEM, line, entity=entity("D2"))
    with pytest.raises(Conflict):
        assign_line(SYSTEM, line, entity=entity("D1"))
    undo(entry)
    assert list(books.waiting_lines()) == [line]
    assign_line(SYSTEM, line, entity=entity("D1"))
    assert (owed("D1"), owed("D2")) == (930, 105_000)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("19/07/2025,19/07/2025,D1,N9,,1.005,", "row 6.*credit.*paise"),
        ("19/07/2025,19/07/2025,D1,N9,,-5,", "row 6.*credit"),
        ("19/07/2199,19/07/2199,D1,N9,,5,", "row 6.*date.*future"),
    ],
)
def test_one_bad_row_keeps_the_whole_file_out(row, cause):
    with pytest.raises(InputError) as refusal:
        bank(STATEMENT[2], row)
    assert refusal.match(f"(?s){cause}")
    assert (owed("D1"), BankLine.objects.count()) == (1000, 0)


def test_the_pool_is_never_guessed_and_a_table_may_name_it_with_the_payer():
    with pytest.raises(InputError, match="pool is not named"):
        bank(STATEMENT[2], pool="")
    load(receipts="date,pool,entity,credit,statement\n2025-07-10,dsm,D2,100000,UI/2")
    assert owed("D2", due__bill__reference="UI/2") == 0


def test_a_narration_is_not_believed_of_an_entity_that_owes_less():
    bank("21/07/2025,21/07/2025,G2 BANK LTD,N1,,5,", "21/07/2025,21/07/2025,D1,N2,,1001.21,")
    bank("21/07/2025,21/07/2025,D1,N3,,1001.20,")
    assert [line.reference for line in books.waiting_lines()] == ["N1", "N2"]
    assert (owed("D1"), owed("D1", "interest")) == (0, 0)
