"""Writes a made-up large State's week as input files: `python -m benchmarks.large_state FOLDER`."""

import argparse
import zipfile
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from common.calc.blocks import TABLE_MINUTES, blocks_per_day

MONDAY = date(2010, 6, 7)
SINCE = "2010-05-03"
METERS_EACH = 8
MULTIPLIER = 1200
# Madhya Pradesh's, with its last rate vector carried on to the present.
RULEBOOK = """\
name = "large-state"
extends = "mp-2009"

[[time.block]]
from = {since}
clause = "Benchmark"
minutes = {minutes}

[[ui.rates]]
from = 2012-09-17
clause = "Benchmark"
zero_from_hz = 50.20
band_hz = 0.02
steps = [{{ down_to_hz = 49.68, paise = 15.5 }}, {{ down_to_hz = 49.50, paise = 47 }}]
top_paise = 873
"""


@dataclass(frozen=True)
class LargeState:
    entities: int = 500
    meters_each: int = METERS_EACH
    minutes: int = TABLE_MINUTES
    monday: date = MONDAY

    @cached_property
    def codes(self) -> list[str]:
        return [f"E{number:04d}" for number in range(self.entities)]

    @cached_property
    def meters(self) -> list[str]:
        return [f"NP-{number:05d}-A" for number in range(self.entities * self.meters_each)]

    @property
    def days(self) -> list[date]:
        return [self.monday + timedelta(days=n) for n in range(7)]

    @property
    def blocks(self) -> int:
        return blocks_per_day(self.minutes)

    def kind(self, number: int) -> tuple[str, str]:
        """A fifth are Discoms, a fifth open access customers, and the rest stations."""
        return [("discom", ""), ("open_access", ""), ("ssgs", "coal"), ("ipp", "gas"), ("cpp", "coal")][number % 5]

    def scheduled_mw(self) -> NDArray[np.float64]:
        """`[entities, days, blocks]`"""
        size = np.random.default_rng(1).uniform(20, 200, (self.entities, 1, 1))
        shape = 0.8 + 0.15 * np.sin(np.arange(self.blocks) * 2 * np.pi / self.blocks)
        return np.broadcast_to(np.round(size * shape, 2), (self.entities, 7, self.blocks))

    def frequency(self) -> NDArray[np.float64]:
        return np.round(np.random.default_rng(2).normal(49.9, 0.15, (7, self.blocks)).clip(49.5, 50.49), 2)

    def secondary_kwh(self, entity: int, mw: NDArray[np.float64]) -> NDArray[np.float64]:
        """`[meters, days, blocks]` for one entity."""
        random = np.random.default_rng([self.monday.toordinal(), entity])
        each = mw * self.minutes / 60 * 1000 / self.meters_each / MULTIPLIER
        return np.round(each * random.normal(1, 0.05, (self.meters_each, 7, self.blocks)), 3)

    def block_table(self, key: str, subjects: list[str], **columns: NDArray[np.float64]) -> pd.DataFrame:
        index = pd.MultiIndex.from_product(
            [subjects, list(map(str, self.days)), range(1, self.blocks + 1)], names=[key, "date", "block"]
        )
        table = index.to_frame(index=False).assign(**{name: values.ravel() for name, values in columns.items()})
        return table if self.minutes == TABLE_MINUTES else table.assign(minutes=self.minutes)

    def write_registry(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        points = [[f"P-{code}-{n}" for n in range(self.meters_each)] for code in self.codes]
        tables = {
            "state": ("name,rulebook,from", [("Large State", "large-state", SINCE)]),
            "entities": (
                "code,name,kind,fuel,installed_mw",
                [
                    (code, f"Entity {code}", *self.kind(n), 250 if self.kind(n)[1] else "")
                    for n, code in enumerate(self.codes)
                ],
            ),
            "meters": (
                "meter,point,role,multiplier,from",
                [
                    (meter, point, "main", MULTIPLIER, SINCE)
                    for meter, point in zip(self.meters, np.ravel(points), strict=True)
                ],
            ),
            "formulas": (
                "entity,formula,from",
                [
                    (code, " + ".join(f"({point})" for point in own), SINCE)
                    for code, own in zip(self.codes, points, strict=True)
                ],
            ),
        }
        for name, (headings, rows) in tables.items():
            pd.DataFrame(rows, columns=headings.split(",")).to_csv(folder / f"{name}.csv", index=False)
        (folder / "rulebook.toml").write_text(RULEBOOK.format(since=SINCE, minutes=self.minutes))

    def write_week(self, folder: Path) -> None:
        """Everything but the readings."""
        folder.mkdir(parents=True, exist_ok=True)
        mw, stations = self.scheduled_mw(), [n for n in range(self.entities) if self.kind(n)[1]]
        tables = {
            "schedules": self.block_table("entity", self.codes, mw=mw),
            "declarations": self.block_table(
                "station", [self.codes[n] for n in stations], mw=np.ceil(mw[stations] * 1.1)
            ),
            "frequency": self.block_table("all", [""], hz=self.frequency()).drop(columns="all"),
            "regional": pd.DataFrame({"account": "ui", "date": self.days, "amount": "250000.00"}),
        }
        for name, table in tables.items():
            table.to_csv(folder / f"{name}.csv", index=False)

    def write_scheduling(self, folder: Path, day: date) -> None:
        """What a day's schedule is made from. Each station is shared by five Discoms."""
        folder.mkdir(parents=True, exist_ok=True)
        discoms, mw = self.codes[::5], self.scheduled_mw()[:, 0]
        stations = [code for n, code in enumerate(self.codes) if self.kind(n)[1]]
        shares = [
            (code, discoms[(n + share) % len(discoms)], 20, SINCE)
            for n, code in enumerate(stations)
            for share in range(5)
        ]

        def blocks(key: str, codes: list[str], times: float) -> pd.DataFrame:
            index = pd.MultiIndex.from_product([codes, [day], range(1, self.blocks + 1)], names=[key, "date", "block"])
            return index.to_frame(index=False).assign(mw=np.ceil(mw[np.isin(self.codes, codes)] * times).ravel())

        tables = {
            "allocations": pd.DataFrame(shares, columns=["station", "beneficiary", "percent", "from"]),
            "costs": pd.DataFrame(
                {"station": stations, "variable_paise_per_kwh": 150 + np.arange(len(stations)), "from": SINCE}
            ),
            "losses": pd.DataFrame({"state_percent": [3.25], "interstate_percent": 3.62, "from": SINCE}),
            "declarations": blocks("station", stations, 1.1),
            "demand": blocks("entity", discoms, 2),
        }
        for name, table in tables.items():
            table.to_csv(folder / f"{name}.csv", index=False)

    def write_readings(self, folder: Path, files: int = 1) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        mw, meters, random = self.scheduled_mw(), self.meters, np.random.default_rng(3)
        for number, entities in enumerate(np.array_split(np.arange(self.entities), files)):
            kwh = np.concatenate([self.secondary_kwh(entity, mw[entity]) for entity in entities])
            own = meters[entities[0] * self.meters_each : (entities[-1] + 1) * self.meters_each]
            others = {
                "kvarh": np.round(kwh * random.normal(0.3, 0.1, kwh.shape), 6),
                "voltage_pct": np.round(random.normal(100, 2, kwh.shape), 2),
            }
            name = "readings.csv" if files == 1 else f"readings-{number}.csv"
            self.block_table("meter", own, kwh=kwh, **others).to_csv(folder / name, index=False)

    def write_dumps(self, path: Path) -> None:
        """The same active energy as a zip of one .NPC file to a meter."""
        mw, meters = self.scheduled_mw(), self.meters
        codes = np.round((self.frequency() - 49.5) * 100).astype(int).tolist()
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for entity in range(self.entities):
                for number, kwh in enumerate(self.secondary_kwh(entity, mw[entity])):
                    meter = meters[entity * self.meters_each + number]
                    archive.writestr(f"{meter}.NPC", self._dump(meter, (kwh * 1000).tolist(), codes))

    def _dump(self, meter: str, wh: list[list[float]], codes: list[list[int]]) -> str:
        ends = self.days[-1] + timedelta(days=1)
        lines, register = [f"WEEK FROM 0000 HRS OF {self.monday:%d-%m-%y} TO 0000 HRS OF {ends:%d-%m-%y}"], 0.0
        for day, values, hz in zip(self.days, wh, codes, strict=True):
            lines.append(f"{meter}  {register % 100_000:07.1f}  00000.0  00000.0  {day:%d-%m-%y}")
            pairs = [f"{code:02d} {value:+.2f}" for code, value in zip(hz, values, strict=True)]
            lines += [f"{hour:02d}  " + "  ".join(pairs[hour * 4 : hour * 4 + 16]) for hour in range(0, 24, 4)]
            register += sum(values)
        return "\r\n".join([*lines, f"{meter}  {register % 100_000:07.1f}  00000.0  00000.0  {ends:%d-%m-%y}", ""])

    def write(self, folder: Path, files: int = 1) -> None:
        self.write_registry(folder / "tables")
        self.write_week(folder / "tables")
        self.write_readings(folder / "readings", files)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    LargeState().write(parser.parse_args().folder)
