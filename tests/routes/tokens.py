from types import SimpleNamespace

from tests.support.api import token_of
from tests.support.routes import RIVAL, SIGNED_IN, Route

MAKERS = RIVAL | {"entity_submitter", "trader", "transmission"}
MAKERS |= {"scheduler", "meter_operator", "accountant", "administrator"}
REVOKERS = {"trader", "entity_submitter", "administrator"}
NEW = {"name": "Forecasting", "entity": "D1", "scope": "read", "days": 30}


def build():
    return SimpleNamespace(token=token_of("trader", "D1")[0].pk)


ROUTES = [
    Route("tokens", MAKERS),
    Route("token-new", MAKERS),
    Route("token-new", MAKERS, method="post", data=NEW),
    Route("token-revoke", REVOKERS, lambda made: [made.token], hidden=MAKERS - REVOKERS),
    Route("token-revoke", REVOKERS, lambda made: [made.token], "post", status=302, hidden=MAKERS - REVOKERS),
    Route("api:me", SIGNED_IN),
    Route("api:changes", SIGNED_IN),
    Route("api:day-transactions", SIGNED_IN, ("2010-06-07",)),
]
