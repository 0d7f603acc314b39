"""The forced outages in the log, which hold wherever a station has not declared for itself since."""

from datetime import date, datetime, timedelta
from decimal import Decimal

from django.db.models import Q

from registry.models.entities import Entity
from scheduling.calc.clock import midnight
from scheduling.calc.outages import Outage
from scheduling.models.submissions import Submission


def outages_on(day: date, station: Entity | None = None) -> list[Outage]:
    """Those that reach into the day, in the order of their reports."""
    since, following = day - timedelta(days=2), day + timedelta(days=1)
    lasting = Q(date__gte=since) | Q(detail__terms__until__gte=since.isoformat())
    rows = Submission.objects.filter(
        lasting, kind=Submission.Kind.FORCED_OUTAGE, **{"entity": station} if station else {}
    )
    found = [
        Outage(
            code,
            Decimal(terms["available_mw"]),
            terms["units_on_bar"],
            datetime.fromisoformat(terms["from"]),
            datetime.fromisoformat(terms.get("revised_from") or terms["from"]),
            datetime.fromisoformat(terms["until"]) if terms["until"] else None,
        )
        for code, detail in rows.order_by("pk").values_list("entity__code", "detail")
        for terms in [detail["terms"]]
    ]
    return [one for one in found if one.starts_at < midnight(following) and one.ends_at > midnight(day)]
