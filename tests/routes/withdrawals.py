from types import SimpleNamespace

from common.access import SYSTEM
from common.withdrawing.operations import Entry, withdraw
from metering.models.meters import Installation
from tests.support.routes import SLDC, Route
from tests.support.states import load

WITHDRAWERS = {"meter_operator", "administrator", "accountant", "scheduler"}
OPERATOR, REGISTRARS = {"meter_operator"}, {"meter_operator", "administrator"}
REASON = {"reason": "A test"}
RUN = {"subject": "M-D2", "first_date": "2010-05-02", **REASON}


def build():
    first, second = (load(readings=f"meter,date,block,kwh\nM-D2,2010-05-0{day},1,5").upload for day in (1, 2))
    record = withdraw(SYSTEM, Entry("upload", first), **REASON).id
    return SimpleNamespace(record=record, upload=second, row=Installation.objects.get(meter="M-D2").pk)


ROUTES = [
    Route("withdrawals", SLDC),
    Route("withdrawal", SLDC, lambda made: [made.record]),
    Route("withdraw", WITHDRAWERS),
    Route("withdraw-upload", OPERATOR, lambda made: [made.upload]),
    Route("withdraw-upload", OPERATOR, lambda made: [made.upload], method="post", data=REASON),
    Route("withdraw-run", OPERATOR, ("readings",)),
    Route("withdraw-run", OPERATOR, ("readings",), method="post", data=RUN),
    Route("withdraw-rows", REGISTRARS, ("meters",)),
    Route("withdraw-row", REGISTRARS, lambda made: ["meters", made.row]),
    Route("withdraw-row", REGISTRARS, lambda made: ["meters", made.row], method="post", data=REASON),
    Route("api:withdrawals", SLDC),
    Route("api:withdrawals", OPERATOR, method="post", data={"table": "readings", **RUN}),
    Route("api:stored-rows", REGISTRARS, ("meters",)),
]
