"""Payments on the issued statements: most on time, one late in parts, one in default, and their securities."""

from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from common.calc.blocks import Period
from registry.calc.provisions.payments import PaymentTerms
from registry.models.entities import Entity
from settlement.ledger.operations import payments, securities
from settlement.ledger.operations.debits import record_debit
from settlement.ledger.operations.payment_calendar import send_reminders
from settlement.ledger.queries import bank, books
from settlement.ledger.queries.pay_outs import pay_out_plans
from settlement.ledger.queries.securities import covers
from settlement.models.ledger import BankLine, Bill, Due, Entry, Posting
from settlement.models.securities import Security
from sldc.demo import world
from sldc.demo.builder import Demo, table

ORDER = 80
HOLIDAYS = {(1, 26): "Republic Day", (8, 15): "Independence Day", (10, 2): "Gandhi Jayanti"}
LAKH = Decimal(100_000)


def _after(bill: Bill, days: int) -> date:
    return bill.due_date + timedelta(days=days)


def _figures(demo: Demo) -> None:
    years = (demo.today.year, demo.today.year + 1)
    holidays = [(date(year, *day), name) for year in years for day, name in HOLIDAYS.items()]
    tables = [table("holidays", "date,holiday", holidays)]
    if books.rules_on(demo.today).find(PaymentTerms, demo.today, "imbalance"):
        months = sorted({day.replace(day=1) for day in Period.containing("year", demo.today).previous().days})
        bills = [
            (buyer.code, f"{month:%Y-%m}", buyer.mw * (2_000_000 + 20_000 * month.month))
            for buyer in (*world.DISCOMS, *world.OPEN_ACCESS)
            for month in months
        ]
        tables += [
            table("energy_bills", "entity,month,billed", bills),
            table("prime_rates", "from,prime_percent", [("2025-01-01", "12.00")]),
        ]
    demo.load(*tables)


def _lodge(demo: Demo, code: str, amount: Decimal, days_left: int, kind: str, pool: str) -> Security:
    return securities.lodge_security(
        demo.people["accountant"],
        entity=Entity.objects.get(code=code),
        pool=pool,
        kind=kind,
        bank="Sample Bank",
        number=f"DEMO/{Security.objects.count() + 101}",
        amount=amount,
        opened_date=demo.today + timedelta(days=days_left - 365),
        expiry_date=demo.today + timedelta(days=days_left),
    )


def _securities(demo: Demo) -> None:
    """East's is about to expire, and West's is too small."""
    for cover in covers(demo.people["accountant"], demo.today):
        code, amount = cover.entity.code, max(cover.required or 0, 10 * LAKH)
        amount = round(amount * 6 / 10) if code == "WEST" else amount
        _lodge(demo, code, Decimal(amount), 19 if code == "EAST" else 200, cover.kind, cover.rule.pool)


def _receive(demo: Demo, due: Due, amount: Decimal, day: date, note: str = "") -> Entry:
    return payments.record_receipt(
        demo.people["accountant"],
        pool=due.bill.pool,
        entity=due.entity,
        day=min(day, demo.today),
        amount=amount,
        reference=f"DEMO{Entry.objects.count():08d}",
        statement=due.bill.reference,
        note=note,
        today=demo.today,
    )


def _pay_out(demo: Demo, bill: Bill, day: date) -> None:
    plans = [plan for plan in pay_out_plans(bill.pool, demo.today) if plan.bill == bill]
    if plans and (day := max(day, plans[0].last_collected_date)) < demo.today:
        payments.pay_out(demo.people["accountant"], bill, day=day, today=demo.today, reference=f"DEMO-OUT-{day:%d%m}")


def _credit(due: Any, day: date) -> tuple[object, ...]:
    return day, due.bill.pool, f"RTGS/{due.party}/{due.bill.reference}", f"DEMOUTR{due.pk:06d}", due.principal


def _pay_late(demo: Demo, due: Any) -> None:
    rest = due.principal - (part := round(due.principal * 6 / 10, 2))
    _receive(demo, due, part, _after(due.bill, 0), "Part payment")
    _pay_out(demo, due.bill, _after(due.bill, 1))
    cheque = _receive(demo, due, rest, _after(due.bill, 2), "Cheque")
    payments.reverse_entry(demo.people["accountant"], cheque, reason="The cheque was returned.", today=cheque.date)
    _receive(demo, due, rest, _after(due.bill, 5))
    if interest := books.balance(due.postings.filter(head=Posting.Head.INTEREST)):
        _receive(demo, due, interest, _after(due.bill, 6), "Interest")


def _default(demo: Demo, due: Any) -> None:
    """Its letter of credit covers only a part."""
    held = Security.objects.filter(entity=due.entity, pool=due.bill.pool).first()
    held = held or _lodge(demo, due.party, 10 * LAKH, 200, Security.Kind.LETTER_OF_CREDIT, due.bill.pool)
    amount = min(held.amount, round(due.principal / 2, 2))
    securities.encash_security(
        demo.people["accountant"], held, day=_after(due.bill, 6), amount=amount, today=demo.today
    )


def _bank_statement(demo: Demo, pool: str) -> None:
    """The bank's own record of all that was typed, with one charge that is on the books and one that is not yet."""
    about = {"pool": pool, "day": demo.today - timedelta(days=3), "today": demo.today, "reference": "DEMO-CHG-1"}
    record_debit(demo.people["accountant"], kind=Entry.Kind.BANK_CHARGE, amount=Decimal(590), **about)  # type: ignore[arg-type]
    entries = [*bank.unmatched_receipts(pool), *bank.unmatched_payments(pool)]
    lines = [(one.date, f"{one.get_kind_display()} {one.party}", one.reference, bank.banked(one)) for one in entries]
    lines += [(one.date, one.narration, one.reference, one.amount) for one in BankLine.objects.filter(pool=pool)]
    lines.append((demo.today, "SMS ALERT CHARGES", "DEMO-CHG-2", Decimal("-17.70")))
    rows, balance = [], Decimal(0)
    for day, narration, reference, amount in sorted(lines, key=lambda line: (line[0], -line[3])):
        balance += amount
        rows.append((day, pool, narration, reference, max(-amount, 0) or "", max(amount, 0) or "", balance))
    demo.load(table("bank_statement", "date,pool,narration,reference,debit,credit,balance", rows))


def build(demo: Demo) -> None:
    _figures(demo)
    _securities(demo)
    bills = list(Bill.objects.order_by("issued_date", "pk"))
    if not bills:
        return
    oldest = bills[0]
    dues: list[Any] = list(books.with_balances(Due.objects.select_related("bill", "entity")).order_by("-amount"))
    dues = [due for due in dues if due.principal >= 1]
    # The demo's Discom is the late payer where it can be, so that its staff have something to see.
    payers = sorted((due for due in dues if due.bill == oldest and due.entity), key=lambda due: due.party != "EAST")
    laggards = payers[:2] if _after(oldest, 7) < demo.today else []
    credits = []
    for due in dues:
        day = _after(due.bill, -(due.pk % 4))
        is_early = due.party != "EAST" and due.pk % 2 == 0
        if due in laggards or (day >= demo.today and not is_early):
            continue
        if due.entity:
            credits.append(_credit(due, min(day, demo.today)))
        else:
            _receive(demo, due, due.principal, day)
    credits.append((demo.today, oldest.pool, "NEFT/SAMPLE TRADERS/POOL CHARGES", "DEMOUTR999999", 48_250))
    demo.load(table("bank_statement", "date,pool,narration,reference,credit", credits))
    for story, due in zip((_pay_late, _default), laggards, strict=False):
        story(demo, due)
    for bill in bills:
        _pay_out(demo, bill, _after(bill, 7 if bill == oldest else 2))
    _bank_statement(demo, oldest.pool)
    send_reminders(demo.today)
