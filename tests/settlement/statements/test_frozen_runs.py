"""How a run is kept: as bundles, in the earlier format, and as each entity's share."""

import hashlib
import zlib
from datetime import date, datetime
from decimal import Decimal

import pytest
import time_machine

from common import files
from common.access import SYSTEM
from common.calc import bundles, codec
from common.calc.document import Document, Formula, Grid, Heading, Section
from common.calc.zips import zipped
from common.documents.printed import printed
from common.errors import SldcError
from settlement.models.runs import Run
from settlement.models.statements import Submission
from settlement.statements.calc import statement_body
from settlement.statements.calc.entity_copy import explanation, own_blocks, own_sections
from settlement.statements.calc.statement_body import StatementBody
from settlement.statements.operations.runs import settle
from settlement.statements.queries.changes import changes_since, is_same
from settlement.statements.queries.runs import frozen, run_sections, run_summary, source_ids, stored_json
from settlement.statements.queries.submission_archive import frozen_for, gather_readings, stored_body, stored_readings
from tests.support.statements import THURSDAY, correct_meter, submitted
from tests.support.states import MONDAY, WEEK, load, small_state


@pytest.fixture
def run(db):
    load(**small_state())
    return settle(SYSTEM, account="ui", period=str(MONDAY))


def in_format_1(run):
    kept = frozen(run)
    parts = {"inputs": kept.inputs, "result": kept.result, "sources": source_ids(run)}
    stored = {f"{name}_id": files.store(zlib.compress(codec.dumps(part))).pk for name, part in parts.items()}
    return Run.objects.create(**Run.objects.values().get(pk=run.pk) | stored | {"id": None, "format": 1})


def test_a_bundle_gives_the_json_that_evidence_has(run):
    kept = frozen(run)
    assert (stored_json(run.inputs_id), stored_json(run.result_id)) == tuple(
        map(codec.dumps, (kept.inputs, kept.result))
    )
    first, second = (
        {name: kept.result.days[day] for name, day in pairs} for pairs in ([("a", 0), ("b", 1)], [("b", 1), ("a", 0)])
    )
    assert bundles.dumps(first) == bundles.dumps(second)


def test_a_run_of_format_1_opens_and_is_compared_by_its_figures(run):
    old = in_format_1(run)
    assert run_summary(old)["lines"] == run_summary(run)["lines"]
    assert (source_ids(old), changes_since(old), is_same(old, run)) == (source_ids(run), [], True)
    correct_meter()
    assert changes_since(old) == ["Its inputs have changed."]
    assert not is_same(old, settle(SYSTEM, account="ui", period=str(MONDAY)))


def test_an_entitys_share_shows_what_the_whole_run_does(run):
    with time_machine.travel(THURSDAY):
        submission = submitted()
    whole = frozen(run)
    for code, frozen_readings in gather_readings(whole).items():
        own, stored = frozen_for(submission, code), stored_readings(submission.backing_id, code)
        assert [line.entity for line in own.result.lines] == [code]
        assert own_sections(own, code, stored) == own_sections(whole, code, frozen_readings)
        assert explanation(own, code, stored, WEEK[2], 5) == explanation(whole, code, frozen_readings, WEEK[2], 5)
        blocks = own_blocks(frozen_for(submission, code, WEEK[2]), code).rows
        assert blocks == own_blocks(whole, code).rows[2 * 96 : 3 * 96]


def test_altered_readings_of_a_submission_are_refused(run, settings, tmp_path):
    settings.DATA_DIR = tmp_path
    sha256 = files.store(b"the readings").pk
    files.path_of(sha256).write_bytes(b"other readings")
    with pytest.raises(SldcError, match="altered or damaged"):
        stored_readings(sha256, "D1")


def test_a_submission_keeps_the_statements_body(run):
    with time_machine.travel(THURSDAY):
        submission = submitted()
    kept, result = stored_body(submission, is_short=False), frozen(run).result
    assert (kept.lines, kept.pool) == (result.lines, result.pool)
    assert printed(Document("", sections=kept.sections)) == printed(Document("", sections=run_sections(run)))


def test_an_outline_keeps_each_kind_of_cell_and_counts_the_rows_that_it_leaves_out():
    row = ["Decimal", 7, None, Decimal("1.50"), MONDAY, THURSDAY]
    grid = Grid([Heading("a", 2)] * 7, [[*row, Formula("=A1", Decimal(3))]] * 130, total=["All", Decimal(0)])
    short = statement_body.shortened(StatementBody([], {"reserve": Decimal("0.10")}, [Section("Long", [grid])]))
    back = statement_body.loads(statement_body.dumps(short))
    (kept,) = back.sections[0].grids
    assert (len(kept.rows), kept.left_out, kept.total, back.pool) == (100, 30, grid.total, short.pool)
    assert kept.rows[0] == [*row, 3]
    assert [type(cell) for cell in kept.rows[0][3:]] == [Decimal, date, datetime, Decimal]


def test_a_submission_kept_as_a_zip_still_opens(run):
    frozen_readings = gather_readings(frozen(run))["D1"]
    sha256 = files.store(zipped({hashlib.sha256(b"D1").hexdigest(): codec.dumps(frozen_readings)})).pk
    old, stored = Submission(run=run, backing_id=sha256), stored_readings(sha256, "D1")
    assert codec.dumps(stored) == codec.dumps(frozen_readings)
    assert stored_body(old, is_short=True).sections == run_sections(run)
