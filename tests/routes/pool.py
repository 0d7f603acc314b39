from datetime import date, timedelta
from decimal import Decimal
from types import SimpleNamespace

from django.utils import timezone

from common.access import SYSTEM
from common.tables.sources import File
from registry.models.entities import Entity
from settlement.accounts.imbalance.operations import register
from tests.support.imbalance import half_hours
from tests.support.people import person
from tests.support.routes import ENTITY, RIVAL, SIGNED_IN, SLDC, Route
from tests.support.states import load

DAY = date(2011, 3, 1)
OWN = {"entity_submitter", "trader"}
SUBMITTERS = OWN | RIVAL
OUTSIDERS = RIVAL | {"transmission"}
WITH_ACCOUNTS = SIGNED_IN - {"transmission"}


def build():
    load(
        state="name,rulebook,from\nTest State,maharashtra-2006,2011-01-01",
        entities="code,name,kind\nMILL,Mill,open_access\nWORKS,Works,open_access",
        allocations="station,beneficiary,percent,from\nG1,D1,60,2011-01-01",
        costs="station,variable_paise_per_kwh,from\nG1,200,2011-01-01",
        losses="state_percent,interstate_percent,from\n4,0,2011-01-01",
        schedules=half_hours("entity,date,block,mw", {"G1": 100, "D1": 50, "D2": 46, "MILL": 0, "WORKS": 0}, [DAY]),
        events=f"kind,entity,date,first_block,last_block\nsuspension,,{DAY},1,2",
    )
    known, now = {one.code: one for one in Entity.objects.all()}, timezone.now()
    for role in OWN:
        person(role, "D1").entities.add(known["WORKS"])
    terms = {"status": "partial", "discom": known["D1"], "from_date": DAY}
    contract = {**CONTRACT, "participant": known["D1"], "mw": Decimal(5), "copy": File("deed.pdf", b"%PDF")}
    return SimpleNamespace(
        application=register.apply_for_membership(SYSTEM, entity=known["MILL"], now=now, **terms).pk,
        contract=register.file_contract(SYSTEM, now=now, **contract).pk,
        stack=register.propose_stack(SYSTEM, from_date=DAY, now=now).pk,
    )


def application(made):
    return {"entity": "WORKS", "status": "full", "from_date": timezone.localdate() + timedelta(days=2)}


CONTRACT = {"reference": "C/1", "kind": "bilateral", "counterparty": "Other", "executed_date": DAY, "from_date": DAY}
BILL = {"kind": "billed", "station": "G1", "month": DAY, "participant": "D1", "paise_per_kwh": "210"}
ISLAND = {"date": DAY, "payer": "D1", "receiver": "D2", "reference": "I/1", "kwh": 10, "amount": "30"}
FORM, JSON = (
    {"method": "post", "data": {"decision": "approve"}, "status": 302},
    {"method": "post", "data": {"approve": True}},
)
ROUTES = [
    Route("pool-members", SIGNED_IN),
    Route("pool-apply", SUBMITTERS | {"administrator"}),
    Route("pool-applications", SIGNED_IN),
    Route("pool-application", SLDC | ENTITY, lambda made: [made.application], hidden=OUTSIDERS),
    Route("pool-application", {"committee"}, lambda made: [made.application], **FORM),
    Route("pool-contracts", SIGNED_IN),
    Route("pool-file-contract", SUBMITTERS | {"administrator"}),
    Route("pool-contract", SLDC | ENTITY, lambda made: [made.contract], hidden=OUTSIDERS),
    Route("pool-contract", {"administrator"}, lambda made: [made.contract], **FORM),
    Route("pool-contract-copy", SLDC | ENTITY, lambda made: [made.contract], hidden=OUTSIDERS),
    Route("pool-costs", SIGNED_IN),
    Route("pool-file-cost", SUBMITTERS | {"scheduler", "accountant"}),
    Route("pool-merit-order", SIGNED_IN),
    Route("pool-propose-stack", {"scheduler"}),
    Route("pool-stack", SLDC, lambda made: [made.stack]),
    Route("pool-stack", {"committee"}, lambda made: [made.stack], **FORM),
    Route("pool-prices", SIGNED_IN),
    Route("pool-prices", {"scheduler", "accountant"}, method="post", data={"date": DAY}, status=302),
    Route("pool-period", SLDC),
    Route("pool-overdrawal", WITH_ACCOUNTS),
    Route("pool-islanded", WITH_ACCOUNTS),
    Route("pool-enter-islanded", {"accountant"}, method="post", data=ISLAND, status=302),
    Route("pool-capital", WITH_ACCOUNTS),
    # Nothing has been issued, so the committee is told that there is nothing to direct.
    Route("pool-capital", {"committee"}, method="post", data={"date": DAY}, status=409),
    Route("api:pool-members", SIGNED_IN),
    Route("api:pool-applications", SIGNED_IN),
    Route("api:pool-applications", OWN | {"administrator"}, method="post", data=application, status=201),
    Route("api:pool-application", {"committee"}, lambda made: [made.application], **JSON),
    Route("api:pool-contracts", SIGNED_IN),
    Route(
        "api:pool-contracts",
        OWN | {"administrator"},
        method="post",
        data={**CONTRACT, "participant": "D1", "mw": "5"},
        status=201,
    ),
    Route("api:pool-contract", {"administrator"}, lambda made: [made.contract], **JSON),
    Route("api:pool-costs", SIGNED_IN),
    Route("api:pool-costs", OWN | {"accountant"}, method="post", data=BILL, status=201),
    Route("api:pool-merit-order", SIGNED_IN),
    Route("api:pool-stacks", SLDC),
    Route("api:pool-stacks", {"scheduler"}, method="post", data={"from_date": DAY}, status=409),
    Route("api:pool-stack", {"committee"}, lambda made: [made.stack], **JSON),
    Route("api:pool-prices", SIGNED_IN),
    Route("api:pool-prices", {"scheduler", "accountant"}, method="post", data={"date": DAY}),
    Route("api:pool-overdrawal", WITH_ACCOUNTS),
    Route("api:pool-islanded", WITH_ACCOUNTS),
    Route("api:pool-islanded", {"accountant"}, method="post", data=ISLAND, status=201),
    Route("api:pool-capital", WITH_ACCOUNTS),
    Route("api:pool-capital", {"committee"}, method="post", data={"date": "2011-04-01"}, status=409),
]
