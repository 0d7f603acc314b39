"""Takes an account from draft to issued statement, as the accountant and the approver."""

from datetime import datetime, time, timedelta

from common.calc.blocks import INDIA
from settlement.operations.runs import settle
from settlement.operations.statements import approve, submit
from tests.support.people import person
from tests.support.states import MONDAY

# The Thursday after the small State's week.
THURSDAY = datetime.combine(MONDAY + timedelta(days=10), time(11), INDIA)


def submitted(account="ui", period=MONDAY, now=THURSDAY, reason="A corrected input."):
    run = settle(person("accountant"), account=account, period=str(period))
    return submit(person("accountant"), run=run, now=now, reason=reason)


def issued(account="ui", period=MONDAY, now=THURSDAY):
    """The first statement of a period, or its next revision."""
    return approve(person("approver"), submission=submitted(account, period, now), now=now)
