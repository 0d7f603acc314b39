"""Payment terms: due dates, days of grace, working days and interest on late payment."""

from calendar import monthrange
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import get_args

from common.calc.fixed import rounded
from common.calc.wording import counted, plain, rupees
from common.errors import MissingInput
from registry.calc.provisions.payments import PaymentTerms, Weekday

DAYS_IN_YEAR = 365
# Each rate with the date that it applies from, oldest first.
PrimeRates = Sequence[tuple[date, Decimal]]


@dataclass(frozen=True)
class Calendar:
    closed: Collection[str] = ()
    holidays: Collection[date] = ()

    def working_days_after(self, day: date, count: int) -> date:
        while count:
            day += timedelta(days=1)
            count -= get_args(Weekday)[day.weekday()] not in self.closed and day not in self.holidays
        return day


@dataclass(frozen=True)
class Interest:
    amount: Decimal
    working: str


@dataclass(frozen=True)
class PaymentTimeline:
    """The dates that follow from a statement's issue and its terms of payment."""

    terms: PaymentTerms
    issued_date: date

    @property
    def due_date(self) -> date:
        return self.issued_date + timedelta(days=self.terms.due_days)

    @property
    def grace_date(self) -> date:
        """The last day on which a payment is free of interest."""
        return self.due_date + timedelta(days=self.terms.grace_days)

    @property
    def default_date(self) -> date:
        """The first day on which an entity that has not paid is in default."""
        last = self.grace_date
        if months := self.terms.default_after_months:
            year, month = divmod(self.due_date.year * 12 + self.due_date.month - 1 + months, 12)
            last = date(year, month + 1, min(self.due_date.day, monthrange(year, month + 1)[1]))
        return last + timedelta(days=1)

    def pay_out_by(self, collected_date: date, calendar: Calendar) -> date:
        """The last day for passing on money that came in on a date."""
        start = collected_date if self.terms.pay_out_from == "receipt" else max(collected_date, self.due_date)
        counting = calendar if self.terms.pay_out_counts == "working" else Calendar()
        return counting.working_days_after(start, self.terms.pay_out_days)

    def interest(self, principal: Decimal, paid_date: date, prime_rates: PrimeRates) -> Interest | None:
        """Late payment bears simple interest for each day from the due date, unless it comes within the days of grace.

        The rate is a percentage a day (MP 7.13), or a margin over the prime rate (Maharashtra 9.5(b)). It
        is rounded once.
        """
        terms, days = self.terms, (paid_date - self.due_date).days
        if paid_date <= self.grace_date or not principal:
            return None
        if terms.percent_per_day is not None:
            percent = Fraction(terms.percent_per_day) * days
            spans = [f"{counted(days, 'day')} at {plain(terms.percent_per_day)}% a day"]
        elif terms.percent_over_prime is not None:
            late_days = (self.due_date + timedelta(days=n + 1) for n in range(days))
            rates = [_prime_on(day, prime_rates) + terms.percent_over_prime for day in late_days]
            percent = sum(map(Fraction, rates), Fraction(0)) / DAYS_IN_YEAR
            spans = [f"{counted(len([*same]), 'day')} at {plain(rate)}% a year" for rate, same in groupby(rates)]
        else:
            return None
        amount = rounded(Fraction(principal) * percent / 100, 2)
        return Interest(amount, f"{rupees(principal)} for {' and '.join(spans)} [{terms.clause}]") if amount else None


def _prime_on(day: date, rates: PrimeRates) -> Decimal:
    for from_date, percent in reversed(rates):
        if from_date <= day:
            return percent
    raise MissingInput(f"Interest needs the prime lending rate of {day:%d %b %Y}. Enter it under Prime rates.")
