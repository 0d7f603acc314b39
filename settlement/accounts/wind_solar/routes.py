"""Routes for pooling stations, their forecasts, and their members' shares."""

from django.urls import path

from common.access import Right
from common.web.pages import MenuItem
from registry.calc.kinds import AGENTS, STATIONS, WIND_AND_SOLAR
from settlement.accounts.wind_solar import api
from settlement.accounts.wind_solar.views import defaults, forecasts, register, shares

PAGES = [
    path("pooling-stations/", register.StationList.as_view(), name="pooling-stations"),
    path("pooling-stations/enter/", register.EnterStation.as_view(), name="pooling-stations-enter"),
    path("pooling-members/", register.MemberList.as_view(), name="pooling-members"),
    path("pooling-members/enter/", register.EnterMember.as_view(), name="pooling-members-enter"),
    path("cap-openings/", register.CapOpeningList.as_view(), name="cap-openings"),
    path("cap-openings/enter/", register.EnterCapOpening.as_view(), name="cap-openings-enter"),
    path("station-forecasts/", forecasts.StationDays.as_view(), name="station-forecasts"),
    path("station-forecasts/<schedule_day:day>/", forecasts.StationDays.as_view(), name="station-forecasts-day"),
    path("station-forecasts/<schedule_day:day>/grid/", forecasts.StationGrid.as_view(), name="station-forecast"),
    path("wind-solar-shares/", shares.ShareList.as_view(), name="wind-solar-shares"),
    path("qca-defaults/", defaults.DefaultList.as_view(), name="qca-defaults"),
    path("qca-defaults/pass/", defaults.PassToMembers.as_view(), name="qca-default"),
    path("qca-defaults/reversal/", defaults.ReversePassing.as_view(), name="qca-default-reversal"),
]
API = [
    path("pooling-stations/", api.PoolingStationsApi.as_view(), name="pooling-stations"),
    path("pooling-members/", api.PoolingMembersApi.as_view(), name="pooling-members"),
    path("cap-openings/", api.CapOpeningsApi.as_view(), name="cap-openings"),
    path("station-forecasts/", api.StationForecastsApi.as_view(), name="station-forecasts"),
    path("wind-solar-shares/", api.MemberSharesApi.as_view(), name="wind-solar-shares"),
    path("qca-defaults/", api.QcaDefaultsApi.as_view(), name="qca-defaults"),
    path("qca-defaults/reversal/", api.PassingReversalApi.as_view(), name="qca-default-reversal"),
]
_NEEDS = "wind_solar.mechanism"
_CONCERNED = (*STATIONS, *AGENTS)
MENU = [
    MenuItem(
        "Scheduling",
        "Wind and solar forecasts",
        "station-forecasts",
        45,
        needs=_NEEDS,
        staff=(Right.SCHEDULE,),
        entities=_CONCERNED,
        fuels=WIND_AND_SOLAR,
    ),
    MenuItem(
        "Accounts",
        "Wind and solar shares",
        "wind-solar-shares",
        62,
        needs=_NEEDS,
        staff=(Right.SETTLE,),
        entities=_CONCERNED,
        fuels=WIND_AND_SOLAR,
    ),
    MenuItem(
        "Registry",
        "Pooling stations",
        "pooling-stations",
        32,
        needs=_NEEDS,
        staff=(Right.EDIT_REGISTRY,),
        entities=AGENTS,
    ),
]
