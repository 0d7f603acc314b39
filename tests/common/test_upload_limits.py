"""No upload can stop the server or fill its disk."""

import io
import os
import subprocess
import sys
import time
import zipfile
from contextlib import closing
from datetime import timedelta

import pytest
import requests
import time_machine
from django.utils import timezone
from openpyxl import Workbook

from common import child_process, jobs, uploads
from common.access import SYSTEM
from common.calc.zips import zipped
from common.child_process import ChildProcess, Crashed, Limits
from common.errors import Conflict, InputError
from common.models import Job, StoredFile
from common.tables import workbooks
from common.tables.sources import MEGABYTE, File
from tests.support.people import person
from tests.support.services import eventually
from tests.support.states import MONDAY, load, load_small_registry, small_state

FREQUENCY = [File("frequency.csv", f"date,block,hz\n{MONDAY},1,49.9\n".encode())]
WIDE = "<c><v>1</v></c>" * 2000


def workbook(rows):
    Workbook().save(stream := io.BytesIO())
    with zipfile.ZipFile(stream) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    namespace = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    sheet = f'<worksheet xmlns="{namespace}" xmlns:x="{namespace}"><sheetData>{rows}</sheetData></worksheet>'
    return File("book.xlsx", zipped(members | {"xl/worksheets/sheet1.xml": sheet.encode()}))


@pytest.mark.parametrize(
    "rows",
    [
        f'<row r="1">{WIDE}</row><row r="1048576"><c><v>1</v></c></row>',
        f"<row>{WIDE}</row>{'<row/>' * 20_000}<row><c><v>1</v></c></row>",
        '<row r="1"><c r="XFC1"/><c><v>1</v></c></row><row r="9999"><c r="A9999"><v>1</v></c></row>',
        f'<row>{WIDE}</row><row r="99999"><c><v>1</v></c></row>'.replace("<", "<x:").replace("<x:/", "</x:"),
    ],
    ids=["far row", "empty rows", "some references", "prefixed"],
)
def test_a_sheet_is_measured_whether_or_not_its_cells_have_references(rows):
    with pytest.raises(InputError, match="limit of 20,000,000 cells"):
        workbooks.read_workbook(workbook(rows))


def test_a_small_sheet_with_no_references_is_read_and_its_empty_cells_do_not_count():
    rows = f'<row><c><v>1</v></c><c><v>2</v></c>{"<c/>" * 2000}</row><row r="1048576"><c s="0"/></row>'
    assert workbooks.read_workbook(workbook(rows)) == {"Sheet": [["1", "2"]]}


def test_a_workbook_that_crashes_the_reader_is_refused_and_the_next_is_read(monkeypatch):
    monkeypatch.setattr(workbooks, "_idle_readers", [])
    monkeypatch.setattr(workbooks, "MOST_WORKBOOK_CELLS", 10**12)
    monkeypatch.setattr(child_process, "limits", Limits(megabytes=256))
    with pytest.raises(InputError, match=r"book.xlsx: .* 256 MB of memory"):
        workbooks.read_workbook(workbook(f'<row>{WIDE}</row><row r="20000"><c><v>1</v></c></row>'))
    assert workbooks.read_workbook(workbook("<row><c><v>7</v></c></row>")) == {"Sheet": [["7"]]}
    workbooks._idle_readers.pop().close()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("call", "words"),
    [(("os:abort",), "crashed"), (("builtins:bytearray", 1 << 30), "256 MB"), (("time:sleep", 60), "limit of 3 sec")],
)
def test_a_child_that_crashes_or_passes_a_limit_is_only_an_error(monkeypatch, call, words):
    monkeypatch.setattr(child_process, "limits", Limits(megabytes=256, seconds=3))
    with closing(ChildProcess()) as child, pytest.raises(Crashed, match=words):
        child.call(*call)


@pytest.mark.slow
def test_a_child_does_not_work_on_after_its_parent_is_killed():
    program = "from common.child_process import *; c = ChildProcess(); print(c.call('os:getpid'), flush=True)"
    command = [sys.executable, "-c", f"{program}; c.call('time:sleep', 100)"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as parent:
        assert int(parent.stdout.readline()) != parent.pid
        parent.kill()
        # The child shares the parent's standard error, which ends only when both have gone.
        parent.communicate(timeout=30)


@pytest.mark.parametrize("is_stored", [False, True])
def test_a_crash_fails_an_import_at_once_unless_it_had_been_stored(db, monkeypatch, is_stored):
    class Crashing:
        def call(self, function, job_id, attempt):
            if is_stored:
                jobs.outcome_of(Job.objects.get(pk=job_id), attempt)
            raise Crashed("crashed the reader.")

        def close(self):
            pass

    monkeypatch.setattr(child_process, "ChildProcess", Crashing)
    load(state=small_state()["state"])
    job = uploads.start_import(SYSTEM, FREQUENCY)
    jobs.run(job.pk, isolate=True)
    job.refresh_from_db()
    assert (job.state, job.attempts) == ("done" if is_stored else "failed", 1)
    assert job.result["report"]["changed"] if is_stored else "Nothing was stored" in job.error


@pytest.mark.slow
def test_the_server_outlives_uploads_that_are_too_large_for_it_and_takes_the_next(sldc, tmp_path):
    (tmp_path / "state.csv").write_text(small_state()["state"])
    sldc("import", tmp_path / "state.csv")
    sldc("add-user", "operator", "--role", "meter_operator")
    headers = {"Authorization": f"Bearer {sldc.json('add-token', 'operator', '--name', 'Test')['token']}"}
    command, env = [sys.executable, "-m", "sldc", "serve", "--port", "0"], sldc.env | {"SLDC_UPLOAD_MEMORY_MB": "400"}
    with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True) as server:
        try:
            api = f"{server.stdout.readline().split()[-1]}api/v1"

            def uploaded(file):
                job = requests.post(f"{api}/uploads/", files={"files": (file.name, file.content)}, headers=headers)

                def finished():
                    time.sleep(0.5)
                    now = requests.get(f"{api}/jobs/{job.json()['id']}/", headers=headers).json()
                    return now if now["state"] in ("done", "failed") else None

                return eventually(finished)

            # This is within the limit on cells, but the reader needs 600 MB for it, and aborts.
            assert "400 MB" in uploaded(workbook(f'<row>{WIDE}</row><row r="9999"><c><v>1</v></c></row>'))["error"]
            assert uploaded(FREQUENCY[0])["state"] == "done"
            assert requests.get(f"{api}/public/ready/").json()["ok"]
        finally:
            server.kill()


@pytest.fixture
def held(db, settings, tmp_path):
    settings.DATA_DIR = tmp_path
    load_small_registry()
    return lambda: {path.name for path in tmp_path.glob("incoming/*/*")}


def test_refused_and_unconfirmed_files_are_in_no_backup_and_go_after_a_day(held):
    stored = StoredFile.objects.count()
    uploads.start_import(person("entity_submitter", "D1"), [File("junk.pdf", os.urandom(5000))], preview=True)
    preview = uploads.start_import(SYSTEM, FREQUENCY, preview=True)
    jobs.run_queued()
    waiting = uploads.start_import(SYSTEM, [File("frequency.csv", FREQUENCY[0].content + b"\n")])
    assert StoredFile.objects.count() == stored
    uploads.expire_files(timezone.now() + timedelta(hours=23))
    assert len(held()) == 3
    uploads.expire_files(timezone.now() + timedelta(hours=25))
    assert held() == {waiting.arguments["kept"][0][1]}
    with pytest.raises(Conflict, match="Upload them again"):
        uploads.confirm(SYSTEM, Job.objects.get(pk=preview.pk))
    jobs.run(waiting.pk)
    uploads.expire_files(timezone.now() + timedelta(hours=25))
    assert (held(), StoredFile.objects.count()) == (set(), stored + 1)
    assert uploads.kept_files(waiting.arguments["kept"])[0].content.endswith(b"49.9\n\n")


def test_an_entity_has_a_daily_quota_which_its_people_share(held, settings):
    settings.UPLOAD_QUOTA_MB = 1

    def send(actor, letter):
        return uploads.start_import(actor, [File("readings.csv", letter * (MEGABYTE * 6 // 10))])

    send(person("entity_submitter", "D1"), b"a")
    send(person("entity_submitter", "D1"), b"a")
    with pytest.raises(Conflict, match="1 MB in 24 hours"):
        send(person("trader", "D1"), b"b")
    assert len(held()) == 1
    send(person("entity_submitter", "D2"), b"b")
    assert all(send(person("meter_operator"), letter) for letter in (b"c", b"d"))
    with time_machine.travel(timezone.now() + timedelta(hours=25)):
        assert send(person("trader", "D1"), b"b")
