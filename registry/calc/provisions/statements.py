"""When each account's statement is issued, questioned and made final."""

from datetime import date, timedelta
from typing import Annotated, Self

from pydantic import Field, model_validator

from registry.calc.provision import Provision

Days = Annotated[int, Field(ge=0, le=366)]


class Timetable(Provision):
    """Deadlines of a statement.

    There is one for each account, by its name. `general` serves an account that has none.
    """

    key = "statements.timetable"
    family = True
    # From the period's last day to the provisional statement, or to its going before the committee.
    issue_days: Days
    # From the day of issue.
    objection_days: Days
    final_days: Days | None = None
    # From the period's last day, where the code names a day of the month.
    final_days_after_period: Days | None = None
    # How long a committee has to approve, before interim bills are raised.
    committee_days: Days | None = None
    # From the committee's corrections to the supplementary bill.
    supplementary_days: Days = 0

    @model_validator(mode="after")
    def _has_one_way_to_final(self) -> Self:
        if [self.final_days, self.final_days_after_period, self.committee_days].count(None) != 2:
            raise ValueError("give one of final_days, final_days_after_period and committee_days")
        return self

    def issue_date(self, period_end: date) -> date:
        return period_end + timedelta(days=self.issue_days)

    def final_date(self, period_end: date, issued_date: date) -> date | None:
        """None where a committee decides."""
        if self.final_days_after_period is not None:
            return max(issued_date, period_end + timedelta(days=self.final_days_after_period))
        return None if self.final_days is None else issued_date + timedelta(days=self.final_days)
