"""The fast table reader gives what Python's own `csv` and `Decimal` give."""

import csv
import io
from datetime import date
from decimal import Decimal
from unittest import mock

from hypothesis import given
from hypothesis import strategies as st

from common.tables import cells, numbers, reader, sheets
from common.tables.sources import File
from common.tables.spec import Column, TableSpec

SPEC = TableSpec(
    "sample", [Column("code"), Column("day", "date"), Column("first", "number"), Column("second", "number", blank=True)]
)
# Either side of one machine word, and of the widest cell that is sliced and not copied.
codes = st.sampled_from([1, 7, 8, 9, 30, 70]).flatmap(lambda size: st.text("ABxé०_/01", min_size=size, max_size=size))
figures = st.builds(
    "{}{}{}".format,
    st.sampled_from(["", "-", "+", "00"]),
    st.integers(0, 10**10 - 1),
    st.sampled_from(["", "."]) | st.text("0123456789", min_size=1, max_size=4).map(".{}".format),
)
days = st.dates(date(2020, 1, 1), date(2030, 1, 1)).map(str)
rows = st.lists(st.tuples(codes, days, figures, figures | st.just("")), min_size=1, max_size=25)


def plainly(text, delimiter):
    lines = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    _, *body = filter(None, lines)
    padded = [(*row, "")[:4] for row in body]
    return [
        (code, date.fromisoformat(day), Decimal(one), Decimal(two) if two else None) for code, day, one, two in padded
    ]


@given(
    rows=rows,
    delimiter=st.sampled_from(",;|\t"),
    space=st.sampled_from(["", " "]),
    quote=st.sampled_from(["", "", '"']),
    line_end=st.sampled_from(["\n", "\r\n", "\n\n"]),
    is_ragged=st.booleans(),
    ends_its_last_line=st.booleans(),
    chunk=st.sampled_from([3, 64, 1 << 20]),
)
def test_any_table_reads_as_the_reference_reads_it(
    rows, delimiter, space, quote, line_end, is_ragged, ends_its_last_line, chunk
):
    def line(row):
        return (delimiter + space).join(f"{quote}{cell}{quote}" for cell in row if cell or not is_ragged)

    text = line_end.join(map(line, [[column.name for column in SPEC.columns], *rows])) + line_end * ends_its_last_line
    # Small chunks put the joins between them, which only a large file has, inside a small one.
    with (
        mock.patch.object(cells, "CHUNK_ROWS", chunk),
        mock.patch.object(numbers, "CHUNK_ROWS", chunk),
        mock.patch.object(sheets, "_CHUNK_BYTES", 16 * chunk),
        mock.patch.object(sheets, "_SAMPLE_BYTES", max(200, chunk)),
    ):
        table = reader.read_table(File("sample.csv", text.encode()), SPEC)
        read = [tuple(row[column.name] for column in SPEC.columns) for row in table.records()]
    assert read == plainly(text, delimiter)
