import io
from datetime import datetime
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import DatabaseError, transaction
from django.urls import reverse
from openpyxl import load_workbook

from common.access import SYSTEM
from common.calc.blocks import INDIA
from common.errors import InputError
from common.importing import import_files
from common.tables.months import month_of
from common.tables.sources import File
from registry.models.entities import Entity
from registry.models.notices import Notice
from settlement.accounts.compensation.calc.format_f2 import ITEMS
from settlement.accounts.compensation.views.format_f2 import returns_to_give
from settlement.models.compensation import FormatF2
from tests.support import part_load as case
from tests.support.people import person
from tests.support.states import load

# As the order prints it, with the fuel figures given once, under Total.
PRINTED = """Information to be submitted by SSGS to the SLDC,,,,,,
Station: G,,,,,,
Month,April 2025,,,,,
Sr. No (a),(b),Unit No 1 (c),Unit No 2 (d),Unit No 3 (e),Unit No 4 (f),Total (g)
1,Installed capacity/MCR,200,,,,200
2,Planned outage/Tripped (Hrs),0,,,,0
3,On bar hrs,720,,,,720
4,Normative SHR,"2,450",,,,
5,Normative SFC,0.5,,,,
6,CVSF,,,,,10
7,LPPF,,,,,3.20
8,LPSFi,,,,,0.05
9,Normative Aux. Cons,,,,,
10,Actual GHR/SHR,2490,,,,
11,Actual SFC,0.6,,,,
12,Actual Aux. Cons,9.2%,,,,
13,RSD start /stop in the month,,,,,
14,RSD start/stop cumulative,,,,,
15,Total no. of Start /stop during year,,,,,
16,CVPF,,,,,4000
"""


@pytest.fixture
def april(db):
    load(**case.registry())
    return [Entity.objects.get(code="G").pk, "2025-04"]


def test_the_printed_form_and_the_table_give_the_same_return(april):
    assert import_files(SYSTEM, [File("april.csv", PRINTED.encode())]).changed
    assert not load(format_f2=case.format_f2()).changed


def test_capitals_and_a_column_of_remarks_change_nothing(april):
    text = PRINTED.replace("Total (g)", "Total (g),Remarks").replace(",4000", ",4000,checked").replace("1 (c)", "1 (C)")
    import_files(SYSTEM, [File("april.csv", text.encode())])
    assert not load(format_f2=case.format_f2()).changed


@pytest.mark.parametrize("text", ["2025-04", "04/2025", "Apr-25", "April 2025", "2025-04-30", "01-04-2025", "45748"])
def test_a_month_is_read_however_it_is_spelt(text):
    assert month_of(text) == case.APRIL


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("3,On bar hrs,720", "3,On bar hrs,730", "it makes 730 hours, and April 2025 has 720"),
        (",0.05", ",50", "Unit No 1, lpsfi: 50 is outside 0 to 1 ₹/ml"),
        ("Actual SFC,0.6", "Actual SFC,low", "Unit No 1, column actual_sfc: 'low' is not a number"),
        ("MCR,200", "MCR,210", "the registry has 200 MW"),
        ("Unit No 1", "Unit No 7", "G has no such unit in April 2025; it has Unit 1"),
        ("16,CVPF", "16,Other", "has no row for CVPF"),
        ("Station: G", "", "add a row for Station"),
        ("April 2025", "April 2125", "is not over"),
    ],
)
def test_a_form_that_cannot_be_right_is_refused_with_its_place(april, old, new, cause):
    with pytest.raises(InputError, match=cause):
        import_files(SYSTEM, [File("april.csv", PRINTED.replace(old, new).encode())])
    assert not FormatF2.objects.exists()


def test_every_unit_must_be_given(april):
    load(units="station,unit,installed_mw\nG,Unit 2,200")
    with pytest.raises(InputError, match="no figures for Unit 2"):
        load(format_f2=case.format_f2())


def test_a_station_fills_in_the_excel_template_and_uploads_it(april, signed_in):
    client, accountant = signed_in("entity_submitter", "G"), person("accountant")
    workbook = load_workbook(io.BytesIO(client.get(reverse("format-f2-template", args=april)).content))
    figures = {item.title: case.FIGURES.get(item.name) for item in ITEMS}
    for row in workbook.active.iter_rows():
        if figures.get(row[1].value):
            row[2].value = float(figures[row[1].value])
        if str(row[0].value).startswith("Compensation claimed"):
            row[1].value = 5700000
    workbook.save(stream := io.BytesIO())

    def upload(args):
        file = SimpleUploadedFile("filled.xlsx", stream.getvalue())
        return client.post(reverse("format-f2-upload", args=args), {"file": file})

    assert b"is for G, April 2025, and not for G, May 2025" in upload([april[0], "2025-05"]).content
    assert upload(april).status_code == 302
    assert not load(format_f2=case.format_f2(claimed="5700000")).changed
    assert Notice.objects.get(user=accountant).subject == "G has submitted Format F-2 for April 2025"
    saved = client.get(reverse("format-f2-file", args=[FormatF2.objects.get().pk])).content
    assert not import_files(SYSTEM, [File("saved.xlsx", saved)]).changed


def test_a_correction_by_form_is_a_new_version_and_the_old_one_cannot_change(april, signed_in):
    load(format_f2=case.format_f2())
    client, url = signed_in("entity_submitter", "G"), reverse("format-f2-form", args=april)
    assert b'value="2490"' in client.get(url).content
    typed = {f"{name}_0": value for name, value in case.FIGURES.items()}
    assert b"it makes 730 hours" in client.post(url, typed | {"outage_hours_0": "10"}).content
    client.post(url, typed | {"lppf_0": "3.25"})
    assert [one.units[0].lppf for one in FormatF2.objects.order_by("version")] == [Decimal("3.2"), Decimal("3.25")]
    with pytest.raises(DatabaseError), transaction.atomic():
        FormatF2.objects.update(claimed=1)


def test_a_station_is_told_to_give_its_return_by_the_fifteenth(april):
    now, station = datetime(2025, 5, 3, tzinfo=INDIA), person("entity_submitter", "G")
    assert [todo.due_at.date().isoformat() for todo in returns_to_give(station, now)] == ["2025-05-15"]
    assert not list(returns_to_give(person("entity_submitter", "A"), now))
    load(format_f2=case.format_f2())
    assert not list(returns_to_give(station, now))
