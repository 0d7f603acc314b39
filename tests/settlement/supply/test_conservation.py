"""On random shares, contracts, sales and missing rows, each account either conserves energy or refuses.

A true day is made first, in which the station's total is its beneficiaries' schedules and its sales. Some of its rows
are then withheld. An account may refuse. If it does not, it must agree with the truth or raise a doubt.
"""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from random import Random

import pytest
from django.db import transaction

from common.access import SYSTEM
from common.calc.blocks import Period
from common.errors import MissingInput
from settlement.statements.calc.checks import loaded
from settlement.statements.operations.runs import settle
from settlement.statements.queries.runs import frozen
from settlement.supply.queries.table import supply_table
from tests.support.states import block_table, load
from tests.support.supply import LAST, TARIFFS, one_station, sales, schedules

F2 = (
    "station,month,unit,outage_hours,on_bar_hours,normative_shr,actual_shr,normative_sfc,actual_sfc,actual_aux,"
    "cvpf,cvsf,lppf,lpsfi\nG,2025-04,1,0,720,2450,2650,0.5,0.5,10,4000,10,3.2,0.05"
)


@dataclass
class Truth:
    """MW in every block, and what is on record of them."""

    shares: dict
    taken: dict
    sold: dict
    rows: dict
    loaded_sales: dict

    @property
    def total(self):
        return sum(self.taken.values()) + sum(self.sold.values())

    @property
    def is_whole(self):
        return self.rows.keys() >= self.taken.keys() and self.loaded_sales.keys() == self.sold.keys()

    def tables(self, days=(LAST,)):
        return {
            "schedules": self.rows and schedules({to: str(mw) for to, mw in self.rows.items()}, days),
            "transactions": self.loaded_sales
            and sales({key: f"{mw},400" for key, mw in self.loaded_sales.items()}, days),
        }


def random_truth(chance, buyers=("", "B")):
    shares = chance.choice([{"A": 100}, {"A": 60, "B": 40}, {"A": 40}, {"A": 30, "B": 20}])
    taken = {code: chance.choice([share, share, share // 2, 0]) for code, share in shares.items()}
    free = 100 - sum(shares.values())
    kinds = {"X": "bilateral", "Y": "collective"}
    sold = {
        f"{code},{kind},G,{chance.choice(buyers)}": chance.choice([free // 2, free // 5])
        for code, kind in kinds.items()
        if free and chance.random() < 0.6
    }
    rows = {"": sum(taken.values()) + sum(sold.values()), **taken}
    rows = chance.choice([rows, {"": rows[""]}, taken, {to: mw for to, mw in rows.items() if chance.random() < 0.7}])
    return Truth(shares, taken, sold, rows, {key: mw for key, mw in sold.items() if chance.random() < 0.8})


def settled(account, period):
    """The run and whether it has a doubt about supply, or None if it was refused."""
    try:
        run = settle(SYSTEM, account=account, period=str(period))
    except MissingInput as refusal:
        assert all("G" in problem for problem in refusal.problems) and refusal.problems
        return None
    return frozen(run), any(check.doubts for check in loaded(run.checks) if check.name == "supply")


def energy(chance):
    truth = random_truth(chance)
    one_station(truth.shares, **truth.tables())
    if not (found := settled("energy", "2026-04")):
        return truth, "refused"
    billed = {bill.beneficiary: bill.scheduled_mwh / 24 for bill in found[0].result.stations[0].bills}
    assert all(mw <= truth.shares[code] for code, mw in billed.items())
    assert all(billed[code] == mw for code, mw in truth.rows.items() if code)
    table = supply_table(SYSTEM, [LAST])
    *parts, total = (table.mwh(line, line.scheduled) for line in table.lines)
    assert sum(parts) == total and ("" not in truth.rows or total == truth.total * 24)
    # With some of its sales on record, nothing shows that an unnamed total holds one more.
    is_hidden = set(truth.rows) == {""} and 0 < len(truth.loaded_sales) < len(truth.sold)
    assert found[1] or is_hidden or sum(billed.values()) == sum(truth.taken.values())
    return truth, "settled"


def disturbance(chance):
    truth, injected = random_truth(chance), chance.choice([0, 8])
    one_station(
        truth.shares,
        rulebook="mp-2009",
        events=f"kind,entity,date,first_block,last_block\ndisturbance,G,{LAST},41,41",
        actuals=block_table("entity,date,block,mwh", {"G": str(injected // 4)}, [LAST]),
        **truth.tables(),
    )
    if not (found := settled("disturbance", LAST)):
        return truth, "refused"
    cuts = found[0].result.cuts
    known = truth.total if "" in truth.rows else sum(truth.taken.values()) + sum(truth.loaded_sales.values())
    assert sum(cut.original_mw for cut in cuts) == known
    assert round(sum(cut.original_mw - cut.cut_mw for cut in cuts), 4) == min(known, injected)
    return truth, "settled"


def compensation(chance):
    truth, days = random_truth(chance), Period.containing("month", date(2025, 4, 1)).days
    one_station(
        truth.shares,
        days=days,
        rulebook="mp-2009",
        units="station,unit,installed_mw\nG,1,100",
        tariffs=f"{TARIFFS}G,0,85,9,,,{days[0]}",
        format_f2=F2,
        actuals=block_table("entity,date,block,mwh", {"G": "15"}, days),
        **truth.tables(days),
    )
    if not (found := settled("compensation", "2025-04")):
        return truth, "refused"
    counted = {share.beneficiary: share.scheduled_mwh / 720 for share in found[0].inputs.stations[0].months[0].shares}
    assert "" not in truth.rows or sum(counted.values()) == truth.total
    assert all(counted[code] <= share for code, share in truth.shares.items())
    assert all(counted[code] == mw for code, mw in truth.rows.items() if code)
    return truth, "settled"


def imbalance(chance):
    """G is an inter-State station here. The Discoms draw exactly what it sends them."""
    truth = random_truth(chance, buyers=("B",))
    drawn = Counter(truth.taken) + Counter(B=sum(truth.sold.values()))
    one_station(
        truth.shares,
        kind="isgs",
        state=f"name,rulebook,from\nTest State,mp-2009,2025-01-01\nTest State,maharashtra-2006,{LAST}",
        actuals=block_table("entity,date,block,mwh", {code: f"{drawn[code] / 4}" for code in "AB"}, [LAST]),
        regional_blocks=block_table("date,block,mwh,amount", {"": "0,0"}, [LAST]),
        **truth.tables(),
    )
    load(schedules=block_table("entity,date,block,mw", {code: str(drawn[code]) for code in "AB"}, [LAST]))
    if not (found := settled("imbalance", "2026-04")):
        return truth, "refused"
    period = found[0].result.periods[0]
    if "" in truth.rows or truth.is_whole:
        assert (period.injected_kwh, period.loss_kwh) == (truth.total * 500, 0)
    assert sum(entry.held_kwh for entry in period.entries.values()) + period.left_out_kwh == period.injected_kwh
    if truth.is_whole:
        assert not any(line.amount for line in found[0].result.lines)
    return truth, "settled"


def outcomes(account, seeds):
    found = Counter()
    for seed in seeds:
        with transaction.atomic():
            truth, outcome = account(Random(seed))
            transaction.set_rollback(True)
        assert outcome == "settled" or not truth.is_whole, (seed, truth)
        found[outcome] += 1
    return found


@pytest.mark.parametrize("account", [energy, disturbance, imbalance])
def test_an_account_conserves_energy_or_refuses(db, account):
    assert outcomes(account, range(5))["settled"]


@pytest.mark.slow
@pytest.mark.parametrize(("account", "count"), [(energy, 40), (disturbance, 30), (imbalance, 30), (compensation, 15)])
def test_it_does_so_on_many_more_days_and_both_outcomes_occur(db, account, count):
    assert set(outcomes(account, range(5, 5 + count))) == {"settled", "refused"}
