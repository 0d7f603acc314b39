"""The plain way, for comparison: a model row for each reading and `Decimal` for each block, on a slice of the State.

It prices the buyers alone, by the rulebook's figures written out, and must give the product's amounts for them.
"""

import csv
import time
from collections import defaultdict
from collections.abc import Iterator
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path
from typing import Any

from benchmarks.large_state import MULTIPLIER, LargeState
from benchmarks.measure import installation, opened, show, show_setting, week_files


class Buyers(LargeState):
    def kind(self, number: int) -> tuple[str, str]:
        return super().kind(number % 2)


def _rows(path: Path) -> Iterator[dict[str, str]]:
    with path.open() as stream:
        yield from csv.DictReader(stream)


def _hundredths(value: Decimal) -> Decimal:
    return value.quantize(Decimal("0.01"), ROUND_HALF_UP)


def _paise(hz: Decimal) -> Decimal:
    rate, edge = Decimal(0), Decimal("50.20")
    while hz < edge:
        edge -= Decimal("0.02")
        if edge < Decimal("49.50"):
            return Decimal(873)
        rate += Decimal("15.5") if edge >= Decimal("49.68") else 47
    return rate


def _reading_model() -> Any:
    from django.db import connection, models

    class Reading(models.Model):
        meter = models.CharField(max_length=100)
        date = models.DateField()
        block = models.PositiveSmallIntegerField()
        kwh = models.DecimalField(max_digits=15, decimal_places=6)
        kvarh = models.DecimalField(max_digits=15, decimal_places=6)
        voltage_pct = models.DecimalField(max_digits=5, decimal_places=2)

        class Meta:
            app_label = "benchmarks"
            unique_together = ("meter", "date", "block")

    with connection.schema_editor() as editor:
        editor.create_model(Reading)
    return Reading


def plain_amounts(state: LargeState, folder: Path, model: Any) -> dict[str, Decimal]:
    """Before the pool is matched."""
    model.objects.bulk_create((model(**row) for row in _rows(folder / "readings" / "readings.csv")), batch_size=2000)
    owners = {meter: state.codes[n // state.meters_each] for n, meter in enumerate(state.meters)}
    actual: dict[tuple[str, str, str], Decimal] = defaultdict(Decimal)
    for reading in model.objects.iterator():
        actual[owners[reading.meter], str(reading.date), str(reading.block)] += reading.kwh * MULTIPLIER / 1000
    rates = {(row["date"], row["block"]): _paise(Decimal(row["hz"])) for row in _rows(folder / "tables/frequency.csv")}
    kinds = {row["code"]: row["kind"] for row in _rows(folder / "tables" / "entities.csv")}
    amounts: dict[str, Decimal] = defaultdict(Decimal)
    for row in _rows(folder / "tables" / "schedules.csv"):
        code, at = row["entity"], (row["date"], row["block"])
        drawn = _hundredths(actual[code, *at]) - _hundredths(Decimal(row["mw"]) / 4)
        percent = 100 if kinds[code] == "discom" else 105 if drawn > 0 else 95
        amounts[code] += _hundredths(drawn * 1000 * rates[at] / 100 * percent / 100)
    return amounts


def product_amounts(state: LargeState, folder: Path) -> dict[str, Decimal]:
    from common.access import SYSTEM
    from common.importing import import_files
    from common.tables.sources import read_paths
    from settlement.statements.operations.runs import settle

    import_files(SYSTEM, read_paths([folder]))
    run = settle(SYSTEM, account="ui", period=str(state.monday))
    return dict(run.lines.values_list("entity__code", "unadjusted"))


def main() -> None:
    state = Buyers(entities=50)
    with week_files(state) as folder, installation() as env, opened(env):
        show_setting()
        model, started = _reading_model(), time.perf_counter()
        plain = plain_amounts(state, folder, model)
        between = time.perf_counter()
        ours = product_amounts(state, folder)
        seconds, our_seconds = between - started, time.perf_counter() - between
        readings = model.objects.count()
    show(f"A row for each of {readings:,} readings", f"{seconds:.1f} s, or {10 * seconds:.0f} s for the whole State")
    show("The product on the same slice, with validation and matching", f"{our_seconds:.1f} s")
    same = sum(ours[code] == plain[code] for code in state.codes)
    show("The same amount to the paisa", f"{same} of {state.entities} entities", "all", same == state.entities)


if __name__ == "__main__":
    main()
