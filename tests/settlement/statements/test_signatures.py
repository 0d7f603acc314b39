"""A payer can prove where a statement came from, and a zip that only agrees with itself proves nothing."""

import json
import subprocess
import sys
import zipfile
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ed25519, rsa
from cryptography.hazmat.primitives.serialization import BestAvailableEncryption, Encoding, pkcs12
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.utils import timezone

from common.access import SYSTEM
from common.calc import codec, signatures, zips
from common.calc.series import Series
from common.errors import InputError, SldcError
from common.models import AuditEntry
from registry.calc.rulebook import Rulebook
from registry.models.notices import Notice
from registry.operations import signing
from registry.views.certificates import certificate_to_renew
from settlement.accounts.deviation import account as ui
from settlement.statements.calc import evidence
from settlement.statements.calc.verify import verify
from sldc import cli
from sldc.backups import back_up
from tests.support.people import client_of, person
from tests.support.processes import ROOT
from tests.support.statements import amend, content, issued, members_of
from tests.support.states import WEEK, block_table, load, small_state

RELEASED = ROOT / "tests/release/ad037a9/evidence"
NOW = timezone.now()


@pytest.fixture
def statement(db, settings, tmp_path):
    settings.DATA_DIR = tmp_path / "data"
    load(**small_state())
    return issued()


def published():
    return signatures.read_certificates(Client().get("/api/v1/public/certificates.pem").content)


def repacked(members, *, without=(), **manifest):
    """With the manifest's fields changed, some files left out, and the hashes made good."""
    members = members | {"manifest.json": codec.written(json.loads(members["manifest.json"]) | manifest)}
    members = {name: data for name, data in members.items() if name not in (evidence.SUMS, *without)}
    return zips.zipped(members | {evidence.SUMS: evidence.sums_of(members)})


def released(name="mp-ui-0-D1"):
    return members_of((RELEASED / f"{name}.zip").read_bytes())


def own_certificate(key=None, *, days=365, password=b"for this test", signs=True):
    """A PKCS#12 file, as a certifying authority would issue it."""
    authority, key = signatures.make_key("Test Authority", NOW), key or rsa.generate_private_key(65537, 2048)
    certificate = (
        x509.CertificateBuilder()
        .subject_name(x509.Name.from_rfc4514_string("CN=Test SLDC"))
        .issuer_name(authority.certificate.subject)
        .public_key(key.public_key())
        .serial_number(1)
        .not_valid_before(NOW - timedelta(days=400))
        .not_valid_after(NOW + timedelta(days=days))
        .add_extension(x509.KeyUsage(signs, False, True, *[False] * 6), critical=True)
        .sign(authority.private_key, hashes.SHA256())
    )
    chain, locked = [authority.certificate], BestAvailableEncryption(password)
    return pkcs12.serialize_key_and_certificates(b"sldc", key, certificate, chain, locked)


@pytest.fixture
def command(tmp_path, capsys):
    def run(zipped, *options):
        (path := tmp_path / "evidence.zip").write_bytes(zipped)
        status = cli.main(["verify", str(path), *map(str, options)])
        return status, "".join(capsys.readouterr())

    return run


def test_only_the_published_certificate_proves_origin(statement, command, tmp_path):
    zipped, forger = content(statement, "zip", "D1"), signatures.make_key("SLDC, Test State", NOW)
    (pem := tmp_path / "sldc.pem").write_bytes(Client().get("/api/v1/public/certificates.pem").content)
    status, said = command(zipped, "--certificate", pem)
    assert (status, "Verified:" in said, "Origin proved: it was signed by SLDC, Test State" in said) == (0, True, True)
    status, said = command(zipped)
    assert (status, "Verified" in said, "origin is not proved" in said) == (0, False, True)

    members = members_of(zipped)
    assert verify(repacked(members), published()).origin == "proved"
    assert verify(repacked(members, state="Another State")).problems == [
        "Its contents have been changed since it was signed."
    ]
    manifest = replace(codec.loads(evidence.Manifest, members["manifest.json"]), state="Another State")
    parts = {name: members[name] for name in ("share.json", "rulebook.json")}
    for key, origin in ((forger, "unproved"), (None, "unsigned")):
        forged = evidence.pack(manifest, parts, [members["readings/1.json"]], key)
        assert (verify(forged).holds, verify(forged).origin) == (True, origin)
        assert command(forged, "--certificate", pem)[0] == 1
    assert verify(zipped, [forger.certificate]).outcome == verify(zipped, []).outcome == "not proved"
    assert command(zipped, "--certificate", "")[0] == command(zipped, "--sha256", "")[0] == 1

    nothing = evidence.pack(replace(manifest, lines=[], readings=[]), {}, key=signing.signing_key())
    assert (verify(nothing).outcome, verify(nothing, published()).outcome) == ("altered", "no amount")


def test_a_certificate_is_read_however_it_was_saved():
    certificate = signatures.make_key("पूर्व " * 20, NOW).certificate
    text = signatures.as_pem(certificate).decode().replace("\n", "\r\n")
    for saved in (text.encode("utf-8-sig"), text.encode("utf-16"), certificate.public_bytes(Encoding.DER)):
        assert signatures.read_certificates(saved) == [certificate]
    with pytest.raises(InputError, match="holds no certificate"):
        signatures.read_certificates(b"")


def test_older_statements_still_verify_when_the_sldc_loads_its_own_certificate(statement, caplog):
    before, administrator = content(statement, "zip", "D1"), person("administrator")
    form = {"file": SimpleUploadedFile("sldc.p12", own_certificate(days=20)), "password": "for this test"}
    assert client_of(administrator).post("/certificates/load/", form).status_code == 302
    after, (own, first) = content(statement, "zip", "D2"), published()
    assert [verify(zipped, [own, first]).signer for zipped in (before, after)] == [first, own]
    assert (content(statement, "zip", "D1"), verify(before, [own]).holds) == (before, False)
    listed = Client().get("/api/v1/public/certificates/").json()["results"]
    assert [(one["issuer"], one["in_use"]) for one in listed] == [("Test Authority", True), ("SLDC, Test State", False)]
    assert Notice.objects.filter(user=person("approver"), subject__contains="another certificate").count() == 1
    assert "for this test" not in caplog.text + str(list(AuditEntry.objects.values()))
    assert [len(certificate_to_renew(administrator, NOW - timedelta(days=back))) for back in (11, 9)] == [0, 1]


@pytest.mark.parametrize(
    ("made", "words"),
    [
        (lambda: own_certificate(password=b"another"), "password is wrong"),
        (lambda: b"junk", "not a PKCS#12 file"),
        (lambda: own_certificate(days=-1), "valid only from"),
        (lambda: own_certificate(signs=False), "not for signing"),
        (lambda: own_certificate(rsa.generate_private_key(65537, 1024)), "2,048 bits or more"),
        (lambda: own_certificate(ed25519.Ed25519PrivateKey.generate()), "must be RSA"),
    ],
)
def test_a_certificate_that_could_not_sign_is_refused(made, words):
    with pytest.raises(InputError, match=words):
        signatures.read_pkcs12(made(), "for this test", NOW)


def test_the_private_key_is_in_no_backup_and_losing_it_loses_no_certificate(statement, tmp_path):
    zipped, path = content(statement, "zip", "D1"), signing.key_path()
    assert path.stat().st_mode & 0o777 == 0o600
    back_up(backup := tmp_path / "backup.zip")
    with zipfile.ZipFile(backup) as archive:
        everything = b"".join(map(archive.read, archive.namelist()))
    assert b"BEGIN CERTIFICATE" in everything and path.read_bytes().splitlines()[2] not in everything
    path.write_bytes(b"damaged")
    with pytest.raises(SldcError, match="signing key cannot be read"):
        content(statement, "zip", "D2")
    assert verify(zipped, published()).holds
    path.unlink()
    assert verify(content(statement, "zip", "D2"), published()).signer != verify(zipped, published()).signer


@pytest.mark.program("pdfsig")
@pytest.mark.program("openssl")
def test_other_programs_find_the_signatures_valid_with_either_kind_of_key(statement, tmp_path):
    def pdfsig(pdf):
        (tmp_path / "statement.pdf").write_bytes(pdf)
        done = subprocess.run(["pdfsig", "-nocert", tmp_path / "statement.pdf"], capture_output=True, text=True)
        return done.stdout + done.stderr

    for copy, name in (("D1", "SLDC, Test State"), ("", "Test SLDC")):
        said = pdfsig(pdf := content(statement, "pdf", copy))
        assert all(one in said for one in ("Signature is Valid", "ETSI.CAdES.detached", "Total document signed", name))
        assert "Digest Mismatch" in pdfsig(pdf.replace(b"%PDF-1.7", b"%PDF-1.6", 1))
        members = members_of(content(statement, "zip", copy))
        for file in (evidence.SUMS, evidence.SIGNATURE):
            (tmp_path / file).write_bytes(members[file])
        (tmp_path / "sldc.pem").write_bytes(signatures.as_pem(published()[0]))
        script = (
            (ROOT / "docs/evidence.md").read_text().split("```sh\nsha256sum --check SHA256SUMS\n")[1].split("```")[0]
        )
        assert subprocess.check_output(["sh", "-c", script], cwd=tmp_path) == b"Verified OK\n"
        signing.load_certificate(SYSTEM, pkcs12=own_certificate(), password="for this test", now=NOW)


def test_the_certificate_command_loads_a_key_and_writes_the_certificates(sldc, tmp_path):
    (tmp_path / "own.p12").write_bytes(own_certificate())
    command = [sys.executable, "-m", "sldc", "certificate", "--load", tmp_path / "own.p12"]
    assert b"Test SLDC" in subprocess.check_output(command, env=sldc.env, input=b"for this test\n")
    listed = sldc.json("certificate", "--new", "--out", tmp_path / "all.pem")["certificates"]
    assert [(one["subject"], one["in_use"]) for one in listed] == [("SLDC", True), ("Test SLDC", False)]
    assert len(signatures.read_certificates((tmp_path / "all.pem").read_bytes())) == 2


def test_a_releases_unsigned_evidence_verifies_and_its_origin_is_said_to_be_unproved(command):
    status, said = command((RELEASED / "mp-ui-0-D1.zip").read_bytes())
    assert (status, "Verified" in said, "origin is not proved: it is unsigned" in said) == (0, False, True)


@pytest.mark.parametrize(
    ("without", "changes", "words"),
    [
        ((), {"period": "2031-04-07", "statement": "UI/2031-32/0001"}, "its inputs are for 07 Jun 2010"),
        ((), {"period": "2010-06-08"}, "No statement is drawn up"),
        ((), {"period": "soon"}, "period is wrong"),
        ((), {"statement": "UI/2009-10/0001"}, "is not a number"),
        ((), {"statement": "ENERGY/2010-11/0001"}, "is not a number"),
        ((), {"statement": "draft"}, "copy of a draft"),
        ((), {"entity": "D2"}, "of another entity"),
        (("share.json", "readings/1.json"), {"lines": [], "readings": []}, "states no amount"),
        (("readings/1.json",), {"readings": []}, "readings of D1 are missing"),
        ((), {"readings": []}, "readings/1.json is no part"),
        ((), {"calculation_version": 0}, "no release has ever had"),
        ((), {"calculation_version": 99}, "knows none after"),
    ],
)
def test_parts_that_do_not_belong_together_are_refused(command, without, changes, words):
    status, said = command(repacked(released(), without=without, **changes))
    assert (status, "NOT verified" in said, words in said) == (1, True, True), said


@pytest.mark.parametrize(
    "path", [one for one in sorted(RELEASED.iterdir()) if "regional" not in one.name], ids=lambda one: one.stem
)
def test_no_accounts_evidence_can_pass_for_an_earlier_period(path):
    members = members_of(path.read_bytes())
    period = json.loads(members["manifest.json"])["period"]
    earlier = "2001-01-01" if len(period) == 10 else "2001-02"
    assert "is said to be for" in verify(repacked(members, period=earlier)).problems[0]


def test_readings_of_another_week_are_refused():
    members = released()
    moved = members["readings/1.json"].replace(b"2010-06-", b"2010-07-")
    assert "for days or energy that" in verify(repacked(members | {"readings/1.json": moved})).problems[0]
    assert verify(repacked(members)).notes == []


def each_trace(change):
    return lambda record: [change(trace) for trace in record["traces"].values()]


def each_point(change):
    return each_trace(lambda trace: [change(point) for point in trace["points"]])


NO_READINGS = codec.encode(Series.missing(96))
EMPTIED = {
    "the record": dict.clear,
    "its parts": lambda record: record.update(traces={}, schedules={}),
    "the formulas": each_trace(lambda trace: trace.update(formula="", points=[])),
    "the points": each_trace(lambda trace: trace.update(points=[])),
    "as gaps": each_point(lambda point: point.update(kwh=NO_READINGS, mwh=NO_READINGS, sources=["missing"] * 96)),
    "as estimates": each_point(lambda point: point.update(kwh=NO_READINGS, sources=["manual"] * 96)),
    "their sources": each_point(lambda point: point.update(kwh=NO_READINGS, sources=[])),
    "as absent": each_point(lambda point: point["kwh"].update(present=NO_READINGS["present"])),
}


def with_readings(members, change, **manifest):
    change(record := json.loads(members["readings/1.json"]))
    changed = members | {"readings/1.json": json.dumps(record).encode()}
    return repacked(changed, without=(evidence.SIGNATURE, evidence.CERTIFICATE), **manifest)


@pytest.mark.parametrize("how", EMPTIED)
@pytest.mark.parametrize("name", ["mp-ui-0-D1", "mp-ui-0-state", "dsm-ui-0-D1", "maharashtra-imbalance-0-B"])
def test_a_releases_evidence_with_its_readings_emptied_is_refused(name, how):
    assert verify(with_readings(released(name), lambda record: None)).holds
    assert verify(with_readings(released(name), EMPTIED[how])).outcome == "altered"


@pytest.mark.parametrize("copy", ["", "D1"])
def test_a_day_has_readings_unless_the_manifest_says_that_its_energy_was_ready_made(statement, command, copy):
    members = members_of(content(statement, "zip", copy))
    assert command(with_readings(members, lambda record: None))[0] == 0
    for change in (*EMPTIED.values(), lambda one: one["traces"].clear(), lambda one: one["traces"].pop("2010-06-09")):
        assert command(with_readings(members, change))[0] == 1
    assert command(with_readings(members, lambda record: record["traces"].clear(), format=1))[0] == 1
    assert command(with_readings(members, lambda record: None, ready_made={"D1": ["2010-06-09"]}))[0] == 1


@pytest.mark.parametrize("name", ["published-ui-0-B", "published-ui-0-state", "ready_made-ui-0-D1"])
def test_a_releases_evidence_that_never_had_readings_verifies_with_a_note(name):
    verdict = verify((RELEASED / f"{name}.zip").read_bytes())
    assert verdict.holds and "No meter readings stand behind the energy of" in verdict.notes[-1]


def test_ready_made_energy_verifies_and_is_pointed_out(db):
    tables = small_state()
    tables["formulas"] += "\nD1,actuals,2010-06-12"
    load(**tables, actuals=block_table("entity,date,block,mwh", {"D1": "102"}, WEEK[-2:]))
    statement = issued()
    for copy in ("", "D1"):
        verdict = verify(content(statement, "zip", copy))
        assert (verdict.outcome, verdict.manifest.ready_made) == ("recomputed", {"D1": list(WEEK[-2:])})
        assert verdict.notes == ["No meter readings stand behind the energy of D1 on 2 days: it is taken as given."]


def test_halved_rates_that_agree_with_their_amounts_are_listed(statement, command):
    members = members_of(content(statement, "zip"))
    assert verify(content(statement, "zip")).rulebook.differences == []
    book = json.loads(members["rulebook.json"])
    for step in (step for entry in book["provisions"]["ui.rates"] for step in entry["steps"]):
        step["paise"] = str(Decimal(step["paise"]) / 2)
    members["rulebook.json"] = json.dumps(book).encode()
    inputs = codec.loads(ui.DEVIATION.inputs, members["inputs.json"])
    result = ui.DEVIATION.calculate(inputs, Rulebook.loads(members["rulebook.json"]))
    lines = [
        {"entity": one.entity, "unadjusted": str(one.unadjusted), "amount": str(one.amount)} for one in result.lines
    ]
    members["result.json"] = codec.dumps(result)
    forged = repacked(members, without=(evidence.SIGNATURE, evidence.CERTIFICATE), lines=lines)
    found = verify(forged).rulebook.differences
    assert {(one.provision, Decimal(one.shipped) / Decimal(one.value)) for one in found} == {("ui.rates", 2)}
    status, said = command(forged)
    assert (status, "DIFFER from the shipped mp-2009" in said, "7.75" in said, "Verified" in said) == (
        0,
        True,
        True,
        False,
    )
    assert not verify(forged, published()).holds


def test_an_sldcs_own_rulebook_is_compared_with_the_one_that_it_extends(db):
    load(**small_state())
    amend(
        '[[statements.timetable.ui]]\nfrom = 2010-06-10\nclause = "x"\n'
        "issue_days = 9\nobjection_days = 15\nfinal_days = 5"
    )
    found = verify(content(issued(), "zip", "D1")).rulebook
    assert found.shipped == ["mp-2009"]
    assert [(one.figure, str(one.from_date), one.value, one.shipped) for one in found.differences] == [
        ("issue_days", "2010-06-10", "9", "10")
    ]


@pytest.mark.parametrize("name", ["other-period", "nothing", "no-readings", "amount-and-version-0"])
def test_the_reference_forgeries_are_refused(shared, name):
    assert verify((shared / f"faults/operations/verify-forgery/{name}.zip").read_bytes()).outcome == "altered"
