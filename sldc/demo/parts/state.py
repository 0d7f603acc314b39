"""The State, its rulebook, its registry and its people."""

from pathlib import Path

from django.contrib.auth.hashers import make_password

from common.access import SYSTEM
from common.tables.sources import File
from registry.models.people import User
from registry.models.proposals import SecondPersonPolicy
from registry.operations.people import add_person
from sldc.demo import world
from sldc.demo.builder import Demo, table

ORDER = 0
SINCE = "2025-01-01"
PEOPLE: dict[str, tuple[str, list[str]]] = {
    "accountant": ("accountant", []),
    "approver": ("approver", []),
    "scheduler": ("scheduler", []),
    "meters": ("meter_operator", []),
    "admin": ("administrator", []),
    "discom": ("entity_submitter", ["EAST"]),
    "station": ("entity_submitter", ["TPS-A"]),
    "reader": ("entity_reader", ["WEST"]),
    "trader": ("trader", ["TRADECO", *(discom.code for discom in world.DISCOMS)]),
    "transco": ("transmission", ["TRANSCO"]),
    "committee": ("committee", []),
    "auditor": ("auditor", []),
}


def registry_files(state: str) -> list[File]:
    rulebook = Path(__file__).parent.parent / "rulebooks" / f"{state}.toml"
    parties = (*world.DISCOMS, *world.STATIONS, *world.OPEN_ACCESS, *world.OTHERS)
    units = [(one.code, f"Unit {n + 1}", one.mw // one.units) for one in world.STATIONS for n in range(one.units)]
    shares = [
        (station.code, discom.code, percent, SINCE)
        for station in world.STATIONS
        for discom, percent in zip(world.DISCOMS, station.shares, strict=True)
    ]
    losses = (f"{world.STATE_LOSS * 100:.2f}", f"{world.INTERSTATE_LOSS * 100:.2f}", SINCE)
    return [
        File("rulebook.toml", rulebook.read_bytes()),
        table("state", "name,rulebook,from", [("Udaharan (demo State)", "udaharan-demo", SINCE)]),
        table(
            "entities",
            "code,name,kind,fuel,installed_mw",
            [(one.code, one.name, one.kind, one.fuel, one.mw if one.fuel else "") for one in parties],
        ),
        table("units", "station,unit,installed_mw", units),
        table("allocations", "station,beneficiary,percent,from", shares),
        table("costs", "station,variable_paise_per_kwh,from", [(one.code, one.paise, SINCE) for one in world.STATIONS]),
        table("losses", "state_percent,interstate_percent,from", [losses]),
    ]


def build(demo: Demo) -> None:
    # The demo's past is entered by one person of each role. Its last part turns the second person on.
    SecondPersonPolicy.objects.create(is_on=False)
    demo.load(*registry_files(demo.state))
    for username, (role, entities) in PEOPLE.items():
        demo.people[username] = add_person(SYSTEM, username=username, role=role, entities=entities)
    # Hashed once: a dozen slow hashes would add seconds to the start.
    User.objects.update(password=make_password(demo.password))
