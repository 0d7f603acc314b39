"""An entity's kind, fuel, class and capacity are dated, and a mistake can still be corrected from the start."""

from datetime import date

import pytest

from common.errors import InputError
from registry.models.entities import Entity, EntityChange
from settlement.statements.queries.changes import changes_since
from settlement.statements.queries.runs import frozen
from tests.support.accounts import amounts, run_of
from tests.support.people import client_of, person
from tests.support.states import MONDAY, load, load_small_registry, small_state

HEADINGS = "code,name,kind,fuel,installed_mw,from\n"


def facts(day):
    station = Entity.objects.get(code="G1").on(day)
    return station.kind, station.fuel, station.installed_mw


def test_a_change_leaves_earlier_weeks_alone_and_applies_from_its_day(db):
    load(**small_state())
    run = run_of("ui", MONDAY)
    # MP exempts multipurpose hydro from deviation charges.
    load(entity_changes="entity,from,fuel\nG1,2010-06-14,multipurpose_hydro")
    assert changes_since(run) == []
    load(entity_changes="entity,from,fuel,installed_mw\nG1,2010-06-09,,1200\nG1,2010-06-10,multipurpose_hydro,")
    stored = frozen(run_of("ui", MONDAY))
    assert stored.result.lines[2].unadjusted == -3 * 74_400
    assert [day.members[2].installed_mw for day in stored.inputs.days[:3]] == [1000, 1000, 1200]


def test_a_row_with_no_date_corrects_a_mistake_from_the_start_and_says_so(db):
    load(**small_state(), entity_changes="entity,from,installed_mw\nG1,2010-06-09,1200")
    (warning,) = load(entities="code,name,kind,fuel\nG1,Station One,ssgs,multipurpose_hydro").warnings
    assert "the fuel of G1 is corrected from the start" in warning
    assert (amounts("ui", MONDAY)["G1"], facts(date(2011, 1, 1))) == (0, ("ssgs", "multipurpose_hydro", 1200))


@pytest.mark.parametrize("together", [True, False])
def test_an_entities_row_with_other_facts_from_a_later_date_is_a_change(db, together):
    first, later = "G1,One,cpp,coal,100,2010-01-01", "G1,One,ipp,gas,150,2020-01-01"
    files = [f"{later}\n{first}"] if together else [first, later]
    for rows in files:
        load(entities=HEADINGS + rows)
    assert (facts(date(2019, 12, 31)), facts(date(2020, 1, 1))) == (("cpp", "coal", 100), ("ipp", "gas", 150))
    assert Entity.objects.get().from_date == date(2010, 1, 1)
    assert not any(load(entities=HEADINGS + rows).changed for rows in files)


def test_a_station_cannot_become_a_buyer(db):
    load_small_registry()
    with pytest.raises(InputError, match="register it under a new code"):
        load(entity_changes="entity,from,kind\nG1,2020-01-01,discom")


def test_a_change_is_entered_and_taken_back_in_the_portal(db):
    load_small_registry()
    client = client_of(person("administrator"))
    client.post("/entities/entity_changes/add/", {"entity": "G1", "from_date": "2020-01-01", "fuel": "gas"})
    assert (EntityChange.objects.get().open_access, facts(date(2020, 1, 1))) == (None, ("ssgs", "gas", 1000))
    assert client.get("/api/v1/entities/?kind=ssgs").json()["results"][0]["fuel"] == "gas"
    assert b"Gas" in client.get("/entities/").content
    client.post(f"/entities/entity_changes/{EntityChange.objects.get().pk}/", {})
    assert facts(date(2020, 1, 1)) == ("ssgs", "coal", 1000)
