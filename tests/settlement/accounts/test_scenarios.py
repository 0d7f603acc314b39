"""Each account from its input files to its issued statement.

A scenario is a folder of input tables with an `expected.json`, whose `working` gives the arithmetic behind its amounts.
If no shipped rulebook has the account, the folder holds a `.toml` one too.
"""

import json
from collections import Counter
from datetime import datetime, time, timedelta
from decimal import Decimal
from pathlib import Path

import pytest

from common.access import SYSTEM
from common.calc.blocks import INDIA
from common.importing import import_files
from common.tables.sources import read_paths
from settlement.statements.calc.account import accounts
from settlement.statements.calc.verify import verify
from settlement.statements.operations.runs import settle
from settlement.statements.operations.statements import approve, committee_approve, submit
from settlement.statements.queries.downloads import statement_evidence
from settlement.statements.queries.runs import frozen, run_summary
from tests.support.people import person

SCENARIOS = {
    path.parent: json.loads(path.read_text())
    for path in sorted(Path(__file__).parent.glob("*/scenarios/*/expected.json"))
}


def test_every_account_has_a_scenario():
    assert {one["account"] for expected in SCENARIOS.values() for one in expected} == set(accounts())


def block_mwh(run):
    stored, found = frozen(run), Counter()
    for entity, _, _, _, item, _, energy, unit in stored.account.blocks(stored.inputs, stored.result, None).rows:
        if unit == "MWh":
            found[f"{item} {entity}"] += energy
    return found


@pytest.mark.parametrize("folder", SCENARIOS, ids=lambda folder: f"{folder.parents[1].name}-{folder.name}")
def test_a_scenario_is_issued_with_its_expected_amounts_and_verifies(db, folder):
    import_files(SYSTEM, read_paths(sorted([*folder.glob("*.csv"), *folder.glob("*.toml")])))
    for expected in SCENARIOS[folder]:
        run = settle(person("accountant"), account=expected["account"], period=expected["period"])
        lines = {
            line["entity"]: {"unadjusted": line["unadjusted"], "amount": line["amount"]}
            for line in run_summary(run)["lines"]
        }
        assert lines == expected["lines"]
        for name, rows in expected.get("listings", {}).items():
            assert [{key: row[key] for key in rows[0]} for row in run_summary(run)[name]] == rows
        if "mwh" in expected:
            assert block_mwh(run) == {name: Decimal(mwh) for name, mwh in expected["mwh"].items()}

        now = datetime.combine(run.period.last + timedelta(days=4), time(11), INDIA)
        submission = submit(person("accountant"), run=run, now=now)
        statement = approve(person("approver"), submission=submission, now=now)
        statement = statement or committee_approve(person("committee"), submission=submission, now=now)
        for code in ("", min(lines)):
            assert verify(statement_evidence(statement, code)).holds
