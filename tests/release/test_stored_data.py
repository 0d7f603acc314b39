"""What a release stored still opens, verifies and stands unflagged. `README.md` says how the fixtures were made."""

import json
from pathlib import Path

import pytest
from django.utils import timezone

from common import files
from common.access import SYSTEM
from registry.queries.proposals import second_person_is_on
from settlement.ledger.operations.adjustments import post_adjustments
from settlement.ledger.queries import books
from settlement.ledger.queries.differences import pending_adjustments
from settlement.models.ledger import Due
from settlement.models.statements import Statement, Watch
from settlement.statements.calc.verify import verify
from settlement.statements.operations.runs import settle
from settlement.statements.operations.statement_files import stored_file
from settlement.statements.queries.changes import changes_since
from sldc.backups import restore
from tests.support.people import client_of, person

HERE = Path(__file__).parent


def name_of(path):
    return f"{path.parents[1].name}-{path.stem}"


@pytest.mark.parametrize("path", sorted(HERE.glob("*/evidence/*.zip")), ids=name_of)
def test_a_release_s_evidence_verifies(path):
    verdict = verify(path.read_bytes())
    assert verdict.holds, verdict.problems


# A restore takes the schema back to the release's and forward again, so only the fullest backup is in the quick run.
BACKUPS = [
    pytest.param(path, id=name_of(path), marks=[] if path.stem == "mp" else [pytest.mark.slow])
    for path in sorted(HERE.glob("*/backups/*.zip"))
]


@pytest.mark.parametrize("path", BACKUPS)
def test_a_release_s_backup_opens_whole_and_the_upgrade_flags_nothing(transactional_db, settings, path):
    restore(path)
    settings.SECOND_PERSON = None
    assert not second_person_is_on()
    pinned, statements = json.loads(path.with_suffix(".json").read_text()), list(Statement.objects.order_by("pk"))
    amounts = {one.number: {line.entity.code: f"{line.amount:.2f}" for line in one.lines.all()} for one in statements}
    assert amounts == pinned["statements"]
    assert [
        [due.bill.reference, due.party, *(f"{one:.2f}" for one in (due.amount, due.principal, due.interest))]
        for due in books.with_balances(Due.objects.all())
    ] == pinned["dues"]
    assert all(files.read(sha256) for sha256 in pinned["files"])

    # Today's rules may give other balances. Posting those changes how a balance is made up, and not the bank.
    for pool in [pool for pool in books.pools_on(timezone.localdate()) if pending_adjustments(pool)]:
        before = books.bank_balance(pool)
        post_adjustments(SYSTEM, pool=pool)
        assert (books.bank_balance(pool), pending_adjustments(pool)) == (before, [])
    if path.stem == "mp":
        # Its revision took 3,100 off a bill of which 3,72,800 was unpaid.
        left = books.with_balances(Due.objects.filter(bill__account="ui", entity__code="D1"))
        assert [due.principal for due in left] == [369_700, 0]

    client = client_of(person("auditor"))
    for statement in statements:
        code = min(amounts[statement.number])
        for page in (f"/statements/{statement.pk}/", f"/statements/{statement.pk}/detail/?entity={code}"):
            assert client.get(page).status_code == 200
        # Some of these files were never made by the release, so today's code makes them from its run.
        assert verify(files.read(stored_file(statement, copy=code, edition=statement.kind, suffix="zip"))).holds
        assert files.read(stored_file(statement, copy=code, edition=statement.kind, suffix="xlsx")).startswith(b"PK")

    for statement in Statement.objects.filter(revised_by=None):
        assert changes_since(statement.run) == []
        settle(SYSTEM, account=statement.account, period=statement.period.code)
    assert not Watch.objects.exclude(flagged=None).exists()
