"""What the accounts take from scheduling. Series are `[entities, days, blocks]` unless they say otherwise."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from common import series
from common.calc.series import Series
from scheduling.calc.events import Span
from scheduling.models.capacity import Misdeclaration
from scheduling.models.events import Event
from scheduling.models.revisions import Revision
from scheduling.models.transactions import Transaction

# Each revision brings these series up to date, in the shape of the `schedules` and `transactions` tables.
ISSUED, ISSUED_TRANSACTIONS = "issued_schedules", "issued_transactions"


@dataclass(frozen=True)
class ScheduledTransaction:
    """`[days, blocks]`, missing on days when it did not run. A blank party is outside the State."""

    code: str
    kind: str
    seller: str
    buyer: str
    mw: Series
    paise_per_kwh: Series


@dataclass(frozen=True, order=True)
class Misdeclared:
    date: date
    station: str
    reason: str


def misdeclarations(first: date, last: date) -> list[Misdeclared]:
    """Those that stand, in date order."""
    rows = Misdeclaration.objects.filter(date__range=(first, last), withdrawn=False)
    return sorted(Misdeclared(*row) for row in rows.values_list("date", "station__code", "reason"))


def _schedules(codes: Sequence[str], days: Sequence[date]) -> dict[series.Key, series.StoredSeries]:
    """Our latest revision, except for an entity and day whose schedule was imported."""
    imported = series.latest("schedules", days, codes)
    given = {(key.subject, key.date) for key in imported}
    issued = series.latest(ISSUED, days, codes)
    return imported | {key: row for key, row in issued.items() if (key.subject, key.date) not in given}


def _shares(
    stored: dict[series.Key, series.StoredSeries], days: Sequence[date], minutes: int
) -> dict[tuple[str, str], Series]:
    return {
        (code, part): series.channel(stored, "mw", [code], days, minutes=minutes, measure="mean", part=part)[0]
        for code, part in sorted({(key.subject, key.part) for key in stored if key.part})
    }


def station_shares(codes: Sequence[str], days: Sequence[date], minutes: int) -> dict[tuple[str, str], Series]:
    """MW scheduled from each station to each beneficiary, `[days, blocks]`, where schedules were split that way."""
    return _shares(_schedules(codes, days), days, minutes)


def stored_schedules(
    codes: Sequence[str], days: Sequence[date], minutes: int
) -> tuple[Series, dict[tuple[str, str], Series], set[tuple[str, date]]]:
    """The totals and the shares just as they were given, and the entities and days that were scheduled here."""
    stored = _schedules(codes, days)
    issued = {key[:2] for key, row in series.latest(ISSUED, days, codes).items() if stored.get(key) == row}
    totals = series.channel(stored, "mw", codes, days, minutes=minutes, measure="mean")
    return totals, _shares(stored, days, minutes), issued


def implemented_schedules(codes: Sequence[str], days: Sequence[date], minutes: int) -> Series:
    """MW: ex-power-plant for a station, net drawal for a buyer.

    With no total, a station's shares are added to its sales, less what it bought.
    """
    totals = series.channel(_schedules(codes, days), "mw", codes, days, minutes=minutes, measure="mean")
    lacking = [code for code, whole in zip(codes, totals.present.all(axis=(1, 2)), strict=True) if not whole]  # type: ignore[arg-type]
    shares: dict[str, list[Series]] = {}
    for (code, _), share in station_shares(lacking, days, minutes).items():
        shares.setdefault(code, []).append(share)
    transactions = scheduled_transactions(days, minutes) if shares else []
    for code, own in shares.items():
        parts, row = Series.stack(own), codes.index(code)
        # A beneficiary with no row at all that day has no share; one with some blocks missing lacks input.
        takes_part = parts.present.any(axis=2, keepdims=True)
        whole = np.asarray((parts.present | ~takes_part).all(axis=0) & takes_part.any(axis=0))
        traded = (
            one.mw.values * (1 if one.seller == code else -1) for one in transactions if code in (one.seller, one.buyer)
        )
        totals = totals.replaced(row, totals[row].filled(Series.of(sum(traded, parts.values.sum(0))).only(whole)))
    return totals


def schedule_sources(codes: Sequence[str], days: Sequence[date]) -> dict[tuple[str, date], str]:
    """Where each entity's schedule for a day came from, in words."""
    stored = series.latest("schedules", days, codes)
    revisions = Revision.objects.filter(date__in=set(days)).order_by("number").values_list("date", "number", "kind")
    after_the_day = (Revision.Kind.IMPLEMENTED, Revision.Kind.CORRECTION)
    names = {
        day: f"revision {number}, {'as' if kind in after_the_day else 'not yet issued as'} implemented"
        for day, number, kind in revisions
    }
    issued = series.latest(ISSUED, list(names), codes) if names else {}
    return {(key.subject, key.date): names[key.date] for key in issued} | {
        (key.subject, key.date): f"imported, version {stored[key].version}" for key in sorted(stored, reverse=True)
    }


def declared_capacity(codes: Sequence[str], days: Sequence[date], minutes: int) -> Series:
    """Ex-power-plant MW, as finally revised."""
    return series.read("declarations", "mw", codes, days, minutes=minutes, measure="mean")


def scheduled_transactions(days: Sequence[date], minutes: int) -> list[ScheduledTransaction]:
    stored = series.latest("transactions", days)
    running = {key.subject for key in stored}
    rows = [row for row in Transaction.objects.select_related("seller", "buyer") if row.code in running]
    codes = sorted(row.code for row in rows)
    mw, price = (
        series.channel(stored, name, codes, days, minutes=minutes, measure="mean") for name in ("mw", "paise_per_kwh")
    )
    # A revision may have cut what was agreed.
    mw = series.read(ISSUED_TRANSACTIONS, "mw", codes, days, minutes=minutes, measure="mean").filled(mw)
    return [
        ScheduledTransaction(row.code, row.kind, str(row.seller or ""), str(row.buyer or ""), mw[index], price[index])
        for index, row in enumerate(sorted(rows, key=lambda row: row.code))
    ]


def event_spans(days: Sequence[date]) -> list[Span]:
    """The events of these days and of the day before, which may run on into them."""
    rows = Event.objects.filter(date__range=(min(days) - timedelta(days=1), max(days)), withdrawn=False)
    spans = [
        Span(row.kind, str(row.entity or ""), row.date, row.start_minute, row.end_minute)
        for row in rows.select_related("entity")
    ]
    return sorted(spans, key=lambda span: (span.date, span.start_minute, span.kind, span.entity, span.end_minute))
