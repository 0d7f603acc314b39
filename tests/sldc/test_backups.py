import json
import zipfile

import pytest

from common import files
from common.errors import Conflict, InputError, SldcError
from registry.models.entities import Entity
from settlement.models.statements import Statement, StatementFile
from settlement.statements.calc.verify import verify
from sldc.backups import back_up, restore
from tests.support.meter_files import zipped
from tests.support.processes import Command, environment
from tests.support.statements import content, issued
from tests.support.states import load, small_state


def tables_of(path):
    with zipfile.ZipFile(path) as archive:
        names = (name for name in archive.namelist() if name.endswith(".jsonl") and "auditentry" not in name)
        return {name: [json.loads(line) for line in archive.read(name).splitlines()] for name in names}


def rewritten(source, target, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return target


def test_a_backup_restores_row_for_row_into_a_new_embedded_database(transactional_db, sldc, tmp_path):
    load(**small_state())
    evidence = content(issued(), "zip", "D1")
    back_up(backup := tmp_path / "backup.zip")
    with pytest.raises(Conflict, match="not empty"):
        restore(backup)

    damaged = rewritten(backup, tmp_path / "bad.zip", lambda name, data: data[:-1] if "files/" in name else data)
    assert "does not match its hash" in sldc("restore", damaged, expect=1).stderr
    sldc("restore", backup)
    sldc("backup", again := tmp_path / "again.zip")
    assert tables_of(again) == tables_of(backup)
    with zipfile.ZipFile(again) as archive:
        assert archive.read(f"files/{verify(evidence).sha256}") == evidence


def test_a_backup_from_a_later_release_is_refused(transactional_db, tmp_path):
    back_up(backup := tmp_path / "backup.zip")
    later = rewritten(backup, tmp_path / "later.zip", lambda name, data: data.replace(b"0001_initial", b"0999_later"))
    with pytest.raises(InputError, match="later release"):
        restore(later)


def test_a_backup_that_was_packed_again_or_locked_is_refused_with_the_cause(transactional_db, tmp_path):
    locked = bytearray(zipped({"manifest.json": "{}"}))
    locked[locked.index(b"PK\x01\x02") + 8] |= 1
    for cause, packed in {
        "password required": locked,
        "inside the folder backup": zipped({"backup/manifest.json": "{}"}),
        "only holds another zip, backup.zip": zipped({"backup.zip": ""}),
        "is not a backup": zipped({"manifest.json": "[]"}),
    }.items():
        (path := tmp_path / "given.zip").write_bytes(packed)
        with pytest.raises(InputError, match=cause):
            restore(path)


def test_a_backup_that_does_not_reach_the_disk_is_named_and_leaves_nothing(transactional_db, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    # Some file systems report a full disk only here.
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(SldcError, match=r"backup.zip could not be written: No space left"):
        back_up(tmp_path / "backup.zip")
    assert not list(tmp_path.iterdir())


@pytest.mark.postgres
def test_the_demo_moves_from_sqlite_to_postgresql_and_every_statement_verifies(transactional_db, sldc, tmp_path):
    folder = sldc.json("demo", "--no-serve")["data_dir"]
    Command(environment(folder))("backup", backup := tmp_path / "demo.zip")
    restore(backup)
    assert len(set(Statement.objects.values_list("account", flat=True))) >= 5
    for statement in Statement.objects.all():
        assert verify(content(statement, "zip")).outcome == "recomputed", statement.number
    assert all(files.read(kept.file_id) for kept in StatementFile.objects.all())
    # Sequences carry on from the restored rows.
    load(entities="code,name,kind\nNEW,New,trader")
    assert Entity.objects.latest("pk").code == "NEW"
