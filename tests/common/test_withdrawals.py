import json
import random
from decimal import Decimal

import pytest
from django.db import IntegrityError, transaction
from django.urls import reverse

from common import locks
from common.access import SYSTEM
from common.errors import Conflict, InputError
from common.importing import table_importers
from common.models import Withdrawal
from common.withdrawing.operations import Entry, withdraw
from common.withdrawing.tables import block_tables, row_tables
from metering.models.meters import Installation
from registry.models.entities import Allocation
from settlement.models.ledger import PrimeRate
from settlement.models.statements import Watch
from sldc import cli, startup
from tests.support.accounts import missing
from tests.support.meter_files import stored
from tests.support.metering import actual, decide, meters, open_findings, propose, read, set_up, wavy
from tests.support.statements import issued
from tests.support.states import MONDAY, WEEK, load, small_state

pytestmark = pytest.mark.django_db


def take_back(*entry, **more):
    return withdraw(SYSTEM, Entry(*entry, **more), reason="Entered in error")


def blocks(values):
    return load(readings="meter,date,block,kwh\n" + "\n".join(f"M1,{MONDAY},{n},{kwh}" for n, kwh in values.items()))


def test_every_table_that_can_be_withdrawn_from_has_a_right_and_those_fields():
    by_form = {name for name, one in row_tables().items() if one.right}
    assert {*row_tables(), *block_tables()} - set(table_importers()) == by_form
    assert all(one.model._meta.get_field(part) for one in row_tables().values() for part in one.key)
    guards = [one.model.guard for one in row_tables().values() if hasattr(one.model, "guard")]
    assert [guard.mutable for guard in guards] == [("withdrawn_at",)] * len(by_form)


def test_withdrawing_a_wrong_upload_leaves_the_gap_that_it_had_hidden():
    set_up()
    wrong = read(M1="101").upload
    assert "Blank cells erase nothing" in read(M1="").warnings[0]
    # The real file agrees with the wrong one in every seventh block.
    read(M1=lambda day, block: None if 49 <= block <= 72 else wavy(day, block))
    outcome = take_back("upload", wrong)
    assert outcome.changes == ["readings M1, 07 Jun 2010: kwh removed in blocks 49-72."]
    assert stored("M1") == [None if 49 <= block <= 72 else wavy(MONDAY, block) for block in range(1, 97)]
    assert open_findings() == [("gap", "M1", 49, 72)]
    with pytest.raises(Conflict, match="already been withdrawn"):
        take_back("upload", wrong)


@pytest.mark.parametrize("seed", range(4))
def test_a_day_always_holds_what_the_entries_that_stand_would_have_given(seed):
    set_up()
    chance, entries = random.Random(seed), {}
    for step in range(14):
        uploads = [key for key in entries if key > 0]
        held = [n for n, kwh in enumerate(stored("M1")[:4], 1) if kwh is not None]
        if uploads and chance.random() < 0.35:
            take_back("upload", gone := chance.choice(uploads))
            del entries[gone]
        elif held and chance.random() < 0.2:
            block = chance.choice(held)
            take_back("readings", subject="M1", first_date=MONDAY, first_block=block, last_block=block)
            entries[-step] = {block: None}
        else:
            given = {n: chance.randint(1, 2) for n in chance.sample(range(1, 5), chance.randint(1, 4))}
            if upload := blocks(given).upload:
                entries[upload] = given
        expected = {n: kwh for values in entries.values() for n, kwh in values.items()}
        assert stored("M1")[:4] == [expected.get(n) for n in range(1, 5)], step


def test_a_misdated_row_is_pointed_out_and_withdrawn_and_stays_on_record():
    set_up("M1,P1,main", f"M1,P1,main,2000,{MONDAY}")
    read(M1=wavy)
    wrong = Installation.objects.get(from_date=MONDAY).pk
    report = load(meters=meters("M1,P1,main", f"M1,P1,main,2000,{WEEK[3]}"))
    assert f"leaves out a stored row, which still applies: from date {MONDAY}, meter M1" in report.warnings[0]
    assert withdraw(SYSTEM, Entry("meters", wrong), reason="Misdated", preview=True).id is None
    assert (actual()[1], Withdrawal.objects.count()) == (202, 0)
    take_back("meters", wrong)
    assert (actual()[1], Withdrawal.objects.get().rows[0]["multiplier"]) == (101, "2000")
    with pytest.raises(IntegrityError), transaction.atomic():
        Withdrawal.objects.all().delete()


@pytest.mark.parametrize(("order", "multipliers"), [((1, 0), [5, None]), ((0, 1), [7, None])])
def test_uploads_of_master_data_can_be_withdrawn_in_either_order(order, multipliers):
    set_up()
    uploads = [load(meters=meters(f"M2,P2,main,{multiplier}")).upload for multiplier in (5, 7)]
    for at, expected in zip(order, multipliers, strict=True):
        take_back("upload", uploads[at])
        assert Installation.objects.filter(meter="M2").values_list("multiplier", flat=True).first() == expected


def test_a_withdrawal_that_would_leave_the_records_inconsistent_is_refused():
    first = set_up().upload
    shares = "G1,D1,100,2010-01-01\nG1,D1,0,2010-02-01\nG1,D2,100,2010-02-01"
    load(allocations=f"station,beneficiary,percent,from\n{shares}")
    with pytest.raises(Conflict, match="would add to 200%"):
        take_back("allocations", Allocation.objects.get(percent=Decimal(0)).pk)
    with pytest.raises(Conflict, match="still refer to these rows of entities: allocation"):
        take_back("upload", first)
    with pytest.raises(InputError, match="Give a reason"):
        withdraw(SYSTEM, Entry("upload", first), reason=" ")
    assert (Allocation.objects.count(), Installation.objects.count()) == (3, 1)


def test_the_portal_shows_the_statement_that_rested_on_readings_and_flags_it_only_on_confirmation(signed_in):
    load(**small_state())
    statement, client = issued(), signed_in("meter_operator")
    url, form = reverse("withdraw-run", args=["readings"]), {"subject": "M-D1", "first_date": MONDAY, "reason": "Wrong"}
    preview = client.post(url, form)
    assert f"It flags statement {statement.number}" in preview.text
    assert not Watch.objects.exclude(flagged=None).exists()
    digest = preview.context["outcome"].digest
    assert "has changed since the preview" in client.post(url, form | {"last_block": 5, "digest": digest}).text
    assert "07 Jun 2010: withdrawn" in client.post(url, form | {"digest": digest}, follow=True).text
    assert Watch.objects.get(account="ui").flagged == statement
    assert "meter M-D1" in missing("ui", MONDAY)[0]


def test_the_api_and_the_command_line_preview_first(signed_in, capsys, monkeypatch):
    set_up()
    first, second = blocks({1: 5}).upload, blocks({1: 6}).upload
    client, body = signed_in("meter_operator"), {"table": "upload", "id": second, "reason": "Wrong"}
    digest = client.post("/api/v1/withdrawals/", body, "application/json").json()["digest"]
    assert stored("M1")[0] == 6
    assert client.post("/api/v1/withdrawals/", body | {"digest": digest}, "application/json").status_code == 201
    monkeypatch.setattr(startup, "open_database", lambda: None)
    monkeypatch.setattr(cli, "collect_garbage_less_often", lambda: None)
    assert cli.main(["withdraw", "upload", str(first), "--json"]) == 0
    assert (json.loads(capsys.readouterr().out)["id"], stored("M1")[0]) == (None, 5)
    assert cli.main(["withdraw", "upload", str(first), "--confirm"]) == 1
    assert cli.main(["withdraw", "upload", str(first), "--confirm", "--reason", "Wrong"]) == 0
    assert stored("M1")[0] is None
    assert blocks({1: 5}).tallies["readings"].added == 1


def test_the_command_line_withdraws_a_substitution(capsys, monkeypatch):
    set_up()
    read(M1="5")
    command = ["withdraw", "substitution", str(decide(propose("manual", values=[Decimal(7)])).pk)]
    monkeypatch.setattr(startup, "open_database", lambda: None)
    monkeypatch.setattr(cli, "collect_garbage_less_often", lambda: None)
    assert (cli.main(command), cli.main([*command, "--confirm"]), actual()[1]) == (0, 1, 7)
    assert "672.000 MWh" in capsys.readouterr().out
    assert (cli.main([*command, "--confirm", "--reason", "Wrong"]), actual()[1]) == (0, 5)
    assert cli.main(command) == 1


def test_a_corrected_multiplier_is_told_of_the_findings_that_it_raises():
    set_up("M1,P1,main", "C1,P1,check")
    read(M1=wavy, C1=wavy)
    assert "1 open finding: main and check apart" in load(meters=meters("M1,P1,main,2000")).notes[0]


def test_withdrawing_a_prime_rate_goes_through_the_ledger(monkeypatch):
    set_up()
    upload, locks_held = load(prime_rates="from,prime_percent\n2010-01-01,12").upload, []
    monkeypatch.setattr(locks, "hold", locks_held.append)
    take_back("upload", upload)
    assert "ledger" in locks_held
    assert not PrimeRate.objects.exists()
