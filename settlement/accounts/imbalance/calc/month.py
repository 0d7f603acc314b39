"""The monthly imbalance account: the sum of its trading periods (7.3.1), and any islanded settlement (8.2(d))."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from common.calc.wording import counted, grouped
from registry.calc.provisions.imbalance import NetUi, PoolPrices
from registry.calc.rulebook import Rulebook
from settlement.accounts.imbalance.calc.inputs import Buyer, PoolInputs
from settlement.accounts.imbalance.calc.period import SettledPeriod, settle_period
from settlement.statements.calc.account import NIL, AccountResult, Line


@dataclass(frozen=True, kw_only=True)
class ImbalanceResult(AccountResult):
    periods: list[SettledPeriod]


@dataclass(frozen=True)
class Overdrawal:
    """5.4.1: what a partial open-access user drew beyond its schedule, for its Discom to bill at retail tariff."""

    date: date
    period: int
    user: Buyer
    scheduled_kwh: int
    drawn_kwh: int

    @property
    def kwh(self) -> int:
        return self.drawn_kwh - self.scheduled_kwh

    @property
    def at_retail(self) -> Decimal | None:
        return None if self.user.retail_paise is None else self.kwh * self.user.retail_paise / 100


def overdrawals(inputs: PoolInputs) -> Iterator[Overdrawal]:
    for day in inputs.days:
        for user in day.buyers:
            for period in day.periods if user.host else ():
                one = Overdrawal(day.date, period, user, user.target.item(period - 1), user.drawal.item(period - 1))
                if one.kwh > 0 and period not in day.suspended:
                    yield one


def islanded_amounts(inputs: PoolInputs) -> dict[str, Decimal]:
    amounts: dict[str, Decimal] = {}
    for one in inputs.islanded:
        for code, sign in ((one.payer, 1), (one.receiver, -1)):
            amounts[code] = amounts.get(code, NIL) + sign * one.amount
    return amounts


def _warnings(periods: list[SettledPeriod]) -> Iterator[str]:
    if gains := [one for one in periods if one.loss_kwh < 0]:
        yield (
            f"More was drawn than injected in {counted(len(gains), 'period')}, first on {gains[0].date}, "
            f"period {gains[0].period}. The negative loss is shared like any other; check the meters."
        )
    if left_out := sum(one.left_out_kwh for one in periods if not one.suspended):
        yield (
            f"{grouped(left_out)} kWh of infirm or uncontracted power is left out of the imbalance (8.4.1(d)). "
            "Nobody is paid for it here, and it lessens the loss that the participants share."
        )


def calculate(inputs: PoolInputs, rulebook: Rulebook) -> ImbalanceResult:
    periods = []
    for day in inputs.days:
        prices, sharing = rulebook.get(PoolPrices, day.date), rulebook.get(NetUi, day.date)
        periods += [settle_period(day, period, prices, sharing) for period in day.periods]
    amounts = islanded_amounts(inputs)
    for settled in periods:
        for code, entry in settled.entries.items():
            amounts[code] = amounts.get(code, NIL) + entry.amount
    return ImbalanceResult(
        lines=[Line(code, inputs.names[code], amounts[code], amounts[code]) for code in sorted(amounts)],
        pool={
            "regional": sum((one.gross_ui for one in periods), NIL),
            "rounding": sum((one.rounding for one in periods), NIL),
        },
        warnings=[*inputs.notes, *_warnings(periods)],
        periods=periods,
    )
