"""Schedules as WBES and Delhi SLDC publish them."""

import json
from datetime import date
from decimal import Decimal

import pytest

from common import series
from common.access import SYSTEM
from common.errors import Conflict, InputError
from common.importing import import_files
from common.tables.sources import File, read_paths
from scheduling.models.sources import SourceSchedule
from scheduling.models.transactions import Transaction
from tests.support.states import load

DAY = date(2025, 1, 15)


@pytest.fixture(autouse=True)
def registry(db):
    load(entities="code,name,kind\nGT,Gas,ssgs\nNJPC,Hydro,isgs\nBRPL,Discom,discom")


def take(name, text, **options):
    return import_files(SYSTEM, [File(name, text.encode())], options=options)


def stored(kind, subject, part="", day=DAY):
    mw = series.channel(series.latest(kind, [day]), "mw", [subject], [day], minutes=15, measure="mean", part=part)
    return [text and Decimal(text) for text in mw.texts()]


def drawal(revision=7, total=lambda block: block + 12):
    rows = [f"{n},BRPL,{revision}DSBRPL2025/01/15,{n},1,10,0,{n + 11},3,2,{total(n)}" for n in range(96, 0, -1)]
    headings = "timeslot,discomcode,revisionno,GT_CC,GT_OC,NJPC,IDLE,Total_EXPP,OpenAccess,Losses,Total"
    return "\n".join([headings, *rows, *[",,,,,,,1,2,3,4"] * 96])


def reply(net_of_sale=-5):
    def line(kind, seller, buyer, injected, drawn):
        amounts = {"TotalInjBoundarySchdAmount": [injected] * 96, "TotalDrwBoundarySchdAmount": [drawn] * 96}
        return {
            "EnergyScheduleTypeName": kind,
            "SellerAcronym": seller,
            "BuyerAcronym": buyer,
            "ApprovalNo": None,
            "FullScheduleData": {"Any": amounts, "Other": None},
        }

    nets = [
        {"EnergyScheduleTypeName": kind, "NetSchdAmount": [mw] * 96}
        for kind, mw in (("ISGS", 96.1), ("OA_PX", net_of_sale))
    ]
    group = {
        "Acronym": "STATE",
        "FullschdList": [line("ISGS", "NJPC", "STATE", 100.1, 96.1), line("OA_PX", "BRPL", "", 5, 5)],
        "NetScheduleSummary": {"TotalNetSchdAmount": [91.1] * 96, "NetSchdDataList": nets},
        "EntitlementList": [
            {
                "SellerAcronym": "NJPC",
                "EntitlementData": {"T": {"OnbarFinalEntAmount": [110] * 96, "OffbarFinalEntAmount": [5] * 96}},
            }
        ],
    }
    return json.dumps({"ResponseBody": {"Date": "15-01-2025", "FullSchdRevisionNo": 3, "GroupWiseDataList": [group]}})


def test_reversed_rows_and_totals_load_and_unknown_names_wait_to_be_mapped(signed_in):
    (warning,) = take("BRPLDS.csv", drawal()).warnings
    assert warning.endswith("GT_CC, GT_OC.")
    assert (stored("schedules", "BRPL")[:2], stored("schedules", "GT", "BRPL")[0]) == ([13, 14], None)
    signed_in("scheduler").post("/sources/names/", {b"GT_CC".hex(): "GT"})
    load(source_names="source_name,entity\nGT_OC,GT")
    assert stored("schedules", "GT", "BRPL")[::95] == [2, 97]
    assert not take("BRPLDS.csv", drawal()).changed


def test_each_unknown_name_says_where_it_came_from_and_a_station_is_offered_only_stations(signed_in):
    take("NDPLDS.csv", drawal().replace("BRPL", "NDPL"))
    take("reply.json", reply().replace("BRPL", "SELLER"))
    client = signed_in("scheduler")
    fields = {one.label: one for one in client.get("/sources/names/").context["form"].fields.values()}
    assert fields["GT_CC"].choices[2:] == [("GT", "GT: Gas"), ("NJPC", "NJPC: Hydro")]
    assert fields["GT_CC"].help_text == "A station in: Discom's drawal schedule."
    assert fields["NDPL"].help_text == "The Discom named in: Discom's drawal schedule."
    assert fields["SELLER"].help_text == "A party to a transaction in: State's regional schedule."
    assert all(("BRPL", "BRPL: Discom") in fields[name].choices for name in ("NDPL", "SELLER"))
    assert client.post("/sources/names/", {b"GT_CC".hex(): "BRPL"}).context["form"].errors


def test_parts_that_miss_the_files_own_total_are_refused():
    with pytest.raises(InputError, match="block 5: the parts of Total add to 17, but it is given as 18"):
        take("BRPLDS.csv", drawal(total=lambda block: block + 12 + (block == 5)))
    with pytest.raises(InputError, match="NetSchdAmount of OA_PX add to -5, but it is given as 5"):
        take("reply.json", reply(net_of_sale=5))
    assert not SourceSchedule.objects.exists()


def test_an_earlier_revision_does_not_replace_a_later():
    take("BRPLDS.csv", drawal(revision=8))
    with pytest.raises(Conflict, match="revision 8 is stored"):
        take("BRPLDS.csv", drawal())


def test_a_wbes_reply_gives_entitlements_schedules_and_the_direction_of_a_trade():
    take("reply.json", reply())
    assert (stored("regional_entitlements", "NJPC")[0], stored("regional_schedules", "NJPC")[0]) == (
        115,
        Decimal("100.1"),
    )
    sale = Transaction.objects.get()
    assert (sale.kind, str(sale.seller), sale.buyer, stored("transactions", sale.code)[0]) == (
        "collective",
        "BRPL",
        None,
        5,
    )


def test_an_older_wbes_table_needs_its_date():
    rows = [f"{block},x,4,1,5,5" for block in range(1, 97)]
    table = "\n".join(
        [
            "Time Block,Time Desc,NJPC,NJPC,NJPC,Grand Total",
            ",,OnBarEnt,OffBarEnt,Total Ent,",
            *rows,
            ",MWHR,96,24,120,120",
        ]
    )
    with pytest.raises(InputError, match="--date"):
        take("entitlement.csv", table)
    with pytest.raises(InputError, match="row 99, column NJPC Total Ent: the blocks add to 120"):
        take("entitlement.csv", table.replace("120,120", "121,121"), date=DAY)
    take("entitlement 15-01-2025.csv", table)
    assert stored("regional_entitlements", "NJPC") == [5] * 96


def test_the_real_files_load_and_agree_with_their_own_totals(shared):
    real = shared / "real"
    load(entities="code,name,kind\nJHAJJAR,Jhajjar,ipp")
    report = import_files(SYSTEM, read_paths([real / "delhi", real / "wbes"]), options={"date": "2017-01-01"})
    assert "BRPLEn_07-05-2025.csv: there are only headings" in report.warnings[0]
    assert "GT_CC" in report.warnings[1]
    assert stored("schedules", "BRPL")[0] == Decimal("1071.2305")
    assert stored("schedules", "JHAJJAR")[::95] == [Decimal("344.88"), Decimal("344.76")]
    checks = {check for source in SourceSchedule.objects.all() for check in source.checks}
    assert {"Total_EXPP", "Total", "Grand Total", "MWHR", "each NetSchdAmount", "TotalNetSchdAmount"} <= checks


def test_a_labelled_row_of_totals_is_passed_over():
    take("BRPLDS.csv", drawal())
    assert not take("BRPLDS.csv", drawal() + "\nTotal,,,4656,96,960,0,5712,288,192,5808").changed
