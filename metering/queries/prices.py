"""Market prices, in paise/kWh."""

from collections.abc import Sequence
from datetime import date

from common import series
from common.calc.series import Series
from common.models import DaySeries

DAY_AHEAD = "day_ahead_paise_per_kwh"
REAL_TIME = "real_time_paise_per_kwh"
ANCILLARY = "ancillary_paise_per_kwh"
NORMAL = "normal_paise_per_kwh"
PRICES = (DAY_AHEAD, REAL_TIME, ANCILLARY, NORMAL)


def market_price(name: str, days: Sequence[date], minutes: int) -> Series:
    """One price as `[days, blocks]`."""
    return series.read("prices", name, [""], days, minutes=minutes, measure="mean")[0]


def last_known_price(name: str, day: date, minutes: int) -> Series:
    """One day's price, each gap filled from the same block of the last day that has one."""
    price = market_price(name, [day], minutes)[0]
    earlier = DaySeries.objects.filter(kind="prices", date__lt=day).order_by("-date").values_list("date", flat=True)
    for before in earlier.distinct() if not price.present.all() else ():
        price = price.filled(market_price(name, [before], minutes)[0])
        if price.present.all():
            break
    return price


def last_priced_date(today: date) -> date:
    """The last day up to today that has prices; today if none has."""
    dates = DaySeries.objects.filter(kind="prices", date__lte=today).order_by("-date").values_list("date", flat=True)
    return dates.first() or today
