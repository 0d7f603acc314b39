"""Statements laid out as banks give them. Every name and figure is made up."""

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from decimal import Decimal

import pytest
from django.db import connection, transaction
from django.urls import reverse

from common.access import SYSTEM
from common.errors import Conflict, InputError
from common.importing import import_files
from common.tables.sources import File
from registry.operations.notices import announce
from settlement.ledger.calc.bank_lines import StatementLine, likeness
from settlement.ledger.operations.debits import record_debit
from settlement.ledger.operations.payments import assign_line, pay_out
from settlement.ledger.queries import bank, books
from settlement.models.ledger import BankLine
from tests.support.money import TODAY, day, issue, owed, pool_state, receive, undo

# Each has a credit of 2,500 from West Discom with value date 14 July, and then a charge of 59.
LAYOUTS = {
    "sbi": "Account Name\t:\tPool\nBalance as on 1 Jul 2025\t:\t1,000.00\n\n"
    "Txn Date\tValue Date\tDescription\tRef No./Cheque No.\t        Debit\tCredit\tBalance\t\n"
    "16 Jul 2025\t14 Jul 2025\tBY TRANSFER-NEFT*N1*West Discom\tTRANSFER FROM 46001\t \t2,500.00\t3,500.00\n"
    "16 Jul 2025\t16 Jul 2025\tCHARGES\t\t59.00\t \t3,441.00\n\n"
    "**This is a computer generated statement and does not require a signature",
    "hdfc": "Made-up Bank,,,,,,\nDate,Narration,Chq./Ref.No.,Value Dt,Withdrawal Amt.,Deposit Amt.,Closing Balance\n"
    "*****,*****,*****,*****,*****,*****,*****\n16/07/25,NEFT CR-WEST DISCOM,0000N1,14/07/25,,2500.00,52500.00\n"
    "16/07/25,CHARGES,000000,16/07/25,59.00,,52441.00\n,,,,,,\n*****,,,,,,\nSTATEMENT SUMMARY  :-,,,,,,\n"
    "Opening Balance,,,,Debits,Credits,Closing Bal\n50000,,,,59.00,2500.00,52441.00\n,,,,Dr Count,Cr Count,\n,,,,1,1,",
    "icici": ",S No.,Value Date,Transaction Date,Cheque Number,Transaction Remarks,Withdrawal Amount (INR ),"
    "Deposit Amount (INR ),Balance (INR )\n,1,14/07/2025,16/07/2025,-,NEFT-N1-WEST,0.00,2500.00,2500.00\n"
    ",,,,,DISCOM,,,\n,2,16/07/2025,16/07/2025,-,CHARGES,59.00,0.00,2441.00\n,Legends Used in Account Statement,,,,,,,\n"
    ",1. INFT - Internal Fund Transfer,,,,,,,",
    "icici_business": "No.,Transaction ID,Value Date,Txn Posted Date,ChequeNo.,Description,Cr/Dr,"
    "Transaction Amount(INR),Available Balance(INR)\n"
    "1,S1,14/07/2025,16/07/2025 10:15:22 AM,-,WEST DISCOM,CR,2500,2500\n"
    "2,S2,16/07/2025,16/07/2025 04:01:00 PM,-,CHARGES,DR,59,2441",
    "axis": "Tran Date,CHQNO,PARTICULARS,DR,CR,BAL,SOL\n,,OPENING BALANCE,,,0.00,\n"
    "14-07-2025,-,NEFT/WEST DISCOM, ,2500.00,2500.00,101\n16-07-2025,-,CHARGES,59.00, ,2441.00,101\n"
    ",,TRANSACTION TOTAL,59.00,2500.00,,\n\n"
    "Head office: Tower 1, Floor 2, Block 3, Lane 4, 400001, Nagar, Zilla, Rajya, 0",
    "kotak": "Sl. No.,Transaction Date,Value Date,Description,Chq / Ref No.,Amount,Dr / Cr,Balance,Dr / Cr\n"
    "1,16-07-2025 18:01:09,16-07-2025,CHARGES,,59.00,DR,559.00,DR\n"
    '2,16-07-2025 10:15:22,14-07-2025,NEFT WEST DISCOM,N1,"2,500.00",CR,500.00,DR\n'
    "Closing balance,as on 16/07/2025,INR 559",
    "marks_in_cells": "Date,Narration,Chq/Ref No,Withdrawal (Dr)/ Deposit (Cr),Balance\n"
    "01-07-2025,B/F,,10.00,10.00(Cr)\n"
    '14-07-2025,WEST DISCOM,N1,"2,500.00(Cr)","2,510.00(Cr)"\n16-07-2025,CHARGES,,59.00 Dr,2451.00Cr',
    "balance_as_credit": "Date,Narration,Debit,Credit,Balance\n14/07/2025,BALANCE B/F,,5000.00,5000.00\n"
    "14/07/2025,West Discom,,2500.00,7500.00\n16/07/2025,CHARGES,59,,7441\n16/07/2025,Bal c/f,,7441,7441",
}
HEAD = "Txn Date,Description,Ref No./Cheque No.,Debit,Credit,Balance\n"


def load(text, **options):
    return import_files(SYSTEM, [File("download.csv", text.encode())], options={"pool": "ui", **options})


@pytest.fixture
def bill(db):
    pool_state()
    return issue(D1=5000, D2=5000, G1=-6000, G2=-4000)


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_banks_own_layout_gives_its_credit_and_its_debit_once(bill, name):
    load(LAYOUTS[name])
    assert list(BankLine.objects.order_by("pk").values_list("date", "amount")) == [(day(6), 2500), (day(8), -59)]
    assert owed("D2") == 2500
    assert not load(LAYOUTS[name]).changed


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEAD + "14/07/2025,A,,,5,5\npending,B,,,5,10", "row 3, column date"),
        (HEAD + "14/07/2025,A,,,5,5\n,B,,,5,10", "row 3, column date: it is blank"),
        (HEAD + "14/07/2025,A,,,,5", "row 2: this line has neither"),
        (HEAD + "14/07/2025,A,,5,5,5", "both a credit and a debit"),
        ("Date,Narration,Amount,Dr/Cr\n14/07/2025,A,5,", "row 2.*no Dr or Cr"),
        (HEAD + "14/07/2025,A,,,5,5\n" * 2001, "at most 2,000 credits"),
    ],
    ids=["date", "blank", "neither", "both", "side", "limit"],
)
def test_a_line_that_cannot_be_read_is_never_passed_over(bill, text, cause):
    with pytest.raises(InputError, match=cause):
        load(text)


@pytest.mark.parametrize(
    ("case", "credits"),
    [
        ("03-bank-shared-reference", [("2025-08-14", 1_000_000)] * 2),
        ("07-bank-value-date-ignored", [("2025-08-14", 250_000)]),
        ("08-bank-balance-row-as-credit", [("2025-08-14", 1000)]),
        ("16-bank-stars-and-summary", [("2025-08-14", 250_000)]),
        ("17-bank-inr-headings", [("2025-08-14", 5000)]),
        ("18-bank-dr-cr-and-prose-footer", [("2025-08-14", 5000)]),
    ],
)
def test_the_reference_statements_give_their_credits(bill, shared, case, credits):
    for path in sorted((shared / "faults" / "files" / case).glob("*.csv")):
        load(path.read_text())
    assert [(str(line.date), line.amount) for line in BankLine.objects.all()] == credits


def test_a_balance_that_does_not_add_up_stops_the_file_or_leaves_its_line_waiting(bill):
    text = HEAD + "14/07/2025,D1,N1,,100,100\n14/07/2025,D1,N2,,900,290\n15/07/2025,D1,N3,,10,300"
    with pytest.raises(InputError) as refusal:
        load(text)
    assert (
        "row 3, column balance: it is ₹290.00, but the lines before it lead to ₹1,000.00" in refusal.value.problems[0]
    )
    load(text, skip_faulty="yes")
    assert (owed("D1"), [line.reference for line in books.waiting_lines()]) == (4890, ["N2"])


def test_credits_that_share_the_banks_own_reference_are_neither_lost_nor_doubled(bill):
    first, second = (f"14 Jul 2025,NEFT*N{n}11*D{n},TRANSFER FROM 46001,,1000,{n}000\n" for n in (1, 2))
    load(HEAD + first)
    load(HEAD + second)
    assert not load(HEAD + second + first).changed
    assert (owed("D1"), owed("D2")) == (4000, 4000)


def test_a_receipt_is_not_typed_again_when_the_bank_gave_its_reference_in_the_narration(bill):
    load(HEAD + "14/07/2025,NEFT*UTR00001*D1,TRANSFER FROM 46001,,100,\n14/07/2025,NEFT*UTR00002,,,70,")
    with pytest.raises(Conflict, match="already recorded"):
        receive("D1", 100, 6, reference="UTR00001")
    receive("D1", 70, 6, reference="UTR00002")
    assert (owed("D1"), books.waiting_lines().count()) == (4830, 0)


def test_a_receipt_that_was_typed_with_another_date_than_the_banks_is_pointed_out(bill, signed_in):
    typed = receive("D1", 5000, 9, reference="UTR00001")
    (warning,) = load(HEAD + "28/07/2025,RTGS D1,UTR00001,,5000,5000").warnings
    assert f"28 Jul 2025, but entry {typed.pk} has 17 Jul 2025" in warning
    assert "interest follows the entry" in signed_in("accountant").get(reverse("bank-reconciliation")).text
    undo(typed)
    assign_line(SYSTEM, books.waiting_lines().get(), entity=typed.entity)
    assert (owed("D1", "interest"), bank.reconciliation("ui").misdated) == (20, [])


def test_a_credit_waits_if_its_payer_and_amount_were_typed_a_day_earlier(bill):
    typed = receive("D1", 2000, 8, reference="Letter 44")
    report = load(HEAD + "17/07/2025,RTGS D1,UTR00001,,2000,2000\n23/07/2025,RTGS D1,UTR00002,,2000,4000")
    assert f"entry {typed.pk} records" in report.warnings[-1]
    assert (owed("D1"), [line.reference for line in books.waiting_lines()]) == (1000, ["UTR00001"])


def test_a_line_that_was_loaded_by_its_transaction_date_is_known_again_by_its_value_date(bill):
    load("Date,Narration,Credit\n16/07/2025,D1 N1,100")
    assert not load("Date,Value Dt,Narration,Credit\n16/07/2025,14/07/2025,D1 N1,100").changed


@pytest.mark.parametrize(
    ("old", "new", "verdict"),
    [
        (("N1", "NEFT CR-WEST DISCOM", None), ("000N1", "NEFT CR WEST DIS", None), "same"),
        (("N1", "NEFT WEST", 9), ("N1", "BY TRANSFER WEST", 9), "same"),
        (("T46", "NEFT N11 WEST", None), ("T46", "NEFT N22 WEST", None), "different"),
        (("N1", "WEST", None), ("N2", "WEST", None), "different"),
        (("", "CASH", 5), ("", "CASH", 10), "doubtful"),
        (("T46", "ALPHA POWER", None), ("T46", "BETA POWER", None), "doubtful"),
        (("", "ALPHA POWER", None), ("", "BETA POWER", None), "different"),
    ],
)
def test_lines_of_one_date_and_amount_are_told_apart_by_all_that_they_say(old, new, verdict):
    assert likeness(*(StatementLine("ui", date(2025, 7, 14), Decimal(5), *one) for one in (new, old))) == verdict


def test_the_reconciliation_lists_what_is_in_only_the_bank_or_only_the_books(bill):
    receive("D1", 5000, 5, reference="UTR00001")
    paid = pay_out(SYSTEM, bill, day=day(6), today=TODAY)
    receive("D2", 70, 7, reference="CHEQUE 9")
    load(HEAD + "13/07/2025,NEFT*UTR00001,,,5000,5100\n14/07/2025,BULK,,5000,,100\n15/07/2025,CHARGES,,59,,41")
    found = bank.reconciliation("ui")
    assert [line.amount for line in found.only_in_bank] == [-59]
    assert [entry.reference for entry in found.only_in_books] == ["CHEQUE 9"]
    # The account opened with 100 that is not on the books.
    assert (found.bank_balance, found.book_balance, found.unexplained, found.gaps) == (41, 70, 100, [])
    record_debit(SYSTEM, pool="ui", kind="bank_charge", day=day(8), amount=Decimal(59), today=TODAY)
    receive(None, 100, 0, is_funding=True)
    assert (bank.reconciliation("ui").only_in_bank, bank.reconciliation("ui").unexplained) == ([], 0)
    undo(paid[0])
    load(HEAD + "20/07/2025,CHARGES,,1,,500")
    found = bank.reconciliation("ui")
    assert ([line.amount for line in found.only_in_bank], [line.balance for line in found.gaps]) == ([-5000, -1], [41])


@pytest.mark.slow
def test_two_thousand_credits_take_few_queries_and_lock_the_change_feed_only_at_the_end(
    bill, django_assert_max_num_queries, monkeypatch
):
    issue("UI/2", day(7), D1=10**7, G1=-(10**7))
    rows = "".join(f"{day(n % 40):%d/%m/%Y},RTGS D1,N{n},,{n + 1},\n" for n in range(2000))
    locked_at = []
    with django_assert_max_num_queries(250) as queries:
        monkeypatch.setattr("common.locks.hold", lambda name: name == "change feed" and locked_at.append(len(queries)))
        load(HEAD + rows)
    assert books.bank_balance("ui") == 2000 * 2001 // 2
    assert len(queries) - locked_at[0] < 40


@pytest.mark.slow
@pytest.mark.postgres
@pytest.mark.django_db(transaction=True)
def test_another_writer_is_not_held_up_while_a_long_statement_loads():
    pool_state()
    for week in range(8):
        issue(f"UI/{week}", day(7 * week), D1=130_000, D2=130_000, G1=-260_000)
    rows = "".join(
        f"{day(n // 25):%d/%m/%Y},RTGS D{1 + n % 2},N{n},,{n + 1},{(n + 1) * (n + 2) // 2}\n" for n in range(2000)
    )

    def loading():
        try:
            start, used = time.perf_counter(), time.thread_time()
            load(HEAD + rows)
            return time.perf_counter() - start, time.thread_time() - used
        finally:
            connection.close()

    waits = []
    with ThreadPoolExecutor(1) as threads:
        job = threads.submit(loading)
        while not job.done():
            start = time.perf_counter()
            with transaction.atomic():
                announce("test.write", {})
            waits.append(time.perf_counter() - start)
            time.sleep(0.1)
    took, used = job.result()
    print(f"Loaded in {took:.1f} s, {used:.1f} s of CPU. The longest of {len(waits)} writes took {max(waits):.2f} s.")
    assert books.bank_balance("ui") == 2000 * 2001 // 2
    assert max(waits) < took / 3
