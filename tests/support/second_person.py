"""The second person, which the test settings turn off."""

import pytest

from common import jobs
from common.models import Job
from registry.models.proposals import Proposal
from tests.support.people import client_of


@pytest.fixture
def second_person(db, settings):
    """As in a new installation, where no setting and no row says otherwise."""
    settings.SECOND_PERSON = None


def decide(user, decision="confirm", proposal=None, **more):
    """Decides through the API, by default on the latest proposal."""
    pk = proposal or Proposal.objects.latest("pk").pk
    return client_of(user).post(f"/api/v1/proposals/{pk}/decision/", {"decision": decision, **more}, "application/json")


def confirm_upload(user, proposal=None):
    """Confirms a held upload through the API, and returns its job once that has run."""
    reply = decide(user, proposal=proposal)
    assert reply.status_code == 202
    jobs.run_queued()
    return Job.objects.get(pk=reply.json()["id"])
