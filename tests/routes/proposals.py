from types import SimpleNamespace

import pytest

from common.errors import ConfirmationNeeded
from common.importing import import_files
from registry.models.notices import Notice
from registry.models.proposals import Proposal
from tests.support.people import person
from tests.support.routes import SIGNED_IN, Route
from tests.support.states import MONDAY, files_of


def build():
    submitter, lowered = person("entity_submitter", "D1"), {"readings": f"meter,date,block,kwh\nM-D1,{MONDAY},1,5"}
    with pytest.raises(ConfirmationNeeded) as needed:
        import_files(submitter, files_of(lowered))
    proposal = Proposal.objects.get(pk=needed.value.propose().proposal)
    notice = Notice.objects.create(user=submitter, subject="For one person")
    return SimpleNamespace(proposal=proposal.pk, file=proposal.files.get().pk, notice=notice.pk)


def proposal(made):
    return [made.proposal]


AUDITORS, OPERATOR, ADMINISTRATOR = (
    {"approver", "administrator", "committee", "auditor"},
    {"meter_operator"},
    {"administrator"},
)
SEE_IT = AUDITORS | OPERATOR | {"entity_submitter"}
OTHERS, CONFIRM = SIGNED_IN - SEE_IT, {"decision": "confirm"}
SHARE = {"station": "G1", "beneficiary": "D1", "percent": "40", "from_date": "2010-01-01"}
AMENDMENT = {"text": 'format = 1\nname = "ours"\ntitle = "Ours"\nextends = "mp-2009"\n'}
ROUTES = [
    Route("proposals", SEE_IT | {"accountant", "trader", "rival", "transmission"}),
    Route("second-person-on", ADMINISTRATOR, method="post", status=302),
    Route("proposal", SEE_IT, proposal, hidden=OTHERS),
    Route("proposal", OPERATOR, proposal, "post", CONFIRM, 302, hidden=OTHERS),
    Route("proposal-advice", OPERATOR, proposal, "post", status=302),
    Route("proposal-file", SEE_IT, lambda made: [made.proposal, made.file], hidden=OTHERS),
    Route("api:proposals", SIGNED_IN),
    Route("api:proposal", SEE_IT, proposal, hidden=OTHERS),
    Route("api:proposal-decision", OPERATOR, proposal, "post", CONFIRM, 202, hidden=OTHERS),
    Route("api:allocations", SIGNED_IN),
    Route("api:allocations", ADMINISTRATOR, method="post", data=SHARE, status=201),
    Route("api:rulebook", SIGNED_IN),
    Route("api:rulebook-text", SIGNED_IN, ("mp-2009",)),
    Route("api:rulebook-amend", ADMINISTRATOR, method="post", data=AMENDMENT, status=201),
    Route("api:defaults", SIGNED_IN - {"transmission"}),
    Route("api:notices", SIGNED_IN),
    Route(
        "api:notice-read",
        {"entity_submitter"},
        lambda made: [made.notice],
        "post",
        hidden=SIGNED_IN - {"entity_submitter"},
    ),
]
