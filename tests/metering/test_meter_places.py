import pytest
from django.urls import reverse

from common.errors import InputError
from metering.models.meters import Installation
from tests.support.metering import meters, set_up
from tests.support.states import load

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def state(db):
    set_up("M1,P1,main", "M2,P2,main")


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["M3,P3,main", "M3,P4,main"], "M3 is main at P3 and also main at P4"),
        (["M1,P3,main"], "M1 is main at P1 and also main at P3"),
        (["M1,P1,check"], "M1 is check at P1 and also main at P1"),
    ],
)
def test_a_meter_in_two_places_from_one_day_is_refused(rows, cause):
    with pytest.raises(InputError, match=f"From 2010-01-01, {cause}"):
        load(meters=meters(*rows))
    assert Installation.objects.count() == 2


def test_a_move_that_leaves_a_point_with_no_main_meter_is_loaded_with_a_warning():
    report = load(meters=meters("M1,P3,main,1000,2010-06-01"))
    assert report.warnings == ["From 2010-06-01, M1 is main at P3, which leaves P1 with no main meter."]


@pytest.mark.parametrize(
    "rows",
    [
        ["M1,P2,main", "M2,P1,main"],
        ["M1,P2,main,1000,2010-06-01", "M2,P1,main,1000,2010-06-01"],
        ["M1,P1,main,500,2010-06-01"],
    ],
)
def test_a_swap_or_a_new_ratio_passes_without_a_word(rows):
    report = load(meters=meters(*rows))
    assert (report.changed, report.warnings) == (True, [])


def test_the_portal_shows_the_warning_too(signed_in):
    given = {"meter": "M1", "point": "P3", "role": "main", "multiplier": "1000", "from_date": "2010-06-01"}
    reply = signed_in("meter_operator").post(reverse("meter-install"), given, follow=True)
    assert "which leaves P1 with no main meter" in reply.text
