"""Settlement's tables whose rows can be withdrawn, and the flagging of the statements that rested on an entry."""

from common.calc.wording import counted
from common.errors import SldcError
from common.withdrawing.tables import BlockTable, RowTable, WithdrawalContext
from settlement.ledger.operations.payment_calendar import changing_prime_rates
from settlement.models.compensation import MonthTotal
from settlement.models.energy import FuelPriceAdjustment
from settlement.models.ledger import Holiday, PrimeRate
from settlement.models.reactive import OpeningReserve
from settlement.models.regional import RegionalAmount
from settlement.models.statements import Statement, Watch
from settlement.statements.operations.runs import note_findings
from settlement.statements.queries.changes import changes_since

ROW_TABLES = [
    RowTable("reactive_reserve", OpeningReserve, ["monday"]),
    RowTable("regional", RegionalAmount, ["account", "date"]),
    RowTable("fuel_price_adjustments", FuelPriceAdjustment, ["station_id", "month"]),
    RowTable("station_months", MonthTotal, ["station_id", "beneficiary_id", "month"]),
    RowTable("holidays", Holiday, ["date"]),
    RowTable("prime_rates", PrimeRate, ["from_date"], changing_prime_rates),
]
BLOCK_TABLES = [BlockTable("rates", "entity"), BlockTable("regional_blocks")]
# Each statement is gathered again to be checked, so beyond this many the rest are left to the timed check.
CHECKED_AT_ONCE = 12


def _has_changed(statement: Statement) -> bool:
    try:
        return bool(changes_since(statement.run))
    except SldcError:
        return True


def _flag_statements(context: WithdrawalContext) -> None:
    first, last = context.dates()
    standing = Statement.objects.filter(revised_by=None, first_date__lte=last).select_related("run")
    issued = [one for one in standing.order_by("first_date", "account") if one.period.last >= first]
    for statement in filter(_has_changed, issued[:CHECKED_AT_ONCE]):
        note_findings(statement.account, statement.period, changed=statement)
        context.effects.append(f"It flags statement {statement.number} ({statement.subject}) for revision.")
    if later := len(issued[CHECKED_AT_ONCE:]):
        context.effects.append(f"The next check of inputs looks at {counted(later, 'later statement')}.")
    Watch.objects.filter(first_date__lte=last, last_date__gte=first).update(needs_check=True)


AFTER_WITHDRAWAL = [_flag_statements]
