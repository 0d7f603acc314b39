from django.urls import path

from common.web.pages import MenuItem
from registry.calc.provisions.imbalance import PoolMembers
from settlement.api import pool as api
from settlement.views import pool

PAGES = [
    path("pool/prices/", pool.PricesPage.as_view(), name="pool-prices"),
    path("pool/period/", pool.PeriodPage.as_view(), name="pool-period"),
    path("pool/over-drawal/", pool.OverdrawalList.as_view(), name="pool-overdrawal"),
    path("pool/islanded/", pool.IslandedList.as_view(), name="pool-islanded"),
    path("pool/islanded/new/", pool.EnterIslandedPage.as_view(), name="pool-enter-islanded"),
    path("pool/working-capital/", pool.CapitalPage.as_view(), name="pool-capital"),
]
API = [
    path("pool/prices/", api.PricesApi.as_view(), name="pool-prices"),
    path("pool/over-drawal/", api.OverdrawalsApi.as_view(), name="pool-overdrawal"),
    path("pool/islanded/", api.IslandedApi.as_view(), name="pool-islanded"),
    path("pool/working-capital/", api.CapitalApi.as_view(), name="pool-capital"),
]
MENU = [
    MenuItem("Scheduling", "Pool prices", "pool-prices", 22, needs=PoolMembers.key),
    MenuItem("Accounts", "Period working", "pool-period", 25, needs=PoolMembers.key),
    MenuItem("Accounts", "Open-access over-drawal", "pool-overdrawal", 26, needs=PoolMembers.key),
    MenuItem("Accounts", "Islanded settlements", "pool-islanded", 27, needs=PoolMembers.key),
    MenuItem("Money", "Working capital", "pool-capital", 70, needs=PoolMembers.key),
]
TODOS = [pool.pool_duties]
