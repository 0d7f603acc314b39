"""Routes for recording and withdrawing events."""

from django.urls import path

from common.web.pages import MenuItem
from scheduling.api.events import EventsApi, EventWithdrawalApi
from scheduling.views import events

PAGES = [
    path("events/", events.EventList.as_view(), name="events"),
    path("events/record/", events.RecordEvent.as_view(), name="event-record"),
    path("events/<int:pk>/withdraw/", events.WithdrawEvent.as_view(), name="event-withdraw"),
]
API = [
    path("events/", EventsApi.as_view(), name="events"),
    path("events/<int:pk>/withdrawal/", EventWithdrawalApi.as_view(), name="event-withdraw"),
]
MENU = [MenuItem("Scheduling", "Grid events", "events", 70, entities=("transmission",))]
