"""Routes for what waits for a second person."""

from django.urls import path

from common.web.pages import MenuItem
from registry.api import proposals as api
from registry.views import proposals

PAGES = [
    path("proposals/", proposals.ProposalList.as_view(), name="proposals"),
    path("proposals/turn-on/", proposals.TurnOn.as_view(), name="second-person-on"),
    path("proposals/<int:pk>/", proposals.ProposalPage.as_view(), name="proposal"),
    path("proposals/<int:pk>/worth/", proposals.RefreshAdvice.as_view(), name="proposal-advice"),
    path("proposals/<int:pk>/files/<int:file>/", proposals.ProposalDownload.as_view(), name="proposal-file"),
]
API = [
    path("proposals/", api.ProposalsApi.as_view(), name="proposals"),
    path("proposals/<int:pk>/", api.ProposalApi.as_view(), name="proposal"),
    path("proposals/<int:pk>/decision/", api.DecideProposalApi.as_view(), name="proposal-decision"),
]
MENU = [MenuItem("Administration", "Proposals", "proposals", 15, entities=())]
TODOS = [proposals.proposals_to_confirm]
