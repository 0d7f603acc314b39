"""Routes for the pool's members, contracts, cost filings and merit order."""

from django.urls import path

from common.access import Right
from common.web.pages import MenuItem
from registry.calc.provisions.imbalance import PoolMembers
from settlement.accounts.imbalance.api import register as api
from settlement.accounts.imbalance.views import costs, members

PAGES = [
    path("pool/members/", members.MemberList.as_view(), name="pool-members"),
    path("pool/members/apply/", members.ApplyPage.as_view(), name="pool-apply"),
    path("pool/members/applications/", members.ApplicationList.as_view(), name="pool-applications"),
    path("pool/members/applications/<int:pk>/", members.ApplicationPage.as_view(), name="pool-application"),
    path("pool/contracts/", members.ContractList.as_view(), name="pool-contracts"),
    path("pool/contracts/new/", members.FileContractPage.as_view(), name="pool-file-contract"),
    path("pool/contracts/<int:pk>/", members.ContractPage.as_view(), name="pool-contract"),
    path("pool/contracts/<int:pk>/copy/", members.ContractCopy.as_view(), name="pool-contract-copy"),
    path("pool/costs/", costs.FilingList.as_view(), name="pool-costs"),
    path("pool/costs/new/", costs.FileCostPage.as_view(), name="pool-file-cost"),
    path("pool/merit-order/", costs.MeritOrderPage.as_view(), name="pool-merit-order"),
    path("pool/merit-order/propose/", costs.ProposeStackPage.as_view(), name="pool-propose-stack"),
    path("pool/merit-order/<int:pk>/", costs.StackPage.as_view(), name="pool-stack"),
]
API = [
    path("pool/members/", api.MembersApi.as_view(), name="pool-members"),
    path("pool/applications/", api.ApplicationsApi.as_view(), name="pool-applications"),
    path("pool/applications/<int:pk>/decision/", api.ApplicationDecisionApi.as_view(), name="pool-application"),
    path("pool/contracts/", api.ContractsApi.as_view(), name="pool-contracts"),
    path("pool/contracts/<int:pk>/decision/", api.ContractDecisionApi.as_view(), name="pool-contract"),
    path("pool/cost-filings/", api.CostFilingsApi.as_view(), name="pool-costs"),
    path("pool/merit-order/", api.MeritOrderApi.as_view(), name="pool-merit-order"),
    path("pool/stacks/", api.StacksApi.as_view(), name="pool-stacks"),
    path("pool/stacks/<int:pk>/decision/", api.StackDecisionApi.as_view(), name="pool-stack"),
]
MENU = [
    MenuItem(
        "Scheduling",
        "Merit order",
        "pool-merit-order",
        23,
        needs=PoolMembers.key,
        staff=(Right.SCHEDULE, Right.COMMITTEE),
        entities=(),
    ),
    MenuItem(
        "Scheduling", "Cost filings", "pool-costs", 24, needs=PoolMembers.key, staff=(Right.SCHEDULE, Right.SETTLE)
    ),
    MenuItem(
        "Registry",
        "Pool members",
        "pool-members",
        40,
        needs=PoolMembers.key,
        staff=(Right.EDIT_REGISTRY, Right.COMMITTEE),
        entities=(),
    ),
    MenuItem(
        "Registry", "Contracts", "pool-contracts", 41, needs=PoolMembers.key, staff=(Right.EDIT_REGISTRY, Right.SETTLE)
    ),
]
TODOS = [members.decisions_awaited, costs.cost_duties]
