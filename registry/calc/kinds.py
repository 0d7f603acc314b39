"""The kinds of entity, their fuels, and their classes under DSM 2024."""

from typing import Literal, get_args

Kind = Literal["discom", "open_access", "ssgs", "ipp", "cpp", "isgs", "trader", "transmission", "link", "qca"]
DsmClass = Literal[
    "general",
    "nuclear",
    "run_of_river",
    "waste",
    "solar",
    "wind",
    "storage",
    "buyer",
    "re_rich",
    "re_super_rich",
    "link",
]
Fuel = Literal[
    "coal",
    "lignite",
    "apm_gas",
    "gas",
    "lng",
    "naphtha",
    "diesel",
    "oil",
    "hydro",
    "multipurpose_hydro",
    "pumped_hydro",
    "run_of_river",
    "small_hydro",
    "nuclear",
    "solar",
    "wind",
    "hybrid",
    "biomass",
    "bagasse",
    "cogeneration",
    "waste",
    "battery",
    "storage",
    "other",
]

KINDS: tuple[str, ...] = get_args(Kind)
DSM_CLASSES: tuple[str, ...] = get_args(DsmClass)
FUELS: tuple[str, ...] = get_args(Fuel)
STATIONS = ("ssgs", "ipp", "cpp", "isgs")
BUYERS = ("discom", "open_access")
# These schedule and pay for stations, and have no energy of their own.
AGENTS = ("qca",)
# Those that give or take energy by a schedule of their own.
SCHEDULED = (*STATIONS, *BUYERS)
THERMAL_FUELS = ("coal", "lignite", "apm_gas", "gas", "lng", "naphtha", "diesel", "oil")
WIND_AND_SOLAR = ("wind", "solar", "hybrid")
BUYER_CLASSES = ("buyer", "re_rich", "re_super_rich")

KIND_NAMES = {
    "discom": "Discom",
    "open_access": "Open access customer",
    "ssgs": "State generating station",
    "ipp": "Independent power producer",
    "cpp": "Captive power plant",
    "isgs": "Inter-State generating station",
    "trader": "Trader",
    "transmission": "Transmission utility",
    "link": "Inter-regional link",
    "qca": "Qualified coordinating agency",
}
_CLASS_OF_FUEL = {
    "nuclear": "nuclear",
    "run_of_river": "run_of_river",
    "waste": "waste",
    "solar": "solar",
    "hybrid": "solar",
    "wind": "wind",
    "battery": "storage",
    "storage": "storage",
    "pumped_hydro": "storage",
}


def can_become(kind: str, other: str) -> bool:
    """Whether an entity can change between two kinds and keep the meaning of its meters and schedules."""
    return kind == other or any({kind, other} <= set(side) for side in (("ssgs", "ipp", "cpp"), BUYERS))


def usual_class(kind: str, fuel: str) -> str:
    """The DSM class of an entity that was registered without one."""
    if kind == "link":
        return "link"
    return _CLASS_OF_FUEL.get(fuel, "general") if kind in STATIONS else "buyer"
