"""The pools' books. Nothing here is ever changed: a mistake is undone by a reversal."""

from functools import cached_property

from django.conf import settings
from django.db import models
from django.utils import timezone

from common.calc.blocks import Period
from common.fields import ExactDecimalField, MoneyField
from common.models import Upload
from common.triggers import Guard
from registry.calc.provisions.payments import PaymentTerms
from registry.models.entities import Dated, Entity
from registry.queries.pool_accounts import pool_titles
from settlement.ledger.calc.terms import PaymentTimeline

# How `AccountResult.pool` names the one party outside the State that pays and is paid, and how pages name it.
REGION, REGION_NAME = "regional", "Regional pool"


class InPool(models.Model):
    """A row of one pool's books."""

    # The name of an entry under `payments.pool` in the rulebook.
    pool = models.CharField(max_length=20)

    class Meta:
        abstract = True

    def get_pool_display(self) -> str:
        """This reads the rulebook, so a list should call `pool_titles` once instead."""
        return pool_titles().get(self.pool, self.pool)


class Bill(InPool):
    """One issued statement, or one revision's differences, with the terms that it was issued on."""

    guard = Guard()

    account = models.CharField(max_length=30)
    reference = models.CharField(max_length=100)
    period_kind = models.CharField(max_length=10)
    first_date = models.DateField()
    issued_date = models.DateField()
    due_date = models.DateField()
    # How `terms` is encoded.
    format = models.PositiveSmallIntegerField(default=1)
    terms = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["account", "reference"], name="one_bill_for_a_statement")]

    def __str__(self) -> str:
        return self.reference

    @property
    def period(self) -> Period:
        return Period.containing(self.period_kind, self.first_date)  # type: ignore[arg-type]

    @cached_property
    def timeline(self) -> PaymentTimeline:
        return PaymentTimeline(PaymentTerms.model_validate(self.terms), self.issued_date)


class Due(models.Model):
    """One party's amount on a bill, positive when it pays. With no entity, the party is the regional pool."""

    guard = Guard()

    bill = models.ForeignKey(Bill, models.PROTECT, related_name="dues")
    entity = models.ForeignKey(Entity, models.PROTECT, null=True, related_name="+")
    amount = MoneyField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["bill", "entity"], name="one_due_for_an_entity")]

    @property
    def party(self) -> str:
        return self.entity.code if self.entity else REGION_NAME


class PayOutRun(models.Model):
    """The payments that were made together on one bill, and go to the bank in one file."""

    guard = Guard()

    bill = models.ForeignKey(Bill, models.PROTECT, related_name="runs")
    date = models.DateField()


class Entry(InPool):
    """A journal entry. Its postings add up to zero."""

    class Kind(models.TextChoices):
        DUES = "dues", "Statement issued"
        RECEIPT = "receipt", "Receipt"
        ENCASHMENT = "encashment", "Security encashed"
        ADVANCE_APPLIED = "advance_applied", "Advance applied"
        INTEREST_CHARGED = "interest_charged", "Interest charged"
        INTEREST_PASSED_ON = "interest_passed_on", "Interest passed on"
        PAY_OUT = "pay_out", "Pay-out"
        REFUND = "refund", "Advance refunded"
        FUNDING = "funding", "Other funds received"
        REVERSAL = "reversal", "Reversal"
        SET_OFF = "set_off", "Revision set off"
        WITHHELD = "withheld", "Pay-out set off against overdue dues"
        REAPPLIED = "reapplied", "Payments applied again"
        INTEREST_REDUCED = "interest_reduced", "Interest reduced"
        INTEREST_WAIVED = "interest_waived", "Interest waived"
        REGION_PAID = "region_paid", "Payment to the region"
        CAPITAL_RETURNED = "capital_returned", "Capital returned"
        BANK_CHARGE = "bank_charge", "Bank charge"
        OTHER_DEBIT = "other_debit", "Other payment"

    guard = Guard()

    kind = models.CharField(max_length=20, choices=Kind)
    date = models.DateField(db_index=True)
    entity = models.ForeignKey(Entity, models.PROTECT, null=True, related_name="+")
    amount = MoneyField()
    reference = models.CharField(max_length=100, blank=True)
    note = models.TextField(blank=True)
    # The bill that a payment names, or whose issue gave rise to the entry.
    bill = models.ForeignKey(Bill, models.PROTECT, null=True, related_name="+")
    run = models.ForeignKey(PayOutRun, models.PROTECT, null=True, related_name="entries")
    # Format 1 did not keep the bill that a receipt named.
    format = models.PositiveSmallIntegerField(default=2)
    # Interest is reversed along with the payment that gave rise to it.
    cause = models.ForeignKey("self", models.PROTECT, null=True, related_name="effects")
    reverses = models.OneToOneField("self", models.PROTECT, null=True, related_name="reversal")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    recorded_at = models.DateTimeField(default=timezone.now)

    class Meta:
        verbose_name_plural = "entries"

    @property
    def party(self) -> str:
        if self.entity:
            return self.entity.code
        kind = self.reverses.kind if self.reverses else self.kind
        of_pool = (self.Kind.CAPITAL_RETURNED, self.Kind.BANK_CHARGE, self.Kind.OTHER_DEBIT)
        return "" if kind in (self.Kind.DUES, self.Kind.FUNDING, *of_pool) else REGION_NAME


class Posting(models.Model):
    """One side of an entry: a debit is positive, so that an entity's balance is positive when it has to pay."""

    class Head(models.TextChoices):
        BANK = "bank", "Bank"
        PRINCIPAL = "principal", "Principal"
        INTEREST = "interest", "Interest"
        ADVANCE = "advance", "Advances"
        INTEREST_HELD = "interest_held", "Interest to pass on"
        FUND = "fund", "The pool's own funds"

    guard = Guard()

    entry = models.ForeignKey(Entry, models.PROTECT, related_name="postings")
    head = models.CharField(max_length=20, choices=Head)
    entity = models.ForeignKey(Entity, models.PROTECT, null=True, related_name="+")
    due = models.ForeignKey(Due, models.PROTECT, null=True, related_name="postings")
    # Which of the pool's own funds: "reserve", "rounding", ...
    fund = models.CharField(max_length=60, blank=True)
    amount = MoneyField()


class BankLine(InPool):
    """A line of a pool's bank statement, negative for a debit. It waits while it has no entry, or a reversed one."""

    guard = Guard(mutable=("entry_id", "run_id", "set_aside"))

    date = models.DateField()
    reference = models.CharField(max_length=100, blank=True)
    narration = models.TextField(blank=True)
    amount = MoneyField()
    # The bank's running balance after this line, if the statement gave it.
    balance = MoneyField(null=True)
    fingerprint = models.CharField(max_length=64, unique=True)
    upload = models.ForeignKey(Upload, models.PROTECT, related_name="+")
    entry = models.OneToOneField(Entry, models.PROTECT, null=True, related_name="bank_line")
    # Set in place of `entry` when the bank made one debit for a whole run.
    run = models.ForeignKey(PayOutRun, models.PROTECT, null=True, related_name="+")
    # Why it does not belong on the books, as when it was loaded for the wrong pool.
    set_aside = models.TextField(blank=True)


class Holiday(models.Model):
    date = models.DateField(unique=True)
    name = models.CharField(max_length=200)


class PrimeRate(Dated):
    """The State Bank of India's short-term prime lending rate, a year."""

    percent = ExactDecimalField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["from_date"], name="one_prime_rate")]
