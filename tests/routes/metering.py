from types import SimpleNamespace

from django.utils import timezone

from common.access import SYSTEM
from common.calc.blocks import Period
from metering.models.findings import Finding
from metering.operations.losses import compute_loss
from metering.operations.substitutions import propose_substitution
from tests.support.routes import RIVAL, SIGNED_IN, SLDC, Route
from tests.support.states import MONDAY, WEEK

DAY = {"date": str(MONDAY)}
PROPOSAL = {"point": "P-D1", "method": "like_day", "first_date": WEEK[1], "like_date": MONDAY, "reason": "A test"}
INSTALLING = {"meter": "C-D1", "point": "P-D1", "role": "check", "multiplier": "1000", "from_date": MONDAY}
FORMULA = {"kind": "point", "name": "BOTH", "formula": "(P-D1) + (P-D2)", "from_date": MONDAY}
MOVE = {"point": "P-D1", "old": "D1", "new": "D2", "from_date": MONDAY}
OPERATOR = {"meter_operator"}
REGISTRARS = OPERATOR | {"administrator"}
READERS = OPERATOR | {"transmission"}
QUEUE = SLDC | {"transmission"}
LOSS_DECIDERS = OPERATOR | {"scheduler"}


def build():
    compute_loss(SYSTEM, week=Period.containing("week", MONDAY))
    made = propose_substitution(SYSTEM, now=timezone.now(), **PROPOSAL)
    return SimpleNamespace(substitution=[made.pk], finding=[Finding.objects.filter(kind="flat").first().pk])


def private(name, **query):
    """D1's own data."""
    return Route(name, SIGNED_IN - RIVAL, data=DAY | query, hidden=RIVAL)


def finding(made):
    return made.finding


def substitution(made):
    return made.substitution


ROUTES = [
    Route("completeness", SIGNED_IN, data=DAY),
    private("metering-point", point="P-D1"),
    Route("meter-install", REGISTRARS),
    Route("meter-install", REGISTRARS, method="post", data=INSTALLING, status=302),
    Route("manual-reading", READERS),
    Route("manual-reading", READERS, method="post", data={"meter": "M-D1", "register_kwh": "5", **DAY}, status=302),
    Route("formula-set", REGISTRARS),
    Route("formula-set", REGISTRARS, method="post", data=FORMULA, status=302),
    Route("point-move", REGISTRARS),
    # P-D1 is all that D1 has, so the move is refused.
    Route("point-move", REGISTRARS, method="post", data=MOVE),
    Route("api:point-move", REGISTRARS, method="post", data=MOVE, status=400),
    Route("actuals", SIGNED_IN, data=DAY),
    private("entity-actuals", entity="D1", span="day"),
    private("entity-readings", entity="D1"),
    Route("findings", QUEUE),
    Route("check-week", OPERATOR, method="post", data=DAY, status=302),
    Route("finding", QUEUE, finding),
    Route("finding", OPERATOR, finding, method="post", data={"reason": "A steady load"}, status=302),
    Route("substitutions", QUEUE),
    Route("substitute", READERS),
    Route("substitute", READERS, method="post", data=PROPOSAL, status=302),
    Route("substitution", QUEUE, substitution),
    Route("substitution", OPERATOR, substitution, method="post", data={"decision": "approve"}, status=302),
    Route("losses", SIGNED_IN),
    Route("loss-week", SIGNED_IN, data=DAY),
    Route("loss-week", LOSS_DECIDERS, method="post", data={"action": "compute"}),
    Route("prices", SIGNED_IN, data=DAY),
    Route("api:meters", SIGNED_IN, data=DAY),
    private("api:meter-readings", meter="M-D1"),
    private("api:point-energy", point="P-D1"),
    private("api:actuals", entity="D1"),
    Route("api:frequency", SIGNED_IN, data=DAY),
    Route("api:prices", SIGNED_IN, data=DAY),
    Route("api:findings", QUEUE),
    Route("api:finding-accept", OPERATOR, finding, method="post", data={"reason": "A steady load"}),
    Route("api:substitutions", QUEUE),
    Route("api:substitutions", READERS, method="post", data=PROPOSAL, status=201),
    Route("api:substitution-decision", OPERATOR, substitution, method="post", data={"decision": "approve"}),
    Route("api:weekly-losses", SIGNED_IN),
    Route("api:weekly-losses", LOSS_DECIDERS, method="post", data={"action": "compute", **DAY}),
]
