"""Routes of the metering pages and API."""

from django.urls import path

from common.access import Right
from common.web.pages import MenuItem
from metering.api import blocks, moves, queue
from metering.views import actuals, findings, losses, masters, meters, substitutions

PAGES = [
    path("metering/week/", meters.CompletenessPage.as_view(), name="completeness"),
    path("metering/point/", meters.PointPage.as_view(), name="metering-point"),
    path("metering/install/", masters.InstallPage.as_view(), name="meter-install"),
    path("metering/manual-reading/", masters.ManualReadingPage.as_view(), name="manual-reading"),
    path("metering/formula/", masters.FormulaPage.as_view(), name="formula-set"),
    path("metering/move/", masters.MovePage.as_view(), name="point-move"),
    path("metering/actuals/", actuals.ActualsPage.as_view(), name="actuals"),
    path("metering/actuals/entity/", actuals.EntityActualsPage.as_view(), name="entity-actuals"),
    path("metering/actuals/readings.csv", actuals.EntityReadingsFile.as_view(), name="entity-readings"),
    path("metering/findings/", findings.FindingList.as_view(), name="findings"),
    path("metering/findings/check/", findings.CheckWeek.as_view(), name="check-week"),
    path("metering/findings/<int:pk>/", findings.FindingPage.as_view(), name="finding"),
    path("metering/substitutions/", substitutions.SubstitutionList.as_view(), name="substitutions"),
    path("metering/substitutions/new/", substitutions.ProposePage.as_view(), name="substitute"),
    path("metering/substitutions/<int:pk>/", substitutions.SubstitutionPage.as_view(), name="substitution"),
    path("metering/losses/", losses.LossList.as_view(), name="losses"),
    path("metering/losses/week/", losses.LossWeekPage.as_view(), name="loss-week"),
    path("metering/prices/", actuals.PricesPage.as_view(), name="prices"),
]
API = [
    path("meters/", blocks.MetersApi.as_view(), name="meters"),
    path("meter-readings/", blocks.MeterReadingsApi.as_view(), name="meter-readings"),
    path("point-energy/", blocks.PointEnergyApi.as_view(), name="point-energy"),
    path("point-moves/", moves.MovePointApi.as_view(), name="point-move"),
    path("actuals/", blocks.ActualsApi.as_view(), name="actuals"),
    path("frequency/", blocks.FrequencyApi.as_view(), name="frequency"),
    path("prices/", blocks.PricesApi.as_view(), name="prices"),
    path("findings/", queue.FindingsApi.as_view(), name="findings"),
    path("findings/<int:pk>/accept/", queue.AcceptFindingApi.as_view(), name="finding-accept"),
    path("substitutions/", queue.SubstitutionsApi.as_view(), name="substitutions"),
    path("substitutions/<int:pk>/decision/", queue.DecideSubstitutionApi.as_view(), name="substitution-decision"),
    path("weekly-losses/", queue.LossesApi.as_view(), name="weekly-losses"),
]
MENU = [
    MenuItem("Metering", "Meter data", "completeness", 20),
    MenuItem("Metering", "Findings", "findings", 30, staff=(Right.EDIT_METERS, Right.SETTLE, Right.APPROVE)),
    MenuItem("Metering", "Substitutions", "substitutions", 40, staff=(Right.EDIT_METERS, Right.APPROVE)),
    MenuItem("Metering", "Actual energy", "actuals", 50),
    MenuItem(
        "Metering", "State loss", "losses", 60, staff=(Right.EDIT_METERS, Right.SCHEDULE), entities=("transmission",)
    ),
    MenuItem("Metering", "Prices and frequency", "prices", 70, entities=()),
]
TODOS = [findings.findings_to_clear, substitutions.substitutions_to_decide, losses.loss_to_publish]
