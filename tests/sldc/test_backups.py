import json
import sqlite3
import zipfile

import pytest
from django.core.management import call_command
from django.db import transaction

from common import files, triggers
from common.access import SYSTEM
from common.errors import Conflict, InputError, SldcError
from common.models import StoredFile
from registry.models.entities import Entity
from registry.models.notices import Change
from registry.operations.notices import announce
from registry.queries.changes import changes_after
from settlement.models.statements import Statement, StatementFile
from settlement.statements.calc.verify import verify
from sldc.backup_format import check
from sldc.backups import IncompleteBackup, back_up, restore
from tests.support.meter_files import zipped
from tests.support.processes import ROOT, Command, environment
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
    assert sldc.json("backup", "--check", again)["ok"]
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


def lose_everything():
    triggers.remove()
    call_command("flush", interactive=False, verbosity=0)


@pytest.fixture
def with_a_lost_file(transactional_db, settings, tmp_path):
    """A backup of three stored files, taken after the second was lost."""
    settings.DATA_DIR = tmp_path / "old"
    hashes = [files.store(text).pk for text in (b"one", b"two", b"three")]
    files.path_of(hashes[1]).unlink()
    with pytest.raises(IncompleteBackup, match=f"(?s)lacks 1 stored file.*{hashes[1]}"):
        back_up(backup := tmp_path / "backup.zip")
    return backup, hashes


def test_a_lost_file_does_not_stop_a_backup_and_a_check_finds_every_fault(with_a_lost_file, tmp_path):
    backup, (one, two, _) = with_a_lost_file
    found = check(backup)
    assert (found.rows, found.files) == (3, 2)
    assert found.problems == [f"Stored file {two} was already lost when the backup was taken."]
    changes = {f"files/{one}": b"won", "tables/common_job.jsonl": b"[1]\n"}
    found = check(rewritten(backup, tmp_path / "bad.zip", lambda name, data: changes.get(name, data)))
    assert [words in " ".join(found.problems) for words in ("Table common_job", f"{one} is missing or")] == [True] * 2
    (cut := tmp_path / "cut.zip").write_bytes(backup.read_bytes()[:-100])
    with pytest.raises(InputError, match="is damaged"):
        check(cut)
    assert check(ROOT / "tests/release/ad037a9/backups/energy.zip").problems == []


@pytest.mark.slow
def test_a_restore_reports_the_files_that_it_lacks_and_restores_the_rest(with_a_lost_file, settings, tmp_path, caplog):
    backup, (one, two, three) = with_a_lost_file
    damaged = rewritten(backup, tmp_path / "bad.zip", lambda name, data: b"won" if one in name else data)
    lose_everything()
    settings.DATA_DIR = tmp_path / "new"
    with pytest.raises(InputError, match="--skip-damaged-files"):
        restore(damaged)
    assert not StoredFile.objects.exists()
    assert restore(damaged, skip_damaged_files=True) == (3, 1)
    assert (files.read(three), one in caplog.text, two in caplog.text) == (b"three", True, True)


@pytest.mark.slow
def test_a_cursor_from_after_the_backup_is_told_to_start_again_however_often_it_is_restored(transactional_db, tmp_path):
    def happen(count):
        with transaction.atomic():
            for _ in range(count):
                announce("test", {})
        return changes_after(SYSTEM, None, 100).cursor

    kept = happen(2)
    back_up(backup := tmp_path / "backup.zip")
    void = [happen(3)]
    for _ in range(2):
        lose_everything()
        restore(backup)
        end = happen(5)
        for cursor in void:
            with pytest.raises(Conflict, match="restored from a backup"):
                changes_after(SYSTEM, cursor, 100)
        assert [len(changes_after(SYSTEM, cursor, 100).results) for cursor in (0, kept, end - 1)] == [7, 5, 1]
        assert Change.objects.count() == 7 and end < 2**53
        void.append(end)


def test_the_command_refuses_to_back_up_nothing_and_every_command_refuses_a_later_database(sldc, tmp_path):
    backup, folder = tmp_path / "nightly.zip", tmp_path / "data"
    assert f"nothing to back up in {folder}" in sldc("backup", backup, expect=1).stderr
    assert not folder.exists()
    sldc("migrate")
    assert f"nothing to back up in the database {folder}" in sldc("backup", backup, expect=1).stderr
    assert not backup.exists()
    with sqlite3.connect(folder / "sldc.sqlite3") as database:
        database.execute("INSERT INTO django_migrations VALUES (999, 'settlement', '0099_future', '2030-01-01')")
    assert "later release" in sldc("add-user", "one", "--role", "auditor", expect=1).stderr


@pytest.mark.slow
def test_a_database_that_is_yet_to_be_upgraded_is_backed_up_as_it_stands(transactional_db, tmp_path):
    files.store(b"one")
    try:
        call_command("migrate", "common", "0003", verbosity=0)
        back_up(backup := tmp_path / "backup.zip")
    finally:
        call_command("migrate", verbosity=0)
    with zipfile.ZipFile(backup) as archive:
        manifest = json.loads(archive.read("manifest.json"))
    assert ["common", "0003_editions"] in manifest["migrations"] and "common_edition" in manifest["tables"]
    lose_everything()
    assert restore(backup) == (1, 1)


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
