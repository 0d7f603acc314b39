"""Routes for the pool's prices, over-drawals, islanded settlements and working capital."""

from django.urls import path

from common.access import Right
from common.web.pages import MenuItem
from registry.calc.provisions.imbalance import PoolMembers
from settlement.accounts.imbalance.api import market as api
from settlement.accounts.imbalance.views import market

PAGES = [
    path("pool/prices/", market.PricesPage.as_view(), name="pool-prices"),
    path("pool/period/", market.PeriodPage.as_view(), name="pool-period"),
    path("pool/over-drawal/", market.OverdrawalList.as_view(), name="pool-overdrawal"),
    path("pool/islanded/", market.IslandedList.as_view(), name="pool-islanded"),
    path("pool/islanded/new/", market.EnterIslandedPage.as_view(), name="pool-enter-islanded"),
    path("pool/working-capital/", market.CapitalPage.as_view(), name="pool-capital"),
]
API = [
    path("pool/prices/", api.PricesApi.as_view(), name="pool-prices"),
    path("pool/over-drawal/", api.OverdrawalsApi.as_view(), name="pool-overdrawal"),
    path("pool/islanded/", api.IslandedApi.as_view(), name="pool-islanded"),
    path("pool/working-capital/", api.CapitalApi.as_view(), name="pool-capital"),
]
MENU = [
    MenuItem("Scheduling", "Pool prices", "pool-prices", 22, needs=PoolMembers.key),
    MenuItem(
        "Accounts", "Period working", "pool-period", 25, needs=PoolMembers.key, staff=(Right.SETTLE, Right.SEE_AUDIT)
    ),
    MenuItem(
        "Accounts",
        "Open-access over-drawal",
        "pool-overdrawal",
        26,
        needs=PoolMembers.key,
        staff=(Right.SETTLE,),
        entities=("open_access",),
    ),
    MenuItem(
        "Accounts",
        "Islanded settlements",
        "pool-islanded",
        27,
        needs=PoolMembers.key,
        staff=(Right.SETTLE,),
        entities=(),
    ),
    MenuItem(
        "Money",
        "Working capital",
        "pool-capital",
        70,
        needs=PoolMembers.key,
        staff=(Right.KEEP_LEDGER, Right.COMMITTEE),
        entities=(),
    ),
]
TODOS = [market.pool_duties]
