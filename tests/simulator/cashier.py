"""Enters the payers' money in the product's ledger, well or badly, and pays out what has been collected."""

from contextlib import suppress
from dataclasses import replace

from django.utils import timezone

from common.access import SYSTEM
from common.errors import Conflict
from common.importing import import_files
from common.tables.sources import File
from registry.models.entities import Entity
from settlement.ledger.operations import payments
from settlement.ledger.queries.books import waiting_lines
from settlement.ledger.queries.pay_outs import pay_out_plans
from settlement.models.ledger import Bill, Due
from tests.simulator.facts import DAY
from tests.simulator.payers import CashBook, payment_of
from tests.simulator.story import Step, at


def entity(code):
    return Entity.objects.get(code=code) if code else None


class Cashier:
    """Its steps are not in the story beforehand, since they follow from what is billed."""

    def __init__(self, facts):
        self.facts, self.cash, self.last_bill = facts, CashBook(), 0
        self.spoilt, self.wrong_entries = {}, {}

    def spoil_receipts(self, account, first, how):
        self.spoilt[account, first] = how

    def steps_for_new_bills(self):
        for bill in Bill.objects.filter(pk__gt=self.last_bill).order_by("pk"):
            self.last_bill, how = bill.pk, self.spoilt.get((bill.account, bill.first_date))
            about = {"pool": bill.pool, "account": bill.account, "statement": bill.reference}
            dues = Due.objects.filter(bill=bill, amount__gt=0).order_by("pk")
            for code, amount in dues.values_list("entity__code", "amount"):
                payment = payment_of(self.facts, **about, issued=bill.issued_date, payer=code or "", amount=amount)
                self.cash.payments.append(payment)
                yield from (Step(when, verb, {"payment": payment}) for when, verb in self._entering(payment, how))

    def _entering(self, payment, how):
        paid_at = at(payment.day, 15)
        later = paid_at + self.facts.random("receipt", payment).randint(3, 30) * DAY
        return {
            None: [(paid_at, "receive")],
            "late": [(later, "receive")],
            "twice": [(paid_at, "receive"), (later, "receive_again")],
            # The payer makes its cheque good, and the bank's advice of the return is entered much later.
            "bounced": [(paid_at - DAY, "receive_cheque"), (paid_at, "receive"), (later, "reverse")],
            "misposted": [(paid_at, "receive_from_another"), (later, "reverse"), (later, "receive")],
            "bank": [(later, "receive_from_bank")],
            "typed and bank": [(paid_at, "receive"), (later, "read_bank_statement")],
        }[how]

    def _named(self, payment):
        return "" if payment.payer == self.facts.terse_payer else payment.statement

    def _record(self, payment, reference):
        return payments.record_receipt(
            SYSTEM,
            pool=payment.pool,
            entity=entity(payment.payer),
            day=payment.day,
            amount=payment.amount,
            reference=reference,
            statement=self._named(payment),
            today=timezone.localdate(),
        )

    def receive(self, payment):
        self._record(payment, payment.reference)
        self.cash.received(payment)

    def receive_again(self, payment):
        """If this is taken, the ledger no longer agrees with the cash book."""
        with suppress(Conflict):
            self._record(payment, payment.reference)

    def _receive_wrongly(self, payment, wrong):
        self.wrong_entries[payment] = wrong, self._record(wrong, f"X{payment.reference[3:]}")
        self.cash.received(wrong)

    def receive_cheque(self, payment):
        self._receive_wrongly(payment, replace(payment, day=payment.day - DAY))

    def receive_from_another(self, payment):
        self._receive_wrongly(payment, replace(payment, payer="D2" if payment.payer == "D1" else "D1", statement=""))

    def reverse(self, payment):
        wrong, entry = self.wrong_entries[payment]
        payments.reverse_entry(SYSTEM, entry, reason="The money never came from them.", today=timezone.localdate())
        self.cash.received(wrong, -1)

    def read_bank_statement(self, payment):
        """The credit's narration names nobody, so it waits to be assigned unless it matches a typed receipt."""
        line = f"{payment.day},{payment.pool},RTGS CREDIT,{payment.reference},{payment.amount}"
        import_files(SYSTEM, [File("bank_statement.csv", f"date,pool,narration,reference,credit\n{line}".encode())])
        for waiting in waiting_lines():
            payments.assign_line(SYSTEM, waiting, entity=entity(payment.payer), statement=self._named(payment))

    def receive_from_bank(self, payment):
        self.read_bank_statement(payment)
        self.cash.received(payment)

    def pay_out(self):
        """Returns how many payments were made."""
        today, made = timezone.localdate(), []
        for pool in Bill.objects.order_by("pool").values_list("pool", flat=True).distinct():
            for plan in pay_out_plans(pool, today):
                # Paying one bill may set off, and so change, what the next has to pay.
                with suppress(Conflict):
                    made += payments.pay_out(SYSTEM, plan.bill, day=today, today=today)
        for entry in made:
            self.cash.paid_out(entry.pool, entry.entity.code if entry.entity else "", entry.amount)
        return len(made)
