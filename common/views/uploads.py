"""Upload, preview and confirm; and the record of what was uploaded."""

from functools import cached_property
from pathlib import PurePosixPath
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.conf import settings
from django.db.models import F, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse

from common import files, uploads
from common.access import Right
from common.calc.wording import counted, grouped
from common.models import Job, Original, Upload
from common.tables import sheets, sources, workbooks
from common.tables.options import OPTIONS
from common.views.columns import UNBROKEN
from common.web.forms import FilesField, as_file
from common.web.import_options import option_fields
from common.web.lists import ListPage, NumberColumn, Search
from common.web.pages import FormPage, Page, RightsRequiredView, download
from common.withdrawing.operations import rights_over
from common.withdrawing.tables import WITHDRAWERS

READERS = (*uploads.UPLOADERS, Right.SEE_ALL)


def limits() -> list[tuple[str, str]]:
    def size(count: int) -> str:
        return f"{grouped(count // sources.MEGABYTE)} MB"

    return [
        ("A file", size(sources.MOST_FILE_BYTES)),
        ("An upload", f"{size(sources.MOST_EXPANDED_BYTES)} unpacked, in {grouped(sources.MOST_FILES)} files"),
        ("A table", f"{grouped(sheets.MOST_ROWS)} rows, {grouped(sheets.MOST_COLUMNS)} columns"),
        (
            "A workbook",
            f"{size(workbooks.MOST_WORKBOOK_BYTES)} unpacked, {grouped(workbooks.MOST_WORKBOOK_CELLS)} cells",
        ),
    ]


class OptionsForm(forms.Form):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields.update(option_fields(OPTIONS.values()))

    def options(self) -> list[forms.BoundField]:
        return [self[name] for name in OPTIONS]


class UploadForm(OptionsForm):
    uploads = FilesField(
        label="Files", help_text=f"Choose up to {grouped(settings.DATA_UPLOAD_MAX_NUMBER_FILES)} at once, or a zip."
    )


class UploadPage(FormPage):
    rights = uploads.UPLOADERS
    template_name = "common/upload.html"
    title = "Upload files"
    lead = "You will see what the files change before anything is stored. They are taken together, or not at all."
    form_class = UploadForm
    button = "Preview"

    def page_context(self) -> dict[str, Any]:
        return {"limits": limits(), "own_only": not self.actor.can(Right.UPLOAD)}

    def perform(self, data: dict[str, Any]) -> str:
        given = list(map(as_file, data.pop("uploads")))
        return reverse("import-preview", args=[uploads.start_import(self.actor, given, data, preview=True).pk])


class OfPreview(RightsRequiredView):
    rights: tuple[Right, ...] = uploads.UPLOADERS

    @cached_property
    def preview(self) -> Job:
        return get_object_or_404(uploads.own_previews(self.actor), pk=self.kwargs["pk"])


class PreviewPage(OfPreview, FormPage):
    """What an upload would change, or why it cannot be taken, with the options that might answer that."""

    template_name = "common/upload_preview.html"
    form_class = OptionsForm

    def get_initial(self) -> dict[str, Any]:
        return dict(self.preview.arguments["options"])

    def page_context(self) -> dict[str, Any]:
        job = self.preview
        said = " ".join([job.error, *job.problems, *job.result.get("report", {}).get("warnings", ())])
        return {
            "title": job.title,
            "job": job,
            "confirmation": uploads.confirmation_of(job),
            "asked": [
                name
                for name, option in OPTIONS.items()
                if f"({option.flag})" in said or name in job.arguments["options"]
            ],
            "can_map": self.actor.can(Right.UPLOAD)
            and any(words in said for words in ("(--map)", "no column", "load survey needs")),
        }

    def perform(self, data: dict[str, Any]) -> str:
        return reverse("import-preview", args=[uploads.preview_again(self.actor, self.preview, data).pk])


class Confirm(OfPreview):
    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        return redirect("job", uploads.confirm(self.actor, self.preview).pk)


def _tally(upload: Upload, part: str) -> int:
    return sum(table[part] for table in upload.summary.get("tables", ()))


class UploadTable(tables.Table):
    id = tables.Column("Upload", linkify=("upload", [tables.A("pk")]))
    uploaded_at = tables.DateTimeColumn(verbose_name="Loaded (IST)", attrs=UNBROKEN)
    user = tables.Column("By", default="Command line")
    names = tables.Column("Files", orderable=False, empty_values=())
    held = tables.Column("Tables", orderable=False, empty_values=())
    added = NumberColumn("Added", 0, orderable=False, empty_values=())
    changed = NumberColumn("Changed", 0, orderable=False, empty_values=())
    withdrawn = tables.DateTimeColumn(verbose_name="Withdrawn", accessor="withdrawn_at", attrs=UNBROKEN)

    def render_names(self, record: Upload) -> str:
        names = [PurePosixPath(original.name).name for original in record.originals.all()]
        return ", ".join(names[:3]) + (f" and {counted(len(names) - 3, 'more file')}" if names[3:] else "")

    def render_held(self, record: Upload) -> str:
        return ", ".join(table["table"] for table in record.summary.get("tables", ()))

    def value_added(self, record: Upload) -> int:
        return _tally(record, "added")

    def value_changed(self, record: Upload) -> int:
        return _tally(record, "changed")

    def render_added(self, record: Upload) -> str:
        return grouped(self.value_added(record))

    def render_changed(self, record: Upload) -> str:
        return grouped(self.value_changed(record))


class UploadFilter(django_filters.FilterSet):
    q = Search("originals__name", "user__username")


class UploadList(ListPage):
    rights = READERS
    title = "Uploads"
    lead = "Every import that changed something, with its files as they arrived."
    table_class, filterset_class = UploadTable, UploadFilter
    empty = "Nothing has been uploaded yet."

    def rows(self) -> QuerySet[Any]:
        return uploads.visible_uploads(self.actor).annotate(withdrawn_at=F("withdrawal__withdrawn_at")).distinct()

    def actions(self) -> list[tuple[str, str]]:
        return [("Upload files", reverse("import"))] if any(map(self.actor.can, uploads.UPLOADERS)) else []


class UploadDetail(Page):
    rights = READERS
    template_name = "common/upload_detail.html"

    def page_context(self) -> dict[str, Any]:
        upload = get_object_or_404(uploads.visible_uploads(self.actor), pk=self.kwargs["pk"])
        options = upload.summary.get("options", {})
        chosen = [
            (one.label, one.choices.get(options[name], options[name]))
            for name, one in OPTIONS.items()
            if name in options
        ]
        has_rights = any(map(self.actor.can, WITHDRAWERS)) and all(map(self.actor.can, rights_over(upload)))
        may_withdraw = has_rights and not hasattr(upload, "withdrawal")
        return {"title": f"Upload {upload.pk}", "upload": upload, "options": chosen, "may_withdraw": may_withdraw}


def original_file(visible: QuerySet[Upload], pk: int, original: int) -> HttpResponse:
    found = get_object_or_404(Original, upload__in=visible.filter(pk=pk), pk=original)
    return download(files.read(found.file_id), PurePosixPath(found.name).name)


class OriginalFile(RightsRequiredView):
    rights = READERS

    def get(self, request: HttpRequest, pk: int, original: int) -> HttpResponse:
        return original_file(uploads.visible_uploads(self.actor), pk, original)
