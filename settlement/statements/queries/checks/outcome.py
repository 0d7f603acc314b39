"""Makes an account's checks, and reads what came of those of a draft or a submission."""

from collections.abc import Iterable
from typing import Any

from django.utils.module_loading import import_string

from settlement.models.runs import Run
from settlement.models.statements import Submission
from settlement.statements.calc.checks import Accepted, Check, concluded, loaded, with_acceptances
from settlement.statements.queries.checks.amounts import money_adds_up, usual_amounts
from settlement.statements.queries.checks.context import CheckContext
from settlement.statements.queries.runs import frozen


def make_checks(context: CheckContext[Any, Any]) -> list[Check]:
    """The account's own checks, then those that every account has. Raises `Contradiction`."""
    account = context.account
    own: Iterable[Check] = import_string(account.checks)(context) if account.checks else ()
    return concluded([*own, money_adds_up(context), usual_amounts(context)], f"{account.title}, {context.period},")


def _accepted(submission: Submission) -> dict[str, Accepted]:
    return {row.key: Accepted(row.actor, row.accepted_at, row.reason) for row in submission.acceptances.all()}


def checks_now(submission: Submission) -> list[Check]:
    """Makes a submission's checks afresh, since findings may have been raised or closed since the draft."""
    run = frozen(submission.run)
    context = CheckContext(run.account, submission.period, run.rulebook, run.inputs, run.result)
    return with_acceptances(make_checks(context), _accepted(submission))


def recorded_checks(run: Run, submission: Submission | None = None) -> list[Check]:
    """The checks as they stood at the submission's approval, or until then as they stood when the run was computed."""
    if submission is None:
        return loaded(run.checks)
    return loaded(submission.checks) or with_acceptances(loaded(run.checks), _accepted(submission))
