"""What the region published. Its amounts are stored apart from its inputs, and only a reconciliation reads them."""

from collections.abc import Mapping, Sequence
from datetime import date

from common import series
from common.calc.blocks import Period
from common.calc.fixed import Fixed
from common.calc.series import Series, pack, unpack
from common.models import DaySeries
from common.series import Key, StoredSeries
from settlement.accounts.deviation.calc.inputs import Member

INPUTS = "published inputs"
AMOUNTS = "published amounts"
# The classes whose charges do not depend on frequency, and whose published accounts therefore leave it out.
_WITHOUT_FREQUENCY = ("wind", "solar")
_NOMINAL_HZ = 50


def published_weeks() -> list[Period]:
    """Latest first."""
    stored = DaySeries.objects.filter(kind=AMOUNTS).values_list("date", flat=True).distinct()
    days = {key.date for key in series.in_force(AMOUNTS, list(stored))}
    return sorted({Period.containing("week", day) for day in days}, key=lambda week: week.first, reverse=True)


def published_amounts(codes: Sequence[str], day: date, minutes: int) -> Series:
    """Rupees as `[entities, blocks]`, positive when payable."""
    return series.read(AMOUNTS, "amount", codes, [day], minutes=minutes, measure="sum")[:, 0]


def whole_days(
    publication: Mapping[Key, StoredSeries], members: Mapping[date, Sequence[Member]]
) -> dict[Key, StoredSeries]:
    """Fills out a publication that has only some blocks of a day, so that those can be reconciled.

    A block that was not published gets no deviation. It has no published amount either, so it is never compared.
    """
    found = dict(publication)
    for day, own in members.items():
        stored = {one: publication[key] for one in own if (key := Key(one.code, day)) in publication}
        opened = {one: unpack(row.packed) for one, row in stored.items()}
        opened = {one: (minutes, channels) for one, (minutes, channels) in opened.items() if "actual_mwh" in channels}
        if len({minutes for minutes, _ in opened.values()}) != 1:
            continue
        given = {one: channels["actual_mwh"].present for one, (_, channels) in opened.items()}
        hz = Series.missing(len(next(iter(given.values()))))
        is_needed = hz.present
        for one, (_, channels) in opened.items():
            hz = hz.filled(channels.get("hz", hz))
            is_needed = is_needed | (given[one] & (one.charged_as not in _WITHOUT_FREQUENCY))
        if hz.present.all() and all(blocks.all() for blocks in given.values()):
            continue
        hz = hz.filled(Series.of(Fixed(_NOMINAL_HZ).broadcast(hz.present.shape)).only(~is_needed))
        for one, (minutes, channels) in opened.items():
            nil = Series.of(Fixed.zeros(len(given[one]))).only(~given[one])
            filled = {name: values.filled(nil)[None] for name, values in channels.items()} | {"hz": hz[None]}
            found[Key(one.code, day)] = stored[one]._replace(packed=pack(minutes, filled)[0])
    return found
