"""The SLDC's record of disturbances, bottlenecks, outages and suspensions. Every participant may read it."""

from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.html import format_html

from common.access import Right
from common.calc.blocks import clock
from common.web.forms import DayField
from common.web.lists import DayFilter, ListPage, Search
from common.web.pages import FormPage
from registry.queries.entities import entities_by_code
from scheduling.models.events import Event
from scheduling.operations.events import record_event, withdraw_event
from scheduling.views.fields import WithdrawnColumn


class EventTable(tables.Table):
    date = tables.DateColumn()
    start_minute = tables.Column("Time (IST)")
    kind = tables.Column("Event")
    entity = tables.Column("Covers", default="Everyone")
    certificate = tables.Column()
    withdrawn = WithdrawnColumn("Standing")

    def render_start_minute(self, record: Event) -> str:
        return f"{clock(record.start_minute)}-{clock(record.end_minute)}"


class EditableEventTable(EventTable):
    action = tables.Column("Action", empty_values=(), orderable=False, exclude_from_export=True)

    def render_action(self, record: Event) -> str:
        url = reverse("event-withdraw", args=[record.pk])
        return "" if record.withdrawn else format_html('<a href="{}">Withdraw</a>', url)


class EventFilter(django_filters.FilterSet):
    search = Search("entity__code", "certificate")
    kind = django_filters.ChoiceFilter(label="Event", choices=Event.Kind.choices)
    date = DayFilter(label="Date")


class EventList(ListPage):
    rights = (Right.SEE_SCHEDULES,)
    title = "Grid events"
    lead = "Disturbances, bottlenecks, outages and suspensions. The accounts treat their blocks differently."
    filterset_class = EventFilter
    empty = "No event has been recorded."

    @property
    def table_class(self) -> type[EventTable]:
        return EditableEventTable if self.actor.can(Right.SCHEDULE) else EventTable

    def rows(self) -> QuerySet[Event]:
        return Event.objects.select_related("entity").order_by("-date", "start_minute", "pk")

    def actions(self) -> list[tuple[str, str]]:
        return [("Record an event", reverse("event-record"))] if self.actor.can(Right.SCHEDULE) else []


class EventForm(forms.Form):
    kind = forms.ChoiceField(label="Event", choices=Event.Kind.choices)
    first_date = DayField(label="First date")
    first_block = forms.IntegerField(min_value=1)
    last_date = DayField(required=False, help_text="Leave it blank if the event ends on the same day.")
    last_block = forms.IntegerField(min_value=1)
    entities = forms.MultipleChoiceField(
        label="Stations or other entities affected",
        required=False,
        choices=lambda: [(code, f"{code}: {entity.name}") for code, entity in entities_by_code().items()],
        widget=forms.SelectMultiple(attrs={"size": 8}),
        help_text="Hold Ctrl to choose several. Choose none to suspend deviation charges for everyone. "
        "A station named in a disturbance has its schedule cut, and refunds its short-term sales.",
    )
    certificate = forms.CharField(
        required=False, max_length=200, help_text="The number and date of the notice that certifies it."
    )


class RecordEvent(FormPage):
    rights = (Right.SCHEDULE,)
    title = "Record an event"
    form_class = EventForm
    button = "Record"
    success = "The event is recorded. Accounts already computed for its days need computing again."

    def perform(self, data: dict[str, Any]) -> str:
        record_event(self.actor, **data)
        return reverse("events")


class WithdrawalForm(forms.Form):
    reason = forms.CharField(max_length=500)
    whole_certificate = forms.BooleanField(
        label="Also withdraw the other days and entities under the same certificate", required=False
    )


class WithdrawEvent(FormPage):
    rights = (Right.SCHEDULE,)
    title = "Withdraw an event"
    form_class = WithdrawalForm
    button = "Withdraw"
    success = "The event is withdrawn. Accounts already computed for its days need computing again."

    @cached_property
    def event(self) -> Event:
        return get_object_or_404(Event, pk=self.kwargs["pk"])

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        if not self.event.certificate:
            del form.fields["whole_certificate"]
        return form

    def page_context(self) -> dict[str, Any]:
        event = self.event
        when = f"{event.date:%d %b %Y}, {clock(event.start_minute)}-{clock(event.end_minute)}"
        return {"lead": f"{event.get_kind_display()} for {event.entity or 'everyone'}, {when}. {event.certificate}"}

    def perform(self, data: dict[str, Any]) -> str:
        withdraw_event(self.actor, self.event, **data)
        return reverse("events")
