"""What the region's and Delhi's files do to a schedule."""

import json
from datetime import date
from decimal import Decimal

import pytest

from common.access import SYSTEM
from common.errors import Conflict, InputError
from common.importing import import_files
from common.tables.sources import File, read_paths
from scheduling.calc.megawatts import hundredths
from scheduling.models.sources import SourceSchedule
from scheduling.operations.after_the_day import issue_implemented
from scheduling.operations.issuing import bring_up_to_date, issue_schedule
from scheduling.queries.revisions import latest_revision
from scheduling.queries.sources import NET, source_lines
from tests.support.scheduling import (
    DAY,
    EVE,
    NEXT,
    at,
    in_force,
    inputs,
    line,
    registry,
    steps,
    with_inter_state_station,
)
from tests.support.states import load

pytestmark = pytest.mark.django_db


def take(name, text):
    return import_files(SYSTEM, [File(name, text.encode())])


def reply(revision, far=(100,) * 96, bought=(50,) * 96):
    """FAR's schedule and a purchase by D2, both of which lose 4% on the way."""
    lines, nets = [], []
    for kind, seller, buyer, sent in (("ISGS", "FAR", "STATE", far), ("OA_TGNA", "ELSEWHERE", "D2", bought)):
        arriving = [mw * 96 / 100 for mw in sent]
        amounts = {"TotalInjBoundarySchdAmount": sent, "TotalDrwBoundarySchdAmount": arriving}
        parties = {"SellerAcronym": seller, "BuyerAcronym": buyer}
        lines.append({"EnergyScheduleTypeName": kind, **parties, "FullScheduleData": {"Any": amounts}})
        nets.append({"EnergyScheduleTypeName": kind, "NetSchdAmount": arriving})
    total = [(one + two) * 96 / 100 for one, two in zip(far, bought, strict=True)]
    group = {
        "Acronym": "STATE",
        "FullschdList": lines,
        "NetScheduleSummary": {"TotalNetSchdAmount": total, "NetSchdDataList": nets},
        "EntitlementList": [{"SellerAcronym": "FAR", "EntitlementData": {"OnbarFinalEntAmount": [100] * 96}}],
    }
    body = {"Date": f"{DAY:%d-%m-%Y}", "FullSchdRevisionNo": revision, "GroupWiseDataList": [group]}
    return json.dumps({"ResponseBody": body})


@pytest.fixture
def scheduled():
    load(**registry() | inputs(DAY) | with_inter_state_station())
    (warning,) = take("reply.json", reply(1).replace("144.0,", "143.99999999999998,", 1)).warnings
    assert "interstate loss is 4.00%, and the losses table has 5%" in warning
    issue_schedule(SYSTEM, day=DAY, final=True, now=at("23:00", EVE))


def test_the_states_imports_are_the_replys_own_net_schedule(scheduled):
    assert steps(in_force().totals.get("imports")) == {1: 144}
    assert [steps(mw) for mw in in_force().traded.mw] == [{1: 48}]


def test_a_newer_reply_issues_the_revision_and_its_past_blocks_wait_for_the_implemented_schedule(
    scheduled, time_machine
):
    time_machine.move_to(at("10:05"))
    take("reply.json", reply(2))
    assert latest_revision(DAY).number == 0
    (note,) = take("reply.json", reply(3, far=[100] * 49 + [50] * 47)).notes
    assert "from block 50" in note
    assert (latest_revision(DAY).kind, line("FAR"), line("D1")) == ("regional", {1: 100, 50: 50}, {1: 480})
    take("reply.json", reply(4, far=[100] * 39 + [50] * 57, bought=[50] * 39 + [25] * 57))
    assert steps(in_force().totals.get("imports")) == {1: 144, 42: 72}
    issue_implemented(SYSTEM, day=DAY, now=at("09:00", NEXT))
    assert steps(in_force().totals.get("imports")) == {1: 144, 40: 72}


def test_a_purchase_whose_buyer_is_set_aside_leaves_the_schedule(scheduled, time_machine):
    time_machine.move_to(at("10:05"))
    load(source_names="source_name,entity\nD2,")
    assert steps(in_force().totals.get("imports")) == {1: 144, 42: 96}


def delhi(revision=39, day=DAY, **columns):
    rows = (",".join(map(str, (block, f"{revision}DC{day:%Y/%m/%d}", *columns.values()))) for block in range(1, 97))
    return "\n".join([f"Timeslot,Revisionno,{','.join(columns)}", *rows])


def declared():
    bring_up_to_date(SYSTEM, day=DAY, now=at("09:00", NEXT))
    return [steps(in_force().declared.get(code))[1] for code in ("CHEAP", "DEAR")]


def test_a_file_of_surplus_never_becomes_the_declarations():
    load(**registry() | inputs(DAY))
    take("URS_GENCOWISE_10-06-2025.csv", delhi(CHEAP=40, DEAR=0))
    assert declared() == [500, 500]
    take("DC_10-06-2025.csv", delhi(CHEAP=450, DEAR=400))
    with pytest.raises(Conflict, match="other figures for CHEAP"):
        take("download.csv", delhi(CHEAP=440, DEAR=400))
    assert declared() == [450, 400]


@pytest.mark.parametrize("day", [DAY, NEXT])
def test_a_renamed_file_of_surplus_is_known_by_its_figures(day):
    load(**registry() | inputs(DAY))
    with pytest.raises(InputError, match=r"4% of the declarations .* put URS in its name"):
        take("download.csv", delhi(41, day, CHEAP=40, DEAR=0))
    assert declared() == [500, 500]


def test_declarations_need_their_name_only_when_they_fall_as_far_as_a_surplus_would():
    load(**registry() | inputs(DAY))
    take("download.csv", delhi(40, CHEAP=450, DEAR=400))
    assert declared() == [450, 400]
    take("DC_10-06-2025 (1).csv", delhi(41, CHEAP=40, DEAR=0))
    assert declared() == [40, 0]


def test_changing_a_names_mapping_moves_its_mw():
    load(**registry() | inputs(DAY), source_names="source_name,entity\nPLANT_X,CHEAP")
    take("DC.csv", delhi(PLANT_X=300))
    assert declared() == [300, 500]
    load(source_names="source_name,entity\nPLANT_X,DEAR")
    assert declared() == [0, 300]
    load(source_names="source_name,entity\nPLANT_X,")
    assert declared() == [0, 0]


@pytest.mark.slow
def test_a_real_reply_is_scheduled_to_its_own_net_figure(shared):
    day = date(2025, 8, 6)
    load(**{name: registry("haryana-2010")[name] for name in ("state", "losses")})
    import_files(SYSTEM, read_paths([shared / "real" / "wbes" / "schedule-2025-08-06.json.zip"]))
    source = SourceSchedule.objects.get(measure="regional_schedule")
    stations = [name for name in source.names if name not in source.trades]
    parties = {trade["party"] for trade in source.trades.values()}
    load(
        entities="\n".join(["code,name,kind", "ALL,All,open_access", *(f"{code},{code},isgs" for code in stations)]),
        allocations="\n".join(
            ["station,beneficiary,percent,from", *(f"{code},ALL,100,2010-01-01" for code in stations)]
        ),
        costs="\n".join(["station,variable_paise_per_kwh,from", *(f"{code},100,2010-01-01" for code in stations)]),
        source_names="\n".join(["source_name,entity", *(f"{name},ALL" for name in parties)]),
    )
    import_files(SYSTEM, read_paths([shared / "real" / "wbes" / "schedule-2025-08-06.json.zip"]))
    issue_schedule(SYSTEM, day=day, final=True, now=at("09:00", day))
    net = source_lines(source)[NET].values
    assert round(net.total() / 4) == Decimal(123_416)
    assert (in_force(day).totals.get("imports") == hundredths(net)).all()
