from datetime import date

import pytest

from common.access import SYSTEM
from common.errors import InputError
from common.importing import import_files
from common.tables.sources import File
from registry.calc import describe
from registry.calc.provisions.ui import Cap, Matching, Mechanism, RateVector
from registry.calc.rulebook import Rulebook, fingerprint
from registry.calc.rulebook_text import resolve, shipped_names
from registry.models.rulebooks import OwnRulebook
from registry.operations.rulebooks import confirm_figure
from registry.queries.rulebooks import rulebook_named

HEAD = 'format = 1\nname = "ours"\nextends = "mp-2009"\n'
CAP = """
[[ui.caps.fuel]]
from = 2011-01-01
to = 2011-12-31
clause = "Order 7"
label = "Cap"
who = { fuels = ["coal"] }
when = "receives"
paise = 421.1
"""
DATED = '\nfrom = 2011-01-01\nclause = "Order 7"\n'
TERMS = f'[[payments.terms.reactve]]{DATED}pool = "reactive"\ndue_days = 5\npay_out_days = 1'


def load_rulebook(text, encoding="utf-8"):
    return import_files(SYSTEM, [File("ours.toml", text.encode(encoding))])


@pytest.mark.parametrize("name", shipped_names())
def test_a_shipped_rulebook_survives_being_frozen_and_can_be_put_in_words(name):
    rulebook = resolve(name)
    assert Rulebook.loads(rulebook.dumps()).dumps() == rulebook.dumps()
    assert not any("{" in describe.figures_of(entry) for _, entry in rulebook.entries())


@pytest.mark.parametrize("name", shipped_names())
def test_a_shipped_rulebook_has_no_half_mechanism_and_can_take_the_open_parts(db, name):
    head = HEAD.replace("mp-2009", name)
    assert load_rulebook(head).changed
    assert load_rulebook(f'{head}[parts]\ncompensation = "mp-2009"\ndisturbance = "mp-2009"').changed


def test_an_amendment_holds_only_for_its_own_dates(db):
    load_rulebook(HEAD + CAP)
    days = (date(2010, 12, 31), date(2011, 1, 1), date(2011, 12, 31), date(2012, 1, 1))
    assert [str(rulebook_named("ours").get(Cap, day, "fuel").paise) for day in days] == ["406", "421.1", "421.1", "406"]


def test_a_fuel_can_be_given_a_capacity_charge_of_its_own(db):
    rule = "[[energy.capacity.{}]]" + DATED + 'method = "monthly"\nfuels = ["{}"]\n'
    assert load_rulebook(HEAD + rule.format("hydro", "hydro") + rule.format("river", "run_of_river")).changed


def test_the_same_rulebook_saved_on_windows_changes_nothing(db):
    load_rulebook(HEAD + CAP)
    assert not load_rulebook((HEAD + CAP).replace("\n", "\r\n"), "utf-16").changed


def test_a_whole_mechanism_can_come_from_another_rulebook(db):
    load_rulebook(HEAD + '[parts]\nui = "cerc-dsm-2024"')
    ours, day = rulebook_named("ours"), date(2025, 7, 28)
    assert (ours.get(Mechanism, day).pricing, ours.find(Matching, day)) == ("dsm", None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "[[ui.caps", "not valid TOML"),
        (HEAD + CAP.replace("ui.caps.fuel", "ui.rate"), "ui.rate: there is no such provision; is ui.rates meant"),
        (HEAD + CAP.replace('clause = "Order 7"', ""), "ui.caps.fuel, entry 1: clause: is needed"),
        (HEAD + CAP.replace("paise", "pasie"), "pasie: is not a known setting"),
        (HEAD + CAP.replace("421.1", "-1"), "paise: Input should be greater than or equal to 0"),
        (HEAD + CAP.replace("421.1", "nan"), "paise: Input should be a finite number"),
        (HEAD + CAP.replace("2011-12-31", "2010-12-31"), "`to` is before `from`"),
        (HEAD + TERMS, "payments.terms.reactve: nothing is called 'reactve', so this would never apply; is reactive"),
        (HEAD + f'[[energy.capacity.unit]]{DATED}method = "monthly"', "thermal and unit both cover the other fuels"),
        (
            HEAD + f'[[energy.capacity.storage]]{DATED}method = "monthly"\nfuels = ["hydro"]',
            "hydro and storage both cover hydro on 2011-01-01",
        ),
        (HEAD + TERMS.replace("reactve", "dsm"), "nothing is called 'dsm'"),
        (HEAD + f"[[ui.suspensions.outage]]{DATED}", "ui.suspensions.outage: nothing is called"),
        (
            HEAD + f"[[statements.timetable.enrgy]]{DATED}issue_days=1\nobjection_days=1\nfinal_days=1",
            "is energy meant",
        ),
        (HEAD + CAP.replace("caps.fuel", "caps.fule"), "ui.caps.fule: is fuel meant? This would apply beside it"),
        (
            HEAD + f'[[ui.mechanism]]{DATED}pricing = "dsm"\nmembers = ["discom"]',
            "dsm cannot be applied without ui.tables",
        ),
        (
            HEAD.replace("mp-2009", "haryana-2010") + f"[[compensation.oil]]{DATED}free_starts_per_unit=7\nkl_places=2",
            "compensation.oil: it cannot be applied without compensation.oil_per_start",
        ),
        (HEAD + CAP + CAP, "the same `from` date"),
        (HEAD.replace("mp-2009", "mp-2090"), "no rulebook 'mp-2090'"),
        (HEAD.replace("mp-2009", "ours"), "in a circle"),
        (HEAD.replace('"ours"', '"haryana-2010"'), "is a shipped rulebook"),
        (HEAD.replace("1", "2", 1), "format"),
        (HEAD + '[[ui.classes.wind]]\nfrom = 2025-01-01\nclause = "x"\ntable = "nowhere"', "'nowhere' is not one of"),
    ],
)
def test_a_faulty_rulebook_is_refused_with_its_place_and_cause(db, text, message):
    with pytest.raises(InputError, match=r"ours\.toml") as refusal:
        load_rulebook(text)
    assert message in str(refusal.value)
    assert not OwnRulebook.objects.exists()


def test_confirming_a_figure_lifts_its_mark_alone(db):
    def vector(day):
        return rulebook_named("mp-2009").get(RateVector, day)

    confirm_figure(SYSTEM, rulebook="mp-2009", entry=fingerprint("ui.rates", vector(date(2009, 4, 1))))
    assert (vector(date(2009, 4, 1)).unverified, vector(date(2009, 3, 31)).unverified) == (False, True)
