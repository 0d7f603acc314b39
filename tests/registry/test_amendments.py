"""Changing a rule by form or by TOML, with a preview."""

from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from common.access import SYSTEM
from common.importing import import_files
from common.tables.sources import File
from registry.calc import rulebook_text
from registry.calc.amendments import with_entry
from registry.calc.provisions.ui import RateVector
from registry.calc.settings import figures_from
from registry.models.proposals import Proposal
from registry.models.rulebooks import OwnRulebook
from registry.queries.rulebooks import rulebook_for, rulebook_source
from tests.support.statements import issued
from tests.support.states import load, load_small_registry, small_state

RATES = "/rulebook/change/ui.rates/?day=2010-06-07"


@pytest.mark.parametrize("name", rulebook_text.shipped_names())
def test_every_shipped_entry_comes_through_the_form_and_toml_unchanged(name):
    for key, entry in rulebook_text.resolve(name).entries():
        again = type(entry).model_validate(figures_from(entry, {}) | {"from": entry.from_date, "clause": "x"})
        (read,) = rulebook_text.parse(with_entry('name = "a"', key, again), "a").timelines[key]
        assert read.figures() == entry.figures(), key


def typed(client, url, **changes):
    form = client.get(url).context["form"]
    return {name: form[name].value() or "" for name in form.fields} | {"clause": "Order 1", "previews": "yes"} | changes


def change(client, url, **changes):
    data = typed(client, url, **changes)
    assert client.post(url, data | {"store": client.post(url, data).context["digest"]}).status_code == 302


def rates_on(*day):
    entry = rulebook_for(date(*day)).get(RateVector, date(*day))
    return entry.top_paise, entry.steps[0].paise


def test_a_change_shows_its_rupees_before_anything_is_stored(signed_in):
    load(**small_state())
    number, admin = issued().number, signed_in("administrator")
    url = "/rulebook/change/ui.matching/?day=2010-06-07"
    assert url in admin.get("/rulebook/?day=2010-06-07").text
    step = rulebook_for(date(2010, 6, 7)).get(RateVector, date(2010, 6, 7)).steps[0].paise
    change(admin, url, **{"figure.applies": "no", "from_date": "2010-01-01"})
    data = typed(admin, RATES, **{"figure.steps.0.paise": str(step * 2), "from_date": "2010-06-13"})
    shown = admin.post(RATES, data).context
    assert ["Steps, row 1, paise", str(step), str(step * 2)] in [row[2:] for row in shown["changes"].rows]
    # The rate at 50.00 Hz doubles, and with it D1's 2,97,600 a day: for the week if it had applied, but one day of it.
    latest, statements = (section.grids[0] for section in shown["effects"])
    assert (latest.rows[0][0], latest.rows[0][3], statements.rows[0][3]) == ("D1", 2083200, 297600)
    assert number in statements.title and OwnRulebook.objects.count() == 1
    edited = admin.post(RATES, data | {"store": shown["digest"], "figure.top_paise": "999"})
    assert "changed since the preview" in edited.text and OwnRulebook.objects.count() == 1


def test_changes_accumulate_in_any_order_and_a_file_of_the_same_name_lists_what_it_drops(signed_in):
    load_small_registry()
    admin, (top, step) = signed_in("administrator"), rates_on(2010, 6, 7)
    change(admin, RATES, **{"figure.top_paise": "900", "from_date": "2011-01-01"})
    # This form was filled from 2010, and so still shows the old top rate.
    change(admin, RATES, **{"figure.steps.0.paise": "16.25", "from_date": "2011-02-01"})
    change(admin, RATES, **{"figure.top_paise": "800", "from_date": "2010-09-01"})
    # The shipped rates lapse before this date, so they are brought back, changed.
    change(admin, RATES, **{"figure.top_paise": "700", "from_date": "2020-01-01"})
    days = [(2010, 10, 1), (2011, 1, 31), (2011, 2, 1), (2020, 1, 1)]
    assert [rates_on(*day) for day in days] == [(800, step), (900, step), (900, 16.25), (700, step)]
    assert rates_on(2010, 8, 31) == (top, step)
    refused = admin.post(RATES, typed(admin, RATES, **{"figure.top_paise": "-1"})).context["form"]
    assert list(refused.errors) == ["figure.top_paise"]

    stored, bare = rulebook_source("mp-2009-amended"), b'name = "mp-2009-amended"\nextends = "mp-2009"\n'
    shown = admin.post("/rulebook/amend/", {"file": SimpleUploadedFile("a.toml", bare), "previews": "yes"}).context
    assert len(shown["dropped"]) == 4 and rulebook_source("mp-2009-amended") == stored
    report = import_files(SYSTEM, [File("a.toml", bare)], preview=True)
    assert sum("drops" in line for line in report.warnings) == 4
    assert any(f"Top paise: 800 becomes {top}" in line for line in report.notes)
    admin.post("/rulebook/amend/", {"text": shown["form"]["text"].value(), "previews": "yes", "store": shown["digest"]})
    assert rates_on(2011, 2, 1) == (top, step)


def test_the_example_extends_the_rulebook_in_force(signed_in):
    load(state="name,rulebook,from\nTest State,cerc-dsm-2024,2024-09-16")
    assert "extends = &quot;cerc-dsm-2024&quot;" in signed_in("administrator").get("/rulebook/amend/").text


TERMS = "/rulebook/change/payments.terms.ui/?day=2010-06-07"


def test_each_refusal_is_beside_its_own_figure_though_a_row_above_was_cleared(signed_in):
    load_small_registry()
    admin = signed_in("administrator")
    data = typed(admin, TERMS, **{"figure.due_days": "-1", "figure.percent_per_day": "0.05%"})
    errors = admin.post(TERMS, data).context["form"].errors
    assert set(errors) == {"figure.due_days", "figure.percent_per_day"} and "percent_per_day:" not in str(errors)
    cleared = {"figure.steps.0.paise": "", "figure.steps.0.down_to_hz": "", "figure.steps.1.paise": "many"}
    page = admin.post(RATES, typed(admin, RATES, **cleared))
    assert list(page.context["form"].errors) == ["figure.steps.1.paise"]
    (steps,) = page.context["tables"]
    assert [field.name for field in steps["rows"][1]] == ["figure.steps.1.down_to_hz", "figure.steps.1.paise"]
    assert all(f'name="{name}"' in page.text for name in page.context["form"].fields)


@pytest.mark.parametrize(("percent", "is_doubted"), [("4", True), ("0.005", True), ("0.05", False), ("0.02", False)])
def test_a_figure_that_looks_like_a_slipped_digit_is_doubted_in_the_preview(signed_in, percent, is_doubted):
    load_small_registry()
    admin = signed_in("administrator")
    page = admin.post(TERMS, typed(admin, TERMS, **{"figure.percent_per_day": percent}))
    assert page.context["digest"] and (f"goes from 0.04 to {percent}." in page.text) == is_doubted


def test_the_second_person_sees_the_rupees_and_the_next_author_is_told_what_waits(signed_in, settings):
    load(**small_state())
    number, admin = issued().number, signed_in("administrator")
    change(admin, "/rulebook/change/ui.matching/?day=2010-06-07", **{"figure.applies": "no", "from_date": "2010-01-01"})
    settings.SECOND_PERSON, step = True, rates_on(2010, 6, 7)[1]
    assert "waits for its second person" not in admin.get(TERMS).text
    change(admin, RATES, **{"figure.steps.0.paise": str(step * 2), "from_date": "2010-06-13"})
    url = f"/proposals/{Proposal.objects.get().pk}/"
    page = signed_in("approver").get(url)
    assert f"Steps, row 1, paise: {step} becomes {step * 2}" in page.text and "Work it out again" not in page.text
    # Only D1 over-draws, and its 2,97,600 doubles on the week's last day.
    assert any(number in line and "₹2,97,600.00 against" in line for line in page.context["advice"])
    assert url in admin.get(TERMS).text and url in admin.get("/rulebook/amend/").text
