"""Metering's tables whose entries can be withdrawn, and what follows from withdrawing one."""

from django.utils import timezone

from common.calc.wording import counted
from common.errors import Conflict
from common.withdrawing.tables import BlockTable, RowTable, WithdrawalContext
from metering.calc import formula, network
from metering.models import meters
from metering.models.findings import Finding
from metering.models.losses import WeeklyLoss
from metering.operations.corrections import Changed, follow_changes
from metering.queries.counting import counting_doubts
from metering.queries.points import Metering

ROW_TABLES = [
    RowTable("meters", meters.Installation, ["point", "role", "from_date"]),
    RowTable("formulas", meters.EntityFormula, ["entity_id", "from_date"]),
    RowTable("computed_points", meters.ComputedPoint, ["point", "from_date"]),
    RowTable("points", meters.PointDetail, ["point", "from_date"]),
    RowTable("boundary", meters.BoundaryFormula, ["from_date"]),
    RowTable("frequency_meter", meters.FrequencyMeter, ["from_date"]),
    RowTable("registers", meters.RegisterReading, ["meter", "date", "manual"]),
    RowTable("weekly_losses", WeeklyLoss, ["monday"]),
]
BLOCK_TABLES = [
    BlockTable("readings", "meter"),
    BlockTable("actuals", "entity"),
    BlockTable("frequency"),
    BlockTable("prices"),
]


def _refuse_circles(context: WithdrawalContext) -> None:
    """Withdrawing a computed point's formula brings back the one before it, which may close a circle."""
    if "computed_points" not in context.touched:
        return
    metering = Metering()
    for day in metering.formula_changes:
        computed = metering.on(day).computed
        for point, cause in network.faults(computed, set[str]().union(*map(formula.named, computed.values()))).items():
            raise Conflict(f"Without it, from {day} the formula of {point} {cause}.")


def _follow(context: WithdrawalContext) -> None:
    open_findings = Finding.objects.filter(state="open").values_list("pk", flat=True)
    before, changed = set(open_findings.all()), Changed.of(context.stored_series(), context.touched)
    context.effects += counting_doubts(context.touched)
    context.effects += follow_changes(changed, timezone.now(), "Gone after a withdrawal.")
    after = set(open_findings.all())
    for verb, ids in (("raises", after - before), ("clears", before - after)):
        if ids:
            first = Finding.objects.get(pk=min(ids))
            context.effects.append(f"It {verb} {counted(len(ids), 'metering finding')}. The first: {first}.")


AFTER_WITHDRAWAL = [_refuse_circles, _follow]
