"""The made-up State of Udaharan ("example"), and a believable plan and outcome for each of its days.

Floats only shape the curves here. Everything reaches the product as decimal text, through an ordinary import.
"""

from dataclasses import dataclass
from datetime import date
from functools import cache

import numpy as np
from numpy.typing import NDArray

from common.calc.blocks import TABLE_MINUTES, blocks_per_day

Curve = NDArray[np.float64]
BLOCKS = blocks_per_day(TABLE_MINUTES)
HOURS = (np.arange(BLOCKS) + 0.5) * 24 / BLOCKS
STATE_LOSS, INTERSTATE_LOSS = 0.03, 0.035


@dataclass(frozen=True)
class Party:
    code: str
    name: str
    kind: str
    fuel: str = ""
    # Installed capacity, or a buyer's peak demand.
    mw: int = 0
    paise: int = 0
    units: int = 0
    # Percent to each Discom.
    shares: tuple[int, ...] = ()


DISCOMS = (
    Party("EAST", "Purva Demo Discom (पूर्व वितरण)", "discom", mw=2300),
    Party("CENTRAL", "Madhya Demo Discom (मध्य वितरण)", "discom", mw=2500),
    Party("WEST", "Paschim Demo Discom (पश्चिम वितरण)", "discom", mw=2800),
)
_USUAL = (30, 33, 37)
STATIONS = (
    Party("TPS-A", "Demo Thermal A", "ssgs", "coal", 1000, 215, 2, _USUAL),
    Party("TPS-B", "Demo Thermal B", "ssgs", "coal", 1320, 248, 2, _USUAL),
    Party("TPS-C", "Demo Thermal C", "ssgs", "coal", 840, 305, 4, (35, 30, 35)),
    Party("LIGNITE", "Demo Lignite", "ssgs", "lignite", 500, 232, 2, _USUAL),
    Party("IPP-A", "Sample Power A", "ipp", "coal", 1320, 196, 2, _USUAL),
    Party("IPP-B", "Sample Power B", "ipp", "coal", 500, 338, 2, (25, 35, 40)),
    Party("GAS-A", "Demo Gas A", "ssgs", "apm_gas", 400, 372, 2, _USUAL),
    Party("GAS-B", "Sample Gas B", "ipp", "gas", 450, 560, 2, _USUAL),
    Party("DAM", "Demo Sagar Dam", "ssgs", "multipurpose_hydro", 520, 95, 4, _USUAL),
    Party("RIVER", "Demo River Hydro", "ssgs", "run_of_river", 120, 130, 3, _USUAL),
    Party("SOLAR-A", "Sample Solar Park A", "ipp", "solar", 500, 262, 0, _USUAL),
    Party("SOLAR-B", "Sample Solar Park B", "ipp", "solar", 250, 245, 0, _USUAL),
    Party("WIND", "Sample Wind Farm", "ipp", "wind", 300, 290, 0, _USUAL),
    Party("BIOMASS", "Sample Biomass", "ipp", "biomass", 25, 480, 1, _USUAL),
    Party("CAPTIVE", "Sample Steel Captive", "cpp", "coal", 120, 285, 2, _USUAL),
    Party("ISGS-A", "Demo Central Station A", "isgs", "coal", 3000, 162, 6, (11, 12, 13)),
    Party("ISGS-B", "Demo Central Station B", "isgs", "coal", 2100, 274, 4, (10, 11, 12)),
)
OPEN_ACCESS = (
    Party("CEMENT", "Sample Cement Works", "open_access", mw=45),
    Party("RAIL", "Sample Rail Traction", "open_access", mw=110),
    Party("TEXTILE", "Sample Textile Park", "open_access", mw=28),
)
OTHERS = (Party("TRADECO", "Demo Power Trading Company", "trader"), Party("TRANSCO", "Demo Transco", "transmission"))
METERED = (*DISCOMS, *OPEN_ACCESS, *(station for station in STATIONS if station.kind != "isgs"))
MUST_RUN = ("solar", "wind", "run_of_river", "multipurpose_hydro", "biomass")


@dataclass(frozen=True)
class DayPlan:
    """MW by code. Shares are by station and Discom; an ISGS's are at the State's boundary."""

    declared: dict[str, Curve]
    demand: dict[str, Curve]
    shares: dict[tuple[str, str], Curve]
    scheduled: dict[str, Curve]
    actual: dict[str, Curve]
    hz: Curve


def bump(hour: float, width: float) -> Curve:
    return np.exp(-(((HOURS - hour) / width) ** 2))


def drift(random: np.random.Generator, size: float) -> Curve:
    """Noise that wanders over an hour or two, as real deviations do."""
    return np.convolve(random.normal(0, size, BLOCKS + 5), np.ones(6) / 6**0.5, "valid")


def _declared(station: Party, random: np.random.Generator) -> Curve:
    if station.fuel == "solar":
        share = np.clip(np.cos((HOURS - 12.3) / 11.5 * np.pi), 0, None) ** 1.4 * random.uniform(0.68, 0.85)
    elif station.fuel == "wind":
        share = np.clip(0.22 + 0.25 * bump(19, 5) + drift(random, 0.03), 0.03, 1)
    elif station.fuel == "multipurpose_hydro":
        share = 0.25 + 0.65 * np.maximum(bump(8.5, 2), bump(19, 2.5))
    else:
        share = np.full(BLOCKS, 0.7 if station.fuel == "run_of_river" else random.uniform(0.86, 0.91))
    return np.round(station.mw * share, 1)


@cache
def plan(day: date) -> DayPlan:
    random = np.random.default_rng(day.toordinal())
    declared = {station.code: _declared(station, random) for station in STATIONS}
    shape = (0.64 + 0.24 * bump(10, 3.2) + 0.27 * bump(19.3, 2.3)) * (0.95 if day.weekday() == 6 else 1)
    demand, shares, scheduled = {}, {}, {}
    for index, discom in enumerate(DISCOMS):
        demand[discom.code] = np.round(discom.mw * shape * random.uniform(0.97, 1.02), 2)
        entitled = {
            one: declared[one.code] * one.shares[index] / 100 * (1 - INTERSTATE_LOSS * (one.kind == "isgs"))
            for one in STATIONS
        }
        floors = {
            one: 1 if one.fuel in MUST_RUN or one.kind == "cpp" else 0.6 * (one.fuel != "gas") for one in STATIONS
        }
        wanted = demand[discom.code] / (1 - STATE_LOSS) - sum(entitled[one] * floors[one] for one in STATIONS)
        for station in sorted(STATIONS, key=lambda one: one.paise):
            extra = np.clip(wanted, 0, entitled[station] * (1 - floors[station]))
            shares[station.code, discom.code] = np.round(entitled[station] * floors[station] + extra, 2)
            wanted = wanted - extra
        drawn = np.sum([shares[one.code, discom.code] for one in STATIONS], axis=0)
        scheduled[discom.code] = np.round(drawn * (1 - STATE_LOSS), 2)
    for station in STATIONS:
        scheduled[station.code] = np.sum([shares[station.code, discom.code] for discom in DISCOMS], axis=0)
    for user in OPEN_ACCESS:
        scheduled[user.code] = np.round(user.mw * (0.75 + 0.2 * bump(13, 6)))
    spread = {"solar": 0.06, "wind": 0.1, "": 0.017}
    actual = {one.code: scheduled[one.code] * (1 + drift(random, spread.get(one.fuel, 0.008))) for one in METERED}
    hz = np.round(50.0 + drift(random, 0.03) - 0.05 * bump(19, 1.5) + 0.04 * bump(13, 1.5), 2)
    return DayPlan(declared, demand, shares, scheduled, actual, hz)
