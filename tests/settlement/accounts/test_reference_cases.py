"""Results from an independent calculator, and from the region's published accounts."""

import json
from decimal import Decimal

import pytest

from common.access import SYSTEM
from common.importing import import_files
from common.tables.sources import read_paths
from settlement.accounts.deviation.operations import recompute_published
from settlement.accounts.deviation.queries.reconciliation import reconciliation_of
from settlement.statements.operations.runs import settle
from settlement.statements.queries.runs import run_summary


@pytest.mark.parametrize("case", ["mp-week", "haryana-week"])
def test_a_state_week_comes_out_to_the_paisa(db, shared, case):
    import_files(SYSTEM, read_paths([shared / "cases" / case]))
    lines = run_summary(settle(SYSTEM, account="ui", period="2010-06-07"))["lines"]
    expected = json.loads((shared / "cases" / f"{case}.expected.json").read_text())["settle ui 2010-06-07"]
    assert {line["entity"]: {"unadjusted": line["unadjusted"], "amount": line["amount"]} for line in lines} == expected


@pytest.mark.parametrize(("week", "blocks", "least"), [("2025-01-06", 66_528, "99.9"), ("2025-07-28", 85_056, "99.1")])
@pytest.mark.slow
def test_a_published_week_is_reproduced(db, shared, week, blocks, least):
    folder = shared / "real" / "wrpc"
    import_files(SYSTEM, read_paths([folder / "state.csv", folder / "entities.csv", folder / f"{week}.zip"]))
    found = reconciliation_of(recompute_published(SYSTEM, period=week))
    assert found.total("blocks") == blocks
    assert found.percent_within_rupee >= Decimal(least)
