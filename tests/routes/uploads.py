from types import SimpleNamespace

from django.core.files.uploadedfile import SimpleUploadedFile

from common import jobs, uploads
from common.access import SYSTEM
from common.importing import import_files
from common.mappings import save_mapping
from common.models import Original
from common.tables.sources import File
from tests.support.people import person
from tests.support.routes import RIVAL, SIGNED_IN, SLDC, Route

STAFF = frozenset({"scheduler", "meter_operator", "accountant", "administrator", "transmission"})
UPLOADERS = STAFF | {"entity_submitter", "trader"} | RIVAL
METER_STAFF = {"meter_operator", "transmission"}
READINGS = b"meter,date,block,kwh\nM-D1,2010-06-20,1,5"
MAPPING = {"name": "Vendor", "table": "load_survey", "headings": {"meter": "Device"}, "options": {}}


def build():
    """An upload by D1's staff, and a preview by the meter operator."""
    upload = import_files(person("entity_submitter", "D1"), [File("readings.csv", READINGS)]).upload
    preview = uploads.start_import(person("meter_operator"), [File("readings.csv", READINGS)], preview=True)
    jobs.run_queued()
    original = Original.objects.get(upload=upload).pk
    return SimpleNamespace(
        upload=upload, original=original, preview=preview.pk, mapping=save_mapping(SYSTEM, **MAPPING).pk
    )


def sent(field):
    return lambda made: {field: SimpleUploadedFile("readings.csv", READINGS)}


def of_preview(name, among=UPLOADERS, **more):
    return Route(name, {"meter_operator"}, lambda made: [made.preview], hidden=among - {"meter_operator"}, **more)


def of_upload(name, args):
    return Route(name, SLDC | {"entity_submitter"}, args, hidden=UPLOADERS - SLDC - {"entity_submitter"})


ROUTES = [
    Route("import", UPLOADERS),
    Route("import", UPLOADERS, method="post", data=sent("uploads"), status=302),
    of_preview("import-preview"),
    of_preview("import-preview", method="post", data={"stamps": "end"}, status=302),
    of_preview("import-confirm", method="post", status=302),
    of_preview("import-mapping", STAFF),
    Route("mappings", STAFF),
    Route("mapping-delete", METER_STAFF, lambda made: [made.mapping], method="post", status=302),
    Route("input-tables", SIGNED_IN),
    Route("input-table", SIGNED_IN, ("readings",)),
    Route("table-template", SIGNED_IN, ("readings", "xlsx")),
    *(
        route
        for api in ("", "api:")
        for route in (
            Route(f"{api}uploads", UPLOADERS | SLDC),
            of_upload(f"{api}upload", lambda made: [made.upload]),
            of_upload(f"{api}upload-original", lambda made: [made.upload, made.original]),
        )
    ),
    Route("api:uploads", UPLOADERS, method="post", data=sent("files"), status=202),
    of_preview("api:import-confirm", method="post", status=202),
    Route("api:mappings", STAFF),
    Route("api:mappings", METER_STAFF, method="post", data=MAPPING, status=201),
]
