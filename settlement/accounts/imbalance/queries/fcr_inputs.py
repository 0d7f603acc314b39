"""Gathers a year's inputs for fixed cost reconciliation."""

from common.calc.blocks import Period
from common.calc.missing_inputs import MissingInputs
from common.errors import MissingInput
from common.models import DaySeries
from registry.calc.provisions.imbalance import FixedCostPrice
from registry.calc.rulebook import Rulebook
from settlement.accounts.imbalance.calc.inputs import PoolInputs
from settlement.accounts.imbalance.queries.days import pool_days


def gather(period: Period, rulebook: Rulebook) -> PoolInputs:
    """Runs from the first month that has the region's blocks to the last, so that a year can be followed as it goes."""
    covered = [day for day in period.days if rulebook.find(FixedCostPrice, day)]
    known = set(DaySeries.objects.filter(kind="regional_blocks", date__in=covered).values_list("date", flat=True))
    months = [month for day in covered if day in known and (month := Period.containing("month", day)).last == day]
    if not months:
        raise MissingInput(f"No month of {period} has the region's blocks to its last day. Import regional_blocks.")
    dates = [day for day in covered if min(known).replace(day=1) <= day <= months[-1].last]
    missing_inputs = MissingInputs()
    found = pool_days(dates, rulebook, missing_inputs, "fcr")
    missing_inputs.stop_if_any(f"Fixed cost reconciliation for {period}")
    part = (
        f"This is a part of the year, from {dates[0]:%d %b %Y} to {dates[-1]:%d %b %Y}. "
        "The other months are outside the pool's rules, or the region's blocks for them have not been imported."
    )
    return PoolInputs(found.days, found.names, ([] if dates == period.days else [part]) + found.notes)
