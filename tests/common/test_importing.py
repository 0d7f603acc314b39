import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from common import files, jobs
from common.access import SYSTEM
from common.errors import Forbidden, InputError
from common.importing import import_files
from common.mappings import save_mapping
from common.models import AuditEntry, ColumnMapping, DaySeries, Job, Upload
from registry.models.entities import Entity
from tests.support.browser import sign_in
from tests.support.meter_files import DAY, file, npc, send, stored, zipped
from tests.support.people import person
from tests.support.states import load, small_state

REGISTRY = {name: text for name, text in small_state().items() if name in ("state", "entities", "meters", "formulas")}
VENDOR = "Gerät,Zeit,Wirk\n" + "".join(f"M-D1,07.06.2010 10:{minute},{minute}\n" for minute in (15, 30, 45))
HEADINGS = {"meter": "Gerät", "date": "Zeit", "net": "Wirk"}


@pytest.fixture
def registry(db):
    load(**REGISTRY)


def readings(*values, meter="M-D1", day=DAY):
    return "meter,date,block,kwh\n" + "".join(f"{meter},{day},{n},{one}\n" for n, one in enumerate(values, 1))


def test_files_load_in_dependency_order_and_other_members_of_a_zip_are_passed_over(db):
    members = {"a readings.csv": readings(5), "notes.pdf": "%PDF", **{f"{n}.csv": t for n, t in REGISTRY.items()}}
    assert send({"week.zip": zipped(members)}).passed_over == ["week.zip/notes.pdf"]
    assert stored("M-D1")[:2] == [5, None]


def test_one_bad_row_keeps_everything_out(db):
    with pytest.raises(InputError, match=r"readings\.csv, row 2, column meter: 'M-X' is not a registered meter"):
        load(**REGISTRY, readings=readings(5, meter="M-X"))
    assert not (Entity.objects.exists() or Upload.objects.exists() or AuditEntry.objects.exists())


def test_the_original_is_kept_and_a_second_copy_changes_nothing(registry):
    content = readings(5, 6).encode("utf-16")
    upload = Upload.objects.get(pk=send({"readings.csv": content}).upload)
    assert files.read(upload.originals.get().file_id) == content
    again = send({"copy.csv": readings("5.00", 6)})
    assert (again.changed, again.tallies["readings"].unchanged, Upload.objects.last()) == (False, 1, upload)


def test_a_correction_is_a_new_version_that_keeps_the_other_blocks(registry):
    load(readings=readings(5, 6, 7))
    report = load(readings=readings("", "6.5", "", 8))
    assert stored("M-D1")[:5] == [5, 6.5, 7, 8, None]
    assert list(DaySeries.objects.order_by("pk").values_list("version", flat=True)) == [1, 2]
    assert report.changes == ["readings M-D1, 07 Jun 2010: kwh added in block 4; kwh from 6 to 6.5 in block 2."]


def test_a_preview_reports_what_the_import_then_does_and_keeps_nothing(registry):
    given = [file("readings.csv", readings(5)), file("meters.csv", REGISTRY["meters"].replace("1000", "2000", 1))]
    shown = import_files(SYSTEM, given, preview=True)
    assert shown.changes == ["meters.csv, row 2: multiplier from 1000 to 2000."]
    assert (shown.spans, DaySeries.objects.count(), Upload.objects.count()) == (["readings: 07 Jun 2010"], 0, 1)
    assert import_files(SYSTEM, given).as_json() == shown.as_json()


@pytest.mark.parametrize(
    ("name", "other", "words"),
    [
        (
            "more.csv",
            readings(6),
            "more.csv, row 2, column kwh: a second, different value for block 1; the first is in",
        ),
        ("survey.csv", readings(6).replace("kwh", "Wh"), "two different values of kwh for M-D1 2010-06-07, block 1"),
        ("a.npc", npc("M-D1"), "two different values of kwh for M-D1 2010-06-07, block 1"),
    ],
)
def test_two_values_for_one_block_in_one_upload_are_refused_whatever_their_formats(registry, name, other, words):
    with pytest.raises(InputError, match=words):
        send({"readings.csv": readings(5), name: other})
    assert not DaySeries.objects.exists()


def test_the_same_value_twice_is_harmless(registry):
    send({"readings.csv": readings(5), "survey.csv": readings(5000, 7000).replace("kwh", "Wh")})
    assert stored("M-D1")[:3] == [5, 7, None]


@pytest.mark.parametrize("options", [{"stamps": "middle"}, {"from_date": "soon"}, {"colour": "red"}, {"mapping": "x"}])
def test_a_wrong_option_is_refused(registry, options):
    with pytest.raises(InputError, match=r"middle|soon|colour|no saved mapping"):
        send({"readings.csv": readings(5)}, **options)


def test_the_transmission_utility_uploads_any_meter_but_cannot_change_its_ratios(registry):
    assert send({"readings.csv": readings(5), "a.npc": npc("M-D2")}, person("transmission")).changed
    with pytest.raises(Forbidden):
        send({"meters.csv": REGISTRY["meters"]}, person("transmission"))


@pytest.mark.parametrize(
    ("name", "content"),
    [("readings.csv", readings(5)), ("survey.csv", readings(5).replace("kwh", "Wh")), ("a.npc", npc("M-D1"))],
    ids=["table", "survey", "dump"],
)
def test_an_entity_uploads_its_own_meters_and_learns_nothing_of_anothers(registry, name, content):
    assert send({name: content}, person("entity_submitter", "D1")).changed
    for outsider in (person("entity_submitter", "D2"), person("entity_reader", "D1")):
        with pytest.raises(Forbidden):
            send({name: content}, outsider)


def test_a_meter_is_an_entitys_own_only_while_it_is_at_its_point(registry):
    load(meters="meter,point,role,multiplier,from\nM-D1,P-D2,check,1000,2010-07-01")
    with pytest.raises(Forbidden, match="M-D1 is at none of your points on 01 Jul 2010"):
        send({"readings.csv": readings(5, day="2010-07-01")}, person("entity_submitter", "D1"))


def test_a_saved_mapping_is_reused_with_its_options(registry):
    with pytest.raises(InputError, match=r"columns \(Gerät, Zeit, Wirk\)"):
        send({"x.csv": VENDOR})
    save_mapping(SYSTEM, name="Acme", table="load_survey", headings=HEADINGS, options={"unit": "wh", "stamps": "end"})
    assert "x.csv: read with the mapping Acme." in send({"x.csv": VENDOR.replace("5\n", "500\n")}).warnings
    assert list(map(str, stored("M-D1")[39:43])) == ["None", "1.50", "0.03", "4.50"]


def test_a_mapping_cannot_pass_off_one_unit_as_another(registry):
    save_mapping(SYSTEM, name="Acme", table="demand", headings={"entity": "Who", "mw": "Load kW"}, options={})
    with pytest.raises(InputError, match="mapped to mw is in another unit"):
        send({"x.csv": "Who,date,block,Load kW\nD1,2010-06-07,1,5"})


def run(reply):
    assert reply.status_code == 202, reply.content
    jobs.run_queued()
    return Job.objects.get(pk=reply.json()["id"])


def post(client, content, **data):
    return run(
        client.post("/api/v1/uploads/", {"files": [SimpleUploadedFile("readings.csv", content.encode())], **data})
    )


def test_the_api_previews_confirms_once_and_gives_the_original_back(registry, signed_in):
    client = signed_in("meter_operator")
    preview = post(client, readings(5), preview="true")
    assert preview.result["report"]["changed"]
    assert not DaySeries.objects.exists()
    first, second = (run(client.post(f"/api/v1/upload-previews/{preview.pk}/confirm/")) for _ in range(2))
    assert (first, stored("M-D1")[0]) == (second, 5)
    upload = client.get(f"/api/v1/uploads/{first.result['upload']}/").json()
    original = client.get(f"/api/v1/uploads/{upload['id']}/files/{upload['originals'][0]['id']}/")
    assert original.content == readings(5).encode()


def test_a_preview_that_has_gone_stale_or_failed_cannot_be_loaded(registry, signed_in):
    client = signed_in("meter_operator")
    stale, failed = post(client, readings(5), preview="true"), post(client, readings("x"), preview="true")
    post(client, readings(9))
    assert "changed since the preview" in run(client.post(f"/api/v1/upload-previews/{stale.pk}/confirm/")).error
    assert client.post(f"/api/v1/upload-previews/{failed.pk}/confirm/").status_code == 409
    assert stored("M-D1")[0] == 9


def test_an_operator_maps_an_unknown_layout_answers_a_question_and_loads_it(page):
    load(**REGISTRY)
    sign_in(page, person("meter_operator"))
    page.goto("/import/")
    page.get_by_label("Files").set_input_files({"name": "x.csv", "mimeType": "text/csv", "buffer": VENDOR.encode()})
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("link", name="Map the columns").click()
    page.get_by_label("Name of the mapping").fill("Acme")
    for column, heading in HEADINGS.items():
        page.get_by_label(column.capitalize(), exact=True).select_option(heading)
    page.locator("#id_unit").select_option("kwh")
    page.get_by_role("button", name="Save and preview").click()
    page.get_by_text("could mark the start or the end").wait_for()
    page.get_by_label("Time stamps").select_option("start")
    page.get_by_role("button", name="Preview again").click()
    page.get_by_text("Nothing is stored yet").wait_for()
    assert not DaySeries.objects.exists()
    page.get_by_role("button", name="Load the files").click()
    page.get_by_role("link", name="x.csv").wait_for()
    assert stored("M-D1")[40:44] == [None, 15, 30, 45]


def test_the_command_saves_a_mapping_and_takes_options(registry, tmp_path, capsys, monkeypatch):
    from sldc import cli, startup

    monkeypatch.setattr(startup, "open_database", lambda: None)
    (path := tmp_path / "x.csv").write_text(VENDOR, encoding="utf-8")
    mapped = [f"--map={column}={heading}" for column, heading in HEADINGS.items()]
    command = ["import", str(path), "--mapping", "Acme", *mapped, "--unit", "kwh"]
    assert cli.main(command) == 1
    assert "(--stamps) to start or end" in capsys.readouterr().err
    assert cli.main([*command, "--stamps", "end", "--preview"]) == 0
    assert not ColumnMapping.objects.exists()
    assert cli.main([*command, "--stamps", "end"]) == 0
    assert (stored("M-D1")[40], ColumnMapping.objects.get().options) == (15, {"unit": "kwh", "stamps": "end"})
