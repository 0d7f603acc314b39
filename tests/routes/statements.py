from datetime import timedelta
from types import SimpleNamespace

from django.utils import timezone

from common.access import SYSTEM
from common.tables.sources import File
from registry.models.entities import Entity
from settlement.models.statements import Submission
from settlement.statements.calc.checks import doubts_of
from settlement.statements.operations.objections import answer_objection, raise_objection
from settlement.statements.operations.runs import settle
from settlement.statements.queries.checks.outcome import checks_now
from tests.support.people import person
from tests.support.routes import ENTITY, RIVAL, SLDC, Route
from tests.support.statements import issued, submitted
from tests.support.states import WEEK, load, small_state


def build():
    now, later = timezone.now(), [[day + timedelta(weeks=n) for day in WEEK] for n in (1, 2)]
    load(**small_state([*later[0], *later[1]]))
    statement = issued(now=now)
    objection = raise_objection(
        person("entity_submitter", "D1"),
        statement=statement,
        entity=Entity.objects.get(code="D1"),
        grounds="The meter was slow.",
        attachments=[File("test.txt", b"A test report")],
        now=now,
    )
    answer_objection(person("accountant"), objection=objection, outcome="rejected", text="It was tested.", now=now)
    return SimpleNamespace(
        statement=statement.pk,
        objection=objection.pk,
        attachment=objection.attachments.get().pk,
        submission=submitted(period=later[0][0], now=now).pk,
        run=settle(SYSTEM, account="ui", period=str(later[1][0])).pk,
    )


def of(name, *more):
    return lambda made: [getattr(made, name), *more]


def accepting(made):
    doubts = doubts_of(checks_now(Submission.objects.get(pk=made.submission)))
    return {"doubts": [doubt.key for doubt in doubts], "reason": "The readings are flat by design."}


def objecting(made):
    return {"statement": made.statement, "entity": "D1", "grounds": "Wrong."}


POOL, OWN, OBJECTORS = SLDC | ENTITY | RIVAL, SLDC | ENTITY, {"entity_submitter", "trader", "accountant"}
D1 = {"entity": "D1"}
BLOCK = {**D1, "date": str(WEEK[0]), "block": 1}
ANSWER = {"outcome": "upheld", "text": "It was slow."}
ROUTES = [
    Route("calendar", SLDC),
    Route("calendar", {"accountant", "approver"}, method="post", status=302),
    Route("run-detail", SLDC, of("run"), data=D1),
    Route("submit-run", {"accountant"}, of("run")),
    Route("submit-run", {"accountant"}, of("run"), "post", status=302),
    Route("approve-submission", {"approver"}, of("submission")),
    Route("approve-submission", {"approver"}, of("submission"), "post", accepting, 302),
    Route("reject-submission", {"approver"}, of("submission"), "post", {"reason": "No."}, 302),
    Route("committee-decision", {"committee"}, of("submission")),
    Route("statements", POOL),
    Route("evidence", POOL, data={"sha256": "0" * 64}),
    Route("statement", POOL, of("statement")),
    Route("statement-detail", POOL, of("statement"), data=D1),
    Route("statement-detail", OWN, of("statement"), data=BLOCK, hidden=RIVAL),
    Route("statement-file", SLDC, of("statement", "zip"), hidden=ENTITY | RIVAL),
    Route("statement-file", OWN, of("statement", "zip"), data=D1, hidden=RIVAL),
    Route("finalise-statement", {"approver"}, of("statement"), "post", status=302),
    Route("object", OBJECTORS | RIVAL, of("statement")),
    Route("objections", POOL),
    Route("objection", OWN, of("objection"), hidden=RIVAL),
    Route("attachment", OWN, of("attachment"), hidden=RIVAL),
    Route("api:statements", POOL),
    Route("api:statement", POOL, of("statement")),
    Route("api:statement-blocks", POOL, of("statement"), data={**D1, "date": str(WEEK[0])}),
    Route("api:statement-file", OWN, of("statement", "zip"), data=D1, hidden=RIVAL),
    Route("api:statement-explanation", OWN, of("statement"), data=D1, hidden=RIVAL),
    Route("readiness", SLDC, data={"date": "2010-05-03"}),
    Route("api:readiness", SLDC, data={"date": "2010-05-03"}),
    Route("today", POOL),
    Route("api:today", POOL),
    Route("trends", POOL),
    Route("api:trends", POOL),
    Route("api:objections", POOL),
    Route("api:objections", OBJECTORS, method="post", data=objecting, status=201, hidden=RIVAL),
    Route("api:objection", OWN, of("objection"), hidden=RIVAL),
    Route("api:objection-answer", {"accountant", "approver"}, of("objection"), "post", ANSWER, 409),
    Route("api:attachment", OWN, of("attachment"), hidden=RIVAL),
]
