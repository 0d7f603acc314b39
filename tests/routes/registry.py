from types import SimpleNamespace

from common.models import Job
from tests.support.people import person
from tests.support.routes import ANYONE, SIGNED_IN, Route


def build():
    return SimpleNamespace(job=Job.objects.create(kind="settle", title="A job", user=person("accountant")).pk)


SEE_THE_JOB = {"accountant", "approver", "administrator", "committee", "auditor"}
ROUTES = [
    Route("home", SIGNED_IN),
    Route("entities", SIGNED_IN),
    Route("rulebook", SIGNED_IN),
    Route("confirm-figure", {"administrator"}, method="post", data={"rulebook": "mp-2009", "entry": "x"}, status=400),
    Route("rulebook-change", {"administrator"}, ("ui.rates",), data={"day": "2010-06-07"}),
    Route("password-links", {"administrator"}, method="post"),
    Route("set-up-workbook", {"administrator"}),
    Route("all-pages", SIGNED_IN),
    Route("search", SIGNED_IN, data={"q": "nothing"}),
    Route("help", SIGNED_IN, ("portal",)),
    Route("findings-accept", {"meter_operator"}),
    Route("jobs", SIGNED_IN),
    Route("job", SEE_THE_JOB, lambda made: [made.job], hidden=SIGNED_IN - SEE_THE_JOB),
    Route("api:entities", SIGNED_IN),
    Route("api:entity-changes", SIGNED_IN),
    Route("api:jobs", SIGNED_IN),
    Route("api:job", SEE_THE_JOB, lambda made: [made.job], hidden=SIGNED_IN - SEE_THE_JOB),
    Route("api-schema", ANYONE),
    Route("api-docs", ANYONE),
]
