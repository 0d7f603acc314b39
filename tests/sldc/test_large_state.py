from decimal import Decimal

from benchmarks.large_state import LargeState
from common.access import SYSTEM
from common.importing import import_files
from common.tables.sources import read_paths
from settlement.statements.operations.runs import settle

STATE = LargeState(entities=5, meters_each=2)


def amounts():
    return dict(settle(SYSTEM, account="ui", period=str(STATE.monday)).lines.values_list("entity__code", "amount"))


def test_the_benchmarks_week_imports_and_settles_and_its_dumps_hold_the_same_energy(db, tmp_path):
    STATE.write(tmp_path / "week")
    import_files(SYSTEM, read_paths([tmp_path / "week"]))
    settled = amounts()
    assert sorted(settled) == STATE.codes
    assert sum(settled.values()) == 7 * Decimal(250_000)

    STATE.write_dumps(tmp_path / "week.zip")
    assert import_files(SYSTEM, read_paths([tmp_path / "week.zip"])).tallies["meter dumps"].unchanged == 70
