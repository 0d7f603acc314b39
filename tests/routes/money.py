from types import SimpleNamespace
from unittest import mock

from django.core.files.uploadedfile import SimpleUploadedFile

from common.access import SYSTEM
from settlement.ledger.operations.bank_accounts import set_bank_account
from settlement.models.ledger import BankLine, Holiday
from tests.support.money import day, entity, issue, lodge, pay, receive
from tests.support.routes import ENTITY, RIVAL, SLDC, Route
from tests.support.states import load

ACCOUNT = {"from_date": day(0), "holder": "H", "bank": "B", "number": "000123456", "ifsc": "TEST0000001"}


def build():
    bill = issue(D1=1000, D2=-1000)
    receipt = receive("D1", 400, 5)
    receive("G1", 50, 5)
    load(holidays="date,holiday\n2025-08-15,Independence Day", receipts="date,pool,credit\n2025-07-10,ui,5")
    load(receipts="date,pool,credit,debit\n2025-07-11,ui,,9")
    late = issue("RE/1", account="reactive", D1=100_000, D2=-100_000)
    receive("D1", 100_000, 20, "reactive")
    pay(late, 20)
    for owner in ({"pool": "reactive"}, {"entity": entity("D2")}):
        set_bank_account(SYSTEM, **ACCOUNT, **owner)
    # As the release left a revision: raised, and not set off.
    with mock.patch("settlement.ledger.operations.dues._affected", return_value=set()):
        issue("RE/2", day(7), "reactive", D2=10, G1=-10)
        issue("RE/3", day(8), "reactive", D2=-4, G1=4)
    return SimpleNamespace(
        late=late.dues.get(amount__gt=0).pk,
        run=late.runs.get().pk,
        debit=BankLine.objects.get(amount__lt=0).pk,
        bill=bill.pk,
        receipt=receipt.pk,
        d1=entity("D1").pk,
        g1=entity("G1").pk,
        credit=lodge("D1", 500).pk,
        line=BankLine.objects.get(amount__gt=0).pk,
        holiday=Holiday.objects.get().pk,
    )


KEEPER, OWN, PARTIES = {"accountant"}, SLDC | ENTITY, SLDC | ENTITY | RIVAL
AUDITORS = {"approver", "administrator", "committee", "auditor"}
PAYMENT = {"pool": "ui", "date": day(20), "amount": "5", "reference": "N1"}
SECURITY = {"kind": "letter_of_credit", "bank": "B", "number": "9", "opened_date": day(0), "expiry_date": day(9)}


def form(name, data, args=()):
    return [Route(name, KEEPER, args), Route(name, KEEPER, args, method="post", data=data, status=302)]


def bank_file(made):
    return {"pool": "ui", "uploads": SimpleUploadedFile("bank.csv", b"date,credit\n2025-07-10,5")}


ROUTES = [
    *(Route(name, PARTIES) for name in ("dues", "ageing", "defaults", "ledger", "securities", "security-cover")),
    *(Route(name, PARTIES) for name in ("holidays", "prime-rates")),
    *(Route(f"api:{name}", PARTIES) for name in ("dues", "ledger", "securities", "security-cover")),
    *(Route(name, SLDC) for name in ("pools", "pay-outs", "bank-credits")),
    Route("balances", PARTIES, data={"sort": "code"}),
    Route("statement-of-account", OWN, lambda made: [made.d1], hidden=RIVAL),
    Route("statement-of-account-file", OWN, lambda made: [made.d1, "xlsx"], hidden=RIVAL),
    Route("api:statement-of-account", OWN, data={"entity": "D1"}, hidden=RIVAL),
    Route("ledger-entry", OWN, lambda made: [made.receipt], hidden=RIVAL),
    Route("security", OWN, lambda made: [made.credit], hidden=RIVAL),
    Route("api:receipts", KEEPER, method="post", data={**PAYMENT, "entity": "D1"}, status=201),
    *form("receipt", lambda made: {**PAYMENT, "payer": made.d1}),
    *form("refund", lambda made: {**PAYMENT, "payer": made.g1}),
    *form("ledger-reverse", {"reason": "Bounced"}, lambda made: [made.receipt]),
    *form("pay-out", {"date": day(6), "expected": "400"}, lambda made: [made.bill]),
    *form("bank-statement", bank_file),
    *form("bank-credit", {"payer": "funds"}, lambda made: [made.line]),
    *(Route(name, SLDC) for name in ("bank-reconciliation", "payment-files")),
    Route("api:bank-reconciliation", SLDC, ("ui",)),
    Route("bank-accounts", PARTIES),
    Route("payment-file", SLDC, lambda made: [made.run, "csv"]),
    Route("api:debits", KEEPER, method="post", data={**PAYMENT, "kind": "bank_charge"}, status=201),
    *form("debit", {**PAYMENT, "kind": "region_paid"}),
    *form("bank-debit", {"kind": "bank_charge"}, lambda made: [made.debit]),
    *form("waive-interest", {**PAYMENT, "order": "Order 1"}, lambda made: [made.late]),
    *form("ledger-adjustments", {"expected": 4}, ("reactive",)),
    *form("bank-account-add", {**ACCOUNT, "owner": "pool:ui"}),
    *form("letterhead", {"from_date": day(0), "office": "O", "signatory": "S", "designation": "D"}),
    *form("holiday-add", {"day": day(1), "name": "Festival"}),
    *form("holiday-remove", {}, lambda made: [made.holiday]),
    *form("prime-rate-add", {"from_date": day(1), "percent": "11.5"}),
    *form("security-lodge", lambda made: {**PAYMENT, **SECURITY, "entity": made.d1}),
    *form("security-action", PAYMENT, lambda made: [made.credit, "encash"]),
    Route("audit-trail", AUDITORS),
    Route("audit-pack", AUDITORS),
    Route("audit-pack-file", AUDITORS, ("xlsx",)),
    Route("api:audit-trail", AUDITORS),
]
