"""When a pool's dues are paid, what lateness costs, and what secures them."""

from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from registry.calc.kinds import Kind
from registry.calc.provision import Provision

# The name of an entry under `payments.pool`.
Pool = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]{0,19}$")]
Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


class PoolAccount(Provision):
    """Pool account.

    Each member is a pool: a bank account with books of its own, through which one or more accounts are paid.
    """

    key = "payments.pool"
    family = True

    title: str = Field(min_length=1, max_length=60)
    # Other names by which a bank statement may give it.
    aliases: list[Pool] = []


class PaymentTerms(Provision):
    """Terms of payment.

    Each member is an account. One with no terms is billed outside the pools. Days count from the statement's issue.
    """

    key = "payments.terms"
    family = True

    pool: Pool
    due_days: int = Field(ge=0, le=365)
    # A payment this many days late bears no interest. A later one bears it from the due date.
    grace_days: int = Field(0, ge=0, le=365)
    percent_per_day: Decimal | None = Field(None, gt=0, le=10)
    percent_over_prime: Decimal | None = Field(None, ge=0, le=100)
    pay_out_days: int = Field(ge=0, le=365)
    pay_out_counts: Literal["working", "calendar"] = "working"
    pay_out_from: Literal["due_date", "receipt"] = "due_date"
    # Whether a pay-out to an entity that is overdue in the same pool is set off against what it owes.
    set_off_overdue: bool = True
    # Without this, an entity is in default as soon as the days of grace have run out.
    default_after_months: int | None = Field(None, ge=1, le=120)

    @model_validator(mode="after")
    def _one_rate(self) -> Self:
        if self.percent_per_day is not None and self.percent_over_prime is not None:
            raise ValueError("give `percent_per_day` or `percent_over_prime`, not both")
        return self


class WorkingWeek(Provision):
    """Days of the week that are not working days."""

    key = "payments.week"
    closed: list[Weekday] = Field(max_length=6)


class SecurityRule(Provision):
    """Payment security.

    A member is `letter_of_credit` or `bank_guarantee`, or has another name and gives its `instrument`.
    """

    key = "payments.security"
    family = True

    pool: Pool
    kinds: list[Kind]
    # Leaves out a station that is allocated to a Discom, which pays its capacity and energy charges.
    except_allocated_stations: bool = False
    only_after_late_payment: bool = False
    instrument: Literal["letter_of_credit", "bank_guarantee"] | None = None
    basis: Literal["weekly_payable", "monthly_energy_bill", "installed_mw"]
    percent: Decimal = Field(Decimal(100), gt=0, le=10_000)
    # For the basis `installed_mw`: an entity's own capacity, or that of the stations which it is the agent of.
    rupees_per_mw: Decimal | None = Field(None, gt=0, le=10**9, decimal_places=2)
    review: Literal["quarter", "year"]
    # For an entity that had no statement in the period under review.
    initial_rupees: Decimal | None = Field(None, ge=0, le=10**12, decimal_places=2)
    open_days: int = Field(0, ge=0, le=365)
    recoup_days: int | None = Field(None, ge=0, le=365)
    warn_days: int = Field(30, ge=0, le=365)

    @model_validator(mode="after")
    def _has_its_figure(self) -> Self:
        if (self.basis == "installed_mw") != (self.rupees_per_mw is not None):
            raise ValueError("rupees_per_mw is needed with basis = 'installed_mw', and has no meaning without it")
        if self.basis != "installed_mw" and "percent" not in self.model_fields_set:
            raise ValueError("percent is needed")
        return self
