"""Templates of the input tables, and mappings for other people's layouts."""

from functools import cached_property
from typing import Any

import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.html import format_html

from common import uploads
from common.access import Right
from common.calc.document import Grid, Heading
from common.errors import InputError
from common.importing import rights_for, table_importers
from common.mappings import delete_mapping, headings_to_map, save_mapping
from common.models import ColumnMapping
from common.tables import templates
from common.tables.options import OPTIONS
from common.tables.spec import TableSpec
from common.views.uploads import OfPreview
from common.web.import_options import option_fields
from common.web.lists import ListPage
from common.web.pages import FormPage, Page, RightsRequiredView, download

_LAYOUT_OPTIONS = [option for option in OPTIONS.values() if option.of_layout]


def _own_table(name: str) -> TableSpec:
    importer = table_importers().get(name)
    if importer is None or importer.spec.foreign:
        raise Http404
    return importer.spec


def _downloads(name: str) -> list[str]:
    return [reverse("table-template", args=[name, suffix]) for suffix in ("xlsx", "csv")]


class TemplateTable(tables.Table):
    name = tables.Column("Table", linkify=("input-table", [tables.A("name")]))
    needed = tables.Column("Columns needed", orderable=False)
    yours = tables.Column("You may load it")
    template = tables.Column(accessor="name", verbose_name="Template", orderable=False, exclude_from_export=True)

    def render_template(self, value: str) -> str:
        return format_html('<a href="{}">Excel</a>&nbsp;·&nbsp;<a href="{}">CSV</a>', *_downloads(value))


class TemplateList(ListPage):
    rights = (Right.SIGNED_IN,)
    title = "Input tables"
    lead = "In the order in which they load. Name a file or a sheet after its table."
    table_class = TemplateTable

    def rows(self) -> list[dict[str, str]]:
        return [
            {
                "name": name,
                "needed": ", ".join(column.name for column in one.spec.columns if not column.optional),
                "yours": "Yes" if any(map(self.actor.can, rights_for(one))) else "No",
            }
            for name, one in table_importers().items()
            if not one.spec.foreign
        ]


class TablePage(Page):
    rights = (Right.SIGNED_IN,)
    template_name = "common/input_table.html"

    def page_context(self) -> dict[str, Any]:
        spec = _own_table(self.kwargs["name"])
        grid = Grid(list(map(Heading, templates.GUIDE_HEADINGS)), list(map(templates.guide, spec.columns)))
        return {"title": f"The {spec.name} table", "grid": grid, "downloads": _downloads(spec.name)}


class TemplateFile(RightsRequiredView):
    rights = (Right.SIGNED_IN,)

    def get(self, request: HttpRequest, name: str, suffix: str) -> HttpResponse:
        render = {"csv": templates.csv_template, "xlsx": templates.workbook_template}.get(suffix)
        if render is None:
            raise Http404
        return download(render(_own_table(name)), f"{name}.{suffix}")


class MappingForm(forms.Form):
    name = forms.CharField(label="Name of the mapping", max_length=100, help_text="The vendor's, for example.")

    def __init__(self, *args: Any, spec: TableSpec, headings: list[str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        choices = [("", "Not mapped"), *((heading, heading) for heading in headings)]
        for column in spec.columns:
            label = column.name.replace("_", " ").capitalize()
            self.fields[f"column_{column.name}"] = forms.ChoiceField(label=label, choices=choices, required=False)
        self.fields.update(option_fields(_LAYOUT_OPTIONS))

    def columns(self) -> list[forms.BoundField]:
        return [field for field in self if field.name.startswith("column_")]

    def options(self) -> list[forms.BoundField]:
        return [self[option.name] for option in _LAYOUT_OPTIONS]


class MappingPage(OfPreview, FormPage):
    rights = (Right.UPLOAD,)
    template_name = "common/mapping.html"
    title = "Map the columns"
    lead = "The mapping is saved, and files with the same headings are then read without asking."
    form_class = MappingForm

    @cached_property
    def specs(self) -> dict[str, TableSpec]:
        """Those that the person may load, with the loose layouts first."""
        own = [one.spec for one in table_importers().values() if self.actor.can(one.right)]
        return {spec.name: spec for spec in sorted(own, key=lambda spec: not spec.options)}

    @cached_property
    def spec(self) -> TableSpec:
        if (name := self.request.GET.get("table") or next(iter(self.specs), "")) not in self.specs:
            raise InputError("Choose one of the tables that you may load.")
        return self.specs[name]

    @cached_property
    def sheet(self) -> tuple[str, list[str]]:
        return headings_to_map(uploads.kept_files(self.preview.arguments["kept"]), self.preview.arguments["options"])

    def get_form_kwargs(self) -> dict[str, Any]:
        return {**super().get_form_kwargs(), "headings": self.sheet[1], "spec": self.spec}

    def page_context(self) -> dict[str, Any]:
        return {"tables": list(self.specs), "table": self.spec.name, "place": self.sheet[0], "headings": self.sheet[1]}

    def perform(self, data: dict[str, Any]) -> str:
        headings = {column.name: data[f"column_{column.name}"] for column in self.spec.columns}
        options = {option.name: data[option.name] for option in _LAYOUT_OPTIONS}
        saved = save_mapping(self.actor, name=data["name"], table=self.spec.name, headings=headings, options=options)
        again = uploads.preview_again(
            self.actor, self.preview, self.preview.arguments["options"] | {"mapping": saved.name}
        )
        return reverse("import-preview", args=[again.pk])


class MappingTable(tables.Table):
    name = tables.Column()
    table = tables.Column()
    headings = tables.Column("Columns", orderable=False)
    options = tables.Column(orderable=False)
    delete = tables.TemplateColumn(
        template_name="common/mapping_delete.html", verbose_name="Action", orderable=False, exclude_from_export=True
    )

    def render_headings(self, value: dict[str, str]) -> str:
        return "; ".join(f"{name}: {text}" for name, text in value.items())

    render_options = render_headings


class MappingList(ListPage):
    rights = (Right.UPLOAD,)
    title = "Column mappings"
    table_class = MappingTable
    empty = "When an upload's layout is not recognised, its preview offers to map the columns."

    def rows(self) -> QuerySet[Any]:
        return ColumnMapping.objects.order_by("name")


class DeleteMapping(RightsRequiredView):
    rights = (Right.UPLOAD,)

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        delete_mapping(self.actor, get_object_or_404(ColumnMapping, pk=pk))
        messages.success(request, "The mapping has been deleted.")
        return redirect("mappings")
