"""A large import is worked on in batches. Here a batch is made tiny, and nothing may come out differently."""

import pytest

from benchmarks.large_state import LargeState
from common import importing
from common.access import SYSTEM
from common.errors import InputError
from common.importing import import_files
from common.models import DaySeries, Original
from common.tables import sources
from common.tables import temporary_store as temporary_store
from common.tables.sources import read_paths
from metering.imports import dumps
from metering.models.findings import Finding
from metering.operations.findings import validate_week
from metering.queries import actuals, validation
from settlement.statements.operations.runs import settle

STATE = LargeState(entities=5, meters_each=2)


@pytest.fixture
def week(db, tmp_path):
    STATE.write(tmp_path, files=3)
    return tmp_path


def shrink(monkeypatch):
    for module in (importing, temporary_store, dumps):
        monkeypatch.setattr(module, "BATCH_ROWS", 1)
    for module in (actuals, validation):
        monkeypatch.setattr(module, "BATCH_CELLS", 1)
    monkeypatch.setattr(sources, "MOST_HELD_BYTES", 1)


def test_batches_store_settle_and_find_what_one_pass_does(week, monkeypatch):
    entities = week / "tables" / "entities.csv"
    # Only the sum of a station's two meters passes this, so its points must be judged together.
    entities.write_text(entities.read_text().replace(",250", ",30"))
    STATE.write_dumps(week / "week.zip")
    import_files(SYSTEM, read_paths([week]))
    run = settle(SYSTEM, account="ui", period=str(STATE.monday))
    findings = list(Finding.objects.order_by("pk").values())
    assert Finding.Kind.CAPACITY in {row["kind"] for row in findings}

    shrink(monkeypatch)
    assert not import_files(SYSTEM, read_paths([week])).changed
    assert settle(SYSTEM, account="ui", period=str(STATE.monday)) == run
    validate_week(SYSTEM, week=run.period, now=run.computed_at)
    assert list(Finding.objects.order_by("pk").values()) == findings


def test_every_batch_and_every_original_is_kept(week, monkeypatch):
    shrink(monkeypatch)
    assert import_files(SYSTEM, read_paths([week])).tallies["readings"].added == 70
    kept = {original.name: original.file.size for original in Original.objects.all()}
    assert kept == {str(path): path.stat().st_size for path in week.glob("*/*")}


def test_two_batches_that_contradict_each_other_are_refused_whole(week, monkeypatch):
    shrink(monkeypatch)
    (week / "readings" / "readings-9.csv").write_text(f"meter,date,block,kwh\n{STATE.meters[0]},{STATE.monday},7,99\n")
    with pytest.raises(InputError, match="two different values of kwh for NP-00000-A 2010-06-07, block 7"):
        import_files(SYSTEM, read_paths([week]))
    assert not DaySeries.objects.exists()


def test_a_file_that_changes_during_a_large_import_is_refused(week, monkeypatch):
    shrink(monkeypatch)
    files = read_paths([week])
    (week / "readings" / "readings-1.csv").write_text("meter,date,block,kwh\n")
    with pytest.raises(InputError, match=r"readings-1\.csv: the file changed"):
        import_files(SYSTEM, files)
