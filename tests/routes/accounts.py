from types import SimpleNamespace

from common.access import SYSTEM
from settlement.accounts.deviation.operations import recompute_published
from settlement.statements.operations.runs import settle
from tests.support.routes import SLDC, Route
from tests.support.states import MONDAY, load
from tests.support.wrpc import load_publication


def build():
    run = settle(SYSTEM, account="ui", period=str(MONDAY))
    load(entities="code,name,kind,class\nSELLER,Seller,ipp,general")
    load_publication({"SELLER": {}})
    return SimpleNamespace(run=run.pk, check=recompute_published(SYSTEM, period="2025-07-28").pk)


SETTLING = {"account": "ui", "period": str(MONDAY)}
ROUTES = [
    Route("runs", SLDC),
    Route("settle", {"accountant"}),
    Route("settle", {"accountant"}, method="post", data=SETTLING, status=302),
    Route("run", SLDC, lambda made: [made.run]),
    Route("run-file", SLDC, lambda made: [made.run, "xlsx"]),
    Route("reconcile", SLDC),
    Route("reconcile", {"accountant"}, method="post", data={"period": "2025-07-28"}, status=302),
    Route("reconciliation", SLDC, lambda made: [made.check]),
    Route("reconciliation-blocks", SLDC, lambda made: [made.check]),
    Route("reconciliation-file", SLDC, lambda made: [made.check]),
    Route("api:runs", SLDC),
    Route("api:runs", {"accountant"}, method="post", data=SETTLING, status=202),
    Route("api:run", SLDC, lambda made: [made.run]),
]
