from datetime import date

import pytest

from common.errors import Conflict
from settlement.models.ledger import Entry, Posting
from tests.support.money import issue, pool_state

pytestmark = pytest.mark.django_db


def test_a_statement_is_posted_with_the_region_and_the_pools_own_funds():
    pool_state()
    issue(D1=1000, D2=-600, G1=0, pool={"regional": 350, "unallocated": 50})
    assert set(Posting.objects.values_list("head", "entity__code", "fund", "amount")) == {
        ("principal", "D1", "", 1000),
        ("principal", "D2", "", -600),
        ("principal", None, "", -350),
        ("fund", None, "unallocated", -50),
    }


def test_raising_dues_again_changes_nothing_and_other_amounts_are_refused():
    pool_state()
    assert issue(D1=10, D2=-10) == issue(D1=10, D2=-10)
    with pytest.raises(Conflict, match="other amounts"):
        issue(D1=11, D2=-11)
    assert Entry.objects.count() == 1


@pytest.mark.parametrize("account", ["energy", "compensation", "oil"])
def test_an_account_that_stations_bill_themselves_raises_no_dues(account):
    pool_state()
    assert issue(account=account, D1=10, G1=-10) is None
    assert not Entry.objects.exists()


@pytest.mark.parametrize(
    ("rulebook", "account", "pool", "due"),
    [
        ("mp-2009", "ui", "ui", 18),
        ("mp-2009", "reactive", "reactive", 18),
        ("mp-2009", "disturbance", "ui", 23),
        ("haryana-2010", "ui", "ui", 20),
        ("haryana-2010", "reactive", "reactive", 18),
        ("maharashtra-2006", "imbalance", "imbalance", 15),
        ("maharashtra-2006", "fcr", "fcr", 15),
        ("cerc-dsm-2024", "ui", "ui", 18),
    ],
)
def test_a_statement_of_8_july_falls_due_as_its_rulebook_says(rulebook, account, pool, due):
    pool_state(rulebook)
    bill = issue(account=account, D1=10, D2=-10)
    assert (bill.pool, bill.due_date) == (pool, date(2025, 7, due))
