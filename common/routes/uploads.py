"""Routes for uploading files, previewing an import and saving column mappings."""

from datetime import datetime, timedelta

from django.urls import path, reverse

from common.access import Actor, Right
from common.models import Job
from common.uploads import UPLOADERS, confirmation_of, own_previews
from common.views import layouts, uploads, uploads_api
from common.web.pages import MenuItem, Todo


def _unconfirmed(actor: Actor, now: datetime) -> list[Todo]:
    """A person who leaves at the preview may well think that the files are in."""
    if not any(map(actor.can, UPLOADERS)):
        return []
    last = own_previews(actor).filter(queued_at__gte=now - timedelta(days=1)).order_by("pk").last()
    if not last or last.state != Job.State.DONE or not last.result["report"]["changed"] or confirmation_of(last):
        return []
    return [Todo(f"{last.title}: not yet loaded", reverse("import-preview", args=[last.pk]))]


PAGES = [
    path("import/", uploads.UploadPage.as_view(), name="import"),
    path("import/<int:pk>/", uploads.PreviewPage.as_view(), name="import-preview"),
    path("import/<int:pk>/confirm/", uploads.Confirm.as_view(), name="import-confirm"),
    path("import/<int:pk>/mapping/", layouts.MappingPage.as_view(), name="import-mapping"),
    path("import/mappings/", layouts.MappingList.as_view(), name="mappings"),
    path("import/mappings/<int:pk>/delete/", layouts.DeleteMapping.as_view(), name="mapping-delete"),
    path("import/tables/", layouts.TemplateList.as_view(), name="input-tables"),
    path("import/tables/<slug:name>/", layouts.TablePage.as_view(), name="input-table"),
    path("import/tables/<slug:name>.<slug:suffix>", layouts.TemplateFile.as_view(), name="table-template"),
    path("uploads/", uploads.UploadList.as_view(), name="uploads"),
    path("uploads/<int:pk>/", uploads.UploadDetail.as_view(), name="upload"),
    path("uploads/<int:pk>/files/<int:original>/", uploads.OriginalFile.as_view(), name="upload-original"),
]
API = [
    path("uploads/", uploads_api.UploadsApi.as_view(), name="uploads"),
    path("uploads/<int:pk>/", uploads_api.UploadApi.as_view(), name="upload"),
    path("uploads/<int:pk>/files/<int:original>/", uploads_api.OriginalApi.as_view(), name="upload-original"),
    path("upload-previews/<int:pk>/confirm/", uploads_api.ConfirmApi.as_view(), name="import-confirm"),
    path("column-mappings/", uploads_api.MappingsApi.as_view(), name="mappings"),
]
MENU = [
    MenuItem("Registry", "Upload files", "import", 5, entities=("transmission",)),
    MenuItem(
        "Registry",
        "Uploads",
        "uploads",
        6,
        used_by=(Right.UPLOAD, Right.SEE_ALL),
        staff=(Right.UPLOAD, Right.SEE_AUDIT),
    ),
]
TODOS = [_unconfirmed]
