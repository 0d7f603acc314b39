import pytest

from common import jobs
from common.access import SYSTEM
from common.errors import MissingInput
from common.models import Job

pytestmark = pytest.mark.django_db


@jobs.handler("for tests")
def work(actor, progress, *, fault):
    progress(40, "Working")
    raise {"missing": MissingInput("Holes", ["one"]), "bug": KeyError("secret"), "disk": OSError(28, "No space left")}[
        fault
    ]


@pytest.mark.parametrize(
    ("fault", "told"), [("missing", "Holes"), ("bug", "unexpected fault"), ("disk", "No space left")]
)
def test_a_failed_job_tells_its_user_why(fault, told):
    jobs.start(SYSTEM, "for tests", "A job", fault=fault)
    jobs.run_queued()
    job = Job.objects.get()
    assert (job.state, job.progress, told in job.error, "secret" in job.error) == ("failed", 40, True, False)


def test_a_job_that_keeps_killing_its_worker_is_given_up():
    Job.objects.create(kind="for tests", state="running", attempts=jobs.MOST_ATTEMPTS)
    jobs.run_queued()
    assert "interrupted 3 times" in Job.objects.get(state="failed").error
