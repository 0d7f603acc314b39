import hashlib
import io
import json
import subprocess
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal

import pytest
from django.db import transaction
from openpyxl import load_workbook

from common.calc import codec, zips
from common.calc.blocks import INDIA
from common.errors import InputError
from settlement.accounts.deviation import account as ui
from settlement.accounts.deviation.calc.share import DeviationShare
from settlement.statements.calc import evidence
from settlement.statements.calc.account import FrozenReadings
from settlement.statements.calc.verify import verify
from settlement.statements.operations.runs import settle
from settlement.statements.queries.downloads import FORMATS
from tests.support.people import person
from tests.support.statements import CONTRACT_PAISE, content, correct_meter, issued, members_of, pdf_text, varied_state
from tests.support.states import MONDAY, load, small_state

pytestmark = pytest.mark.django_db
WEEKS = {"mp-2009": MONDAY, "haryana-2010": MONDAY, "cerc-dsm-2024": date(2025, 7, 28)}


@pytest.fixture
def statement():
    load(**small_state())
    return issued()


def varied(rulebook):
    load(**varied_state(rulebook, WEEKS[rulebook]))
    return issued(period=WEEKS[rulebook], now=datetime(2025, 8, 7, tzinfo=INDIA))


def forged(zipped, **changes):
    """With members replaced, the signature taken off, and the hashes made good as a careful forger would."""
    members = members_of(zipped) | {f"{name.replace('_', '/')}.json": data for name, data in changes.items()}
    for name in (evidence.SUMS, evidence.SIGNATURE, evidence.CERTIFICATE):
        members.pop(name, None)
    return zips.zipped(members | {evidence.SUMS: evidence.sums_of(members)})


@pytest.mark.parametrize("rulebook", WEEKS)
def test_every_copy_recomputes_to_its_line_and_has_its_own_hash(rulebook):
    statement = varied(rulebook)
    amounts = dict(statement.lines.values_list("entity__code", "amount"))
    verdicts = {copy: verify(content(statement, "zip", copy)) for copy in ("", *amounts)}
    assert {verdict.outcome for verdict in verdicts.values()} == {"recomputed"}
    assert len({verdict.sha256 for verdict in verdicts.values()}) == 4
    assert {code: verdicts[code].manifest.lines[0].amount for code in amounts} == amounts
    assert verdicts["G1"].sha256 in pdf_text(content(statement, "pdf", "G1"))


def test_an_entitys_copy_holds_no_reading_or_rate_of_another():
    statement = varied("cerc-dsm-2024")

    def all_of(code):
        members = members_of(content(statement, "zip", code))
        share = codec.loads(DeviationShare, members["share.json"])
        rates = {rate for day in share.inputs.days for rate in day.prices.contract.texts()}
        sheets = members_of(content(statement, "xlsx", code))
        return b"".join([*members.values(), *sheets.values(), str(rates).encode()]).decode()

    private = ("M-G1", "C-G1", "M-AUX", f"'{CONTRACT_PAISE}'", f">{CONTRACT_PAISE}")
    station, discom = all_of("G1"), all_of("D1")
    assert all(word in station for word in private)
    assert not any(word in discom for word in (*private, "M-D2"))


def test_what_a_statement_shows_is_frozen_with_it(statement):
    correct_meter()
    frozen_readings = codec.loads(FrozenReadings, members_of(content(statement, "zip", "D1"))["readings/1.json"])
    assert frozen_readings.traces[MONDAY].points[0].kwh.values.decimals()[0] == 102


@pytest.mark.parametrize("copy", ["", "D1"])
def test_a_change_to_any_file_is_caught_and_named(statement, copy):
    members = members_of(content(statement, "zip", copy))
    for name in members:
        verdict = verify(zips.zipped(members | {name: members[name] + b" "}))
        assert (verdict.outcome, bool(verdict.problems)) == ("altered", True)
        assert name == evidence.SUMS or verdict.problems == [f"{name} has been changed."]
        assert not verify(zips.zipped({other: members[other] for other in members if other != name})).holds
    assert verify(zips.zipped(members | {"more.txt": b""})).problems == ["more.txt has been added."]


@pytest.mark.parametrize("copy", ["", "D1"])
def test_a_forgery_with_good_hashes_is_caught_by_recomputing(statement, copy):
    zipped = content(statement, "zip", copy)
    members = members_of(zipped)
    assert verify(forged(zipped)).holds
    edits = {
        "manifest": (b'"amount":"2083200.00"', b'"amount":"2083200.01"'),
        "rulebook": (b'"paise": "15.5"', b'"paise": "15.6"'),
        "readings_1": (b'"multiplier":"1000"', b'"multiplier":"1001"'),
        "share" if copy else "inputs": (b'"regional":"74400.00"', b'"regional":"74402.00"'),
        "share" if copy else "result": (b'"payable":"297600.00"', b'"payable":"297601.00"'),
    }
    for name, (old, new) in edits.items():
        data = members[f"{name.replace('_', '/')}.json"]
        assert old in data
        assert verify(forged(zipped, **{name: data.replace(old, new)})).outcome == "altered", name
    huge = members["readings/1.json"].replace(b'"scale":1', b'"scale":999999999')
    assert verify(forged(zipped, readings_1=huge)).outcome == "altered"


def test_a_later_correction_of_the_calculation_is_not_called_tampering(statement, monkeypatch):
    zipped, account = content(statement, "zip"), ui.DEVIATION
    monkeypatch.setattr(ui, "ACCOUNTS", [replace(account, version=2)])
    assert verify(zipped).outcome == "recomputed"

    def corrected(inputs, rulebook):
        return account.calculate(replace(inputs, days=inputs.days[1:]), rulebook)

    monkeypatch.setattr(ui, "ACCOUNTS", [replace(account, version=2, calculate=corrected)])
    assert verify(zipped).outcome == "corrected"


def test_an_account_with_no_proof_of_its_own_says_that_only_sums_were_checked(statement, monkeypatch):
    monkeypatch.setattr(ui, "ACCOUNTS", [replace(ui.DEVIATION, proof=None)])
    zipped = content(statement, "zip", "D1")
    assert verify(zipped).outcome == "summed"
    share = members_of(zipped)["share.json"].replace(b'"3100.00"', b'"3100.01"', 1)
    assert verify(forged(zipped, share=share)).outcome == "altered"
    assert (
        load_workbook(io.BytesIO(content(statement, "xlsx", "D1")), data_only=True)["Blocks"]["C677"].value == 2083200
    )


@pytest.mark.parametrize("given", [b"", b"PK\x03\x04", zips.zipped({"notes.txt": b"hello"})])
def test_what_is_not_evidence_is_refused(given):
    with pytest.raises(InputError, match="it is not a"):
        verify(given)


def test_the_command_verifies_a_draft_with_no_data_folder_and_exits_1_on_a_change(sldc, tmp_path):
    load(**small_state())
    run = settle(person("accountant"), account="ui", period=str(MONDAY))
    zipped, path = FORMATS["zip"](run), tmp_path / "week.zip"
    sha256 = hashlib.sha256(zipped).hexdigest()
    assert sha256 in pdf_text(FORMATS["pdf"](run))
    sldc.env |= {"DATABASE_URL": "nonsense", "DJANGO_SETTINGS_MODULE": "no.such.settings"}
    path.write_bytes(zipped)
    reply = sldc.json("verify", path, "--sha256", sha256)
    assert (reply["verified"], reply["lines"][0]["amount"]) == (True, "2083200.00")
    path.write_bytes(forged(zipped, manifest=members_of(zipped)["manifest.json"].replace(b"2083200.00", b"1.00")))
    done = sldc("verify", path, "--json", expect=1)
    assert "D1: 1.00 (1.00 unadjusted) is stated, but it comes to 2083200.00" in done.stderr
    assert json.loads(done.stdout)["verified"] is False
    assert not (tmp_path / "data").exists()


def recalculated(books, folder):
    """openpyxl saves formulas without their values, so whatever comes back is LibreOffice's own arithmetic."""
    for name, book in books.items():
        book.save(folder / f"{name}.xlsx")
    command = [
        "soffice",
        f"-env:UserInstallation={(folder / 'profile').as_uri()}",
        "--headless",
        "--convert-to",
        "xlsx",
    ]
    paths = [folder / f"{name}.xlsx" for name in books]
    subprocess.run([*command, "--outdir", folder / "out", *paths], check=True, capture_output=True, timeout=240)
    return {name: load_workbook(folder / "out" / f"{name}.xlsx", data_only=True) for name in books}


def week_live(book):
    row = next(row for row in book["Check"].iter_rows(values_only=True) if row[0] == "Week")
    return Decimal(f"{row[7]:.2f}")


@pytest.mark.program("soffice")
def test_libreoffice_recomputes_the_workbooks_to_the_paisa_and_follows_a_changed_reading(tmp_path):
    books, amounts = {}, {}
    for rulebook, codes in {"mp-2009": ["D2"], "haryana-2010": ["G1"], "cerc-dsm-2024": ["D1", "G1"]}.items():
        with transaction.atomic():
            statement = varied(rulebook)
            for code in codes:
                books[rulebook + code] = load_workbook(io.BytesIO(content(statement, "xlsx", code)))
                amounts[rulebook + code] = statement.lines.get(entity__code=code).amount
            transaction.set_rollback(True)
    load(**small_state())
    books["edited"] = edited = load_workbook(io.BytesIO(content(issued(), "xlsx", "D1")))
    # One MWh more, and in the next block 49.98 Hz: 1,550 and 2 × 155 rupees.
    edited["Readings"]["E7"], edited["Blocks"]["D6"], amounts["edited"] = 103, 49.98, 2083200 + 1550 + 310
    assert "Glossary" in edited.sheetnames
    for name, book in recalculated(books, tmp_path).items():
        assert week_live(book) == amounts[name], name
        differing = [row for row in book["Blocks"].iter_rows(min_row=5, values_only=True) if row[0] and row[11] != 0]
        assert len(differing) == (2 if name == "edited" else 0), name


def test_evidence_that_was_packed_again_is_not_taken_for_altered(statement):
    original = content(statement, "zip", "D1")
    members = members_of(original)
    assert "readings/1.json" in members
    assert verify(zips.zipped({"readings/": b"", **members})).outcome == "recomputed"
    with pytest.raises(InputError, match="inside the folder week"):
        verify(zips.zipped({f"week/{name}": data for name, data in members.items()}))
    with pytest.raises(InputError, match="only holds another zip"):
        verify(zips.zipped({"evidence.zip": original}))
