"""Each buyer meets its own demand from its own entitlements, cheapest first (MP 5.3, Haryana 6.3)."""

import numpy as np

from scheduling.calc.megawatts import Mw, exact, fill
from scheduling.calc.method import Method
from scheduling.calc.plan import Plan


def requisition(plan: Plan, low: Mw, high: Mw) -> Mw:
    day = plan.day
    unmet = exact(day.demand.mw) - plan.on_grid(low) * day.after_state_loss
    taken = fill(unmet, high - low, day.reach * day.after_state_loss, day.buyer_of, day.merit[day.station_of])
    return np.where(day.demand.present[day.buyer_of], low + taken, high)


METHOD = Method(requisition, drawal=lambda plan: plan.at_boundary(plan.shares))
