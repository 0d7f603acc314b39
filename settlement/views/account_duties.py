"""The accountant's reminders for the reactive, energy and disturbance accounts."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from urllib.parse import urlencode

from django.urls import reverse
from django.utils import timezone

from common.access import Actor, Right
from common.calc.blocks import Period
from common.errors import MissingInput
from common.web.pages import Todo
from registry.queries.rulebooks import rulebook_for
from scheduling.models.events import Event
from settlement.calc.account import account_named
from settlement.models.runs import Run

# How long an unsettled disturbance stays on the list.
LOOK_BACK = timedelta(days=90)


def accounts_to_compute(actor: Actor, now: datetime) -> Iterator[Todo]:
    if not actor.can(Right.SETTLE):
        return
    today = timezone.localdate(now)
    week, month = Period.containing("week", today).previous(), Period.containing("month", today).previous()
    named = Event.objects.filter(kind=Event.Kind.DISTURBANCE, withdrawn=False, entity__isnull=False)
    disturbed = sorted(set(named.filter(date__gte=today - LOOK_BACK, date__lt=today).values_list("date", flat=True)))
    wanted = [("reactive", week), ("energy_week", week), ("energy", month)]
    wanted += [("disturbance", Period.containing("day", day)) for day in disturbed]
    drafts = Run.objects.filter(purpose=Run.Purpose.DRAFT, first_date__in={period.first for _, period in wanted})
    done = set(drafts.values_list("account", "first_date"))
    for name, period in wanted:
        account = account_named(name)
        try:
            if (name, period.first) not in done and account.applies(rulebook_for(period.first, period.last), period):
                query = urlencode({"account": name, "period": period.first})
                yield Todo(f"{account.title} to compute for {period}", f"{reverse('settle')}?{query}")
        except MissingInput:
            continue
