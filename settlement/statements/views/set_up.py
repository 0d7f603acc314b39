"""The last steps of the checklist for a new State, which end at its first approved statement."""

from collections.abc import Iterator
from datetime import date

from common.web.pages import SetUpStep
from settlement.models.runs import Run
from settlement.models.statements import Statement, Submission


def first_statement_steps(day: date) -> Iterator[SetUpStep]:
    number = Statement.objects.order_by("pk").values_list("number", flat=True).first()
    is_submitted = bool(number) or Submission.objects.filter(state__in=Submission.PENDING).exists()
    is_drafted = is_submitted or Run.objects.filter(purpose=Run.Purpose.DRAFT).exists()
    inputs = "The readiness board shows who owes each input. Once all are in, the accountant computes the draft."
    steps = (
        ("First period's inputs", is_drafted, inputs, "readiness"),
        ("First draft submitted", is_submitted, "The accountant checks the draft and submits it.", "calendar"),
        ("First statement approved", bool(number), "The approver approves it, and it is issued.", "calendar"),
    )
    for order, (title, is_done, wanted, url_name) in enumerate(steps, 100):
        present = f"Statement {number}" if number and title == steps[-1][0] else ""
        yield SetUpStep(order, title, present, [] if is_done else [wanted], url_name, is_trial_run=True)
