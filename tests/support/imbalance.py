"""The imbalance pool's worked half hour: as a calculation's input, and as a State's tables."""

from datetime import date, timedelta
from decimal import Decimal

import numpy as np

from settlement.accounts.imbalance.calc.inputs import Buyer, PoolDay, Station, Trade
from tests.support.states import block_table

FIRST = date(2007, 2, 1)
FEBRUARY = [FIRST + timedelta(days=n) for n in range(28)]


def kwh(mwh):
    return np.array([int(Decimal(str(mwh)) * 1000)], dtype=np.int64)


def buyer(code, drawal, target=None, **more):
    return Buyer(code, kwh(drawal), kwh(drawal if target is None else target), **more)


def station(code, paise, injection, shares, target=None, **more):
    percents = {holder: Decimal(percent) for holder, percent in shares.items()}
    return Station(code, kwh(injection), kwh(injection if target is None else target), Decimal(paise), percents, **more)


def trade(code, seller, buyer, mwh, paise):
    return Trade(code, seller, buyer, kwh(mwh), [Decimal(paise)])


def half_hour(buyers, stations, trades=(), ui_mwh=0, ui_amount=0, **more):
    return PoolDay(FIRST, list(buyers), list(stations), list(trades), kwh(ui_mwh), [Decimal(ui_amount)], **more)


def worked(g1_target=405, sale_paise=450, ui_amount=100_000):
    stations = [
        station("G1", 200, 400, {"A": 100}, g1_target),
        station("G2", 300, 200, {"A": 50, "B": 50}),
        station("G3", 400, 30, {"A": 100}),
        station("C1", 150, 300, {"B": 100}, interstate=True),
    ]
    buyers = [buyer("A", 450, 455), buyer("B", 450, 430)]
    return half_hour(buyers, stations, [trade("T1", "TR", "", 10, sale_paise)], 20, ui_amount)


def half_hours(headings, values, days=FEBRUARY):
    thirty = {key: f"{cells},30" for key, cells in values.items()}
    return block_table(f"{headings},minutes", thirty, days, blocks=48)


def pool_register(since="2007-01-01"):
    return {
        "state": f"name,rulebook,from\nPool State,mp-2009,2006-01-01\nPool State,maharashtra-2006,{since}",
        "entities": "code,name,kind,fuel,installed_mw\nA,Discom A,discom,,\nB,Discom B,discom,,\nTR,Trader,trader,,\n"
        + "\n".join(f"{code},Station {code},ssgs,coal,1000" for code in ("G1", "G2", "G3"))
        + "\nC1,Central,isgs,coal,1000\nSTU,Transco,transmission,,",
        "allocations": "station,beneficiary,percent,from\n"
        + "\n".join(f"{share},{since}" for share in ("G1,A,100", "G2,A,50", "G2,B,50", "G3,A,100", "C1,B,100")),
        "costs": "station,variable_paise_per_kwh,fixed_paise_per_kwh,from\n"
        + "\n".join(f"{cost},{since}" for cost in ("G1,200,110", "G2,300,90", "G3,400,70", "C1,150,120")),
        "losses": f"state_percent,interstate_percent,from\n4,0,{since}",
    }


def pool_state(days=FEBRUARY, since="2007-01-01"):
    """The worked half hour in every period: B pays 2,61,450 and TR 45,000, and A receives 2,06,250."""
    drawn = {"G1": 400, "G2": 200, "G3": 30, "A": 450, "B": 450}
    targets = {"G1": 810, "G2": 400, "G3": 60, "C1": 600, "A": 910, "B": 860}
    return pool_register(since) | {
        "meters": "meter,point,role,multiplier,from\n" + "\n".join(f"M-{c},P-{c},main,1000,{since}" for c in drawn),
        "formulas": "entity,formula,from\n" + "\n".join(f"{code},(P-{code}),{since}" for code in drawn),
        "readings": half_hours("meter,date,block,kwh", {f"M-{code}": mwh for code, mwh in drawn.items()}, days),
        "schedules": half_hours("entity,date,block,mw", targets, days),
        "transactions": half_hours(
            "code,kind,seller,buyer,date,block,mw,paise_per_kwh", {"T1,bilateral,TR,": "20,450"}, days
        ),
        "regional_blocks": half_hours("date,block,mwh,amount", {"": "20,100000"}, days),
    }
