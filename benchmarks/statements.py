"""Issues a large State's statement, and makes every entity's files on Celery: one worker process against two."""

import time
from typing import TYPE_CHECKING

from django.utils import timezone

from benchmarks.large_state import LargeState
from benchmarks.measure import show, show_setting, sldc, week_files
from benchmarks.services import Services, production, wait_until

if TYPE_CHECKING:
    from settlement.models.statements import Statement


def issue(period: str, reason: str = "") -> "Statement":
    from common.access import SYSTEM
    from registry.models.people import User
    from settlement.statements.operations.runs import settle
    from settlement.statements.operations.statements import approve, submit

    approver, _ = User.objects.get_or_create(username="approver", role="approver")
    submission = submit(SYSTEM, run=settle(SYSTEM, account="ui", period=period), now=timezone.now(), reason=reason)
    statement = approve(approver, submission=submission, now=timezone.now())
    assert statement
    return statement


def states_copy(statement: "Statement") -> None:
    """The State's workbook and PDF, from the run that has just been issued."""
    from settlement.statements.queries import downloads

    started = time.perf_counter()
    for render in downloads.RENDERERS.values():
        render(downloads.statement_document(statement, statement.kind))
    seconds = time.perf_counter() - started
    show("The State's workbook and PDF", f"{seconds:.1f} s", "under 5 s", seconds < 5)
    started = time.perf_counter()
    size = len(downloads.statement_evidence(statement))
    show(f"Its evidence zip of {size / 1e6:.0f} MB", f"{time.perf_counter() - started:.1f} s")


def cost_of_signing(statement: "Statement") -> None:
    """Compares the CPU time of signing every copy's PDF and evidence with that of making its three files."""
    from common.calc import signatures
    from common.documents.pdf_signature import sign_pdf
    from settlement.statements.queries import downloads

    key, making, signing = signatures.make_key("Benchmark", timezone.now()), 0.0, 0.0
    copies = ["", *statement.lines.values_list("entity__code", flat=True)]
    for code in copies:
        started = time.process_time()
        evidence = downloads.statement_evidence(statement, code)
        downloads.RENDERERS["xlsx"](downloads.statement_document(statement, statement.kind, code, workings=True))
        pdf = downloads.RENDERERS["pdf"](downloads.statement_document(statement, statement.kind, code))
        made = time.process_time()
        sign_pdf(pdf, key, reason=statement.number)
        key.sign(evidence)
        making, signing = making + made - started, signing + time.process_time() - made
    figure = f"{signing:.1f} s of CPU for {len(copies)} copies, on top of {making:.1f} s: {signing / making:.0%} more"
    show("Signing", figure, "at most a quarter more", signing <= making / 4)


def every_copy(services: Services, statement: "Statement", processes: int) -> float:
    """The jobs are queued already. The time includes starting the worker."""
    from common.models import Job

    jobs, started = Job.objects.filter(kind="statement files"), time.perf_counter()
    worker = services.sldc("worker", "jobs", "--processes", processes)
    wait_until(lambda: not jobs.filter(state__in=("queued", "running")).exists(), "the files", seconds=900)
    seconds = time.perf_counter() - started
    services.stop(worker)
    if (made := statement.files.count()) != 3 * (statement.lines.count() + 1):
        raise SystemExit(f"Only {made} files were made: {set(jobs.values_list('error', flat=True))}")
    return seconds


def main() -> None:
    state = LargeState()
    with week_files(state) as folder, production() as services:
        show_setting()
        sldc(services.env, "import", folder)
        started = time.perf_counter()
        statement = issue(str(state.monday))
        show("Settling, submitting and approving", f"{time.perf_counter() - started:.1f} s")
        states_copy(statement)
        cost_of_signing(statement)
        two = every_copy(services, statement, 2)
        show("501 workbooks, PDFs and evidence zips, two processes", f"{two:.1f} s", "under 90 s", two < 90)

        # A revision has the same files to make again.
        kwh = state.secondary_kwh(1, state.scheduled_mw()[1])[0]
        path = services.folder / "readings.csv"
        state.block_table("meter", state.meters[:1], kwh=kwh).to_csv(path, index=False)
        sldc(services.env, "import", path)
        one = every_copy(services, issue(str(state.monday), "A meter was corrected"), 1)
        show("The same for a revision, one process", f"{one:.1f} s, {one / two:.1f} times as long")


if __name__ == "__main__":
    main()
