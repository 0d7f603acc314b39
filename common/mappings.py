"""Saved column mappings, for layouts that the table reader does not know."""

from collections.abc import Mapping, Sequence

from django.db import transaction

from common import audit
from common.access import Actor, require
from common.errors import InputError
from common.importing import table_importers
from common.models import ColumnMapping
from common.tables import reader, values
from common.tables.options import OPTIONS, Options, checked
from common.tables.recognition import likely_headings
from common.tables.sheets import TEXT_SUFFIXES, WORKBOOK_SUFFIXES, read_sheets
from common.tables.sources import File, expand
from common.tables.spec import CODE_LENGTH


def _clean(text: str, field: str) -> str:
    try:
        return values.text(values.clean(text), CODE_LENGTH)
    except ValueError as error:
        raise InputError(f"{text[:40]!r} {error}.", field=field) from None


def headings_to_map(files: Sequence[File], options: Options) -> tuple[str, list[str]]:
    """The place and headings of the first sheet that cannot be read as it is, or else of the first sheet."""
    specs, first = [importer.spec for importer in table_importers().values()], None
    for file in expand(files):
        is_table = file.suffix in TEXT_SUFFIXES + WORKBOOK_SUFFIXES
        for sheet in read_sheets(file, options.get("encoding", "")) if is_table else ():
            if len(headings := likely_headings(sheet)) > 1:
                spec = reader.identify(sheet, specs)
                if not (spec and reader.fits(sheet, spec)):
                    return sheet.place, headings
                first = first or (sheet.place, headings)
    if first is None:
        raise InputError("This upload has no table whose columns could be mapped.")
    return first


@transaction.atomic
def save_mapping(
    actor: Actor, *, name: str, table: str, headings: Mapping[str, str], options: Mapping[str, object]
) -> ColumnMapping:
    """`headings` gives the file's heading for each column of the table. A mapping of the same name is replaced."""
    known = table_importers()
    if table not in known:
        raise InputError(f"There is no table {table[:40]!r}. The tables are {', '.join(known)}.", field="table")
    require(actor, known[table].right)
    columns = [column.name for column in known[table].spec.columns]
    headings = {column: text for column, heading in headings.items() if (text := _clean(heading, "headings"))}
    if unknown := [column[:40] for column in headings if column not in columns]:
        raise InputError(
            f"The {table} table has no column {unknown[0]!r}; it has {', '.join(columns)}.", field="headings"
        )
    if not headings or len({heading.casefold() for heading in headings.values()}) < len(headings):
        raise InputError("Map at least one column, and each heading to one column only.", field="headings")
    if not (name := _clean(name, "name")):
        raise InputError("The mapping needs a name.", field="name")
    if (old := ColumnMapping.objects.filter(name=name).first()) and old.table in known:
        require(actor, known[old.table].right)
    kept = {option: value for option, value in checked(options).items() if OPTIONS[option].of_layout}
    fields = {"table": table, "headings": headings, "options": kept}
    audit.record(actor, "saved column mapping", name, **fields)
    return ColumnMapping.objects.update_or_create(name=name, defaults=fields)[0]


@transaction.atomic
def delete_mapping(actor: Actor, mapping: ColumnMapping) -> None:
    if importer := table_importers().get(mapping.table):
        require(actor, importer.right)
    audit.record(actor, "deleted column mapping", mapping.name, table=mapping.table, headings=mapping.headings)
    mapping.delete()
