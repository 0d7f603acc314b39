import pytest

from common.errors import InputError
from scheduling.models.transactions import Transaction
from tests.support.states import WEEK, block_table, load


def sale(seller, days):
    return block_table("code,kind,seller,buyer,date,block,mw", {f"T1,bilateral,{seller},": "10"}, days)


def test_a_reused_code_cannot_rewrite_the_parties_of_its_earlier_days(db):
    load(entities="code,name,kind\nG1,One,ipp\nG2,Two,ipp", transactions=sale("G1", WEEK[:1]))
    with pytest.raises(InputError, match="T1 has another kind or other parties on 2010-06-07"):
        load(transactions=sale("G2", WEEK[1:2]))
    load(transactions=sale("G2", WEEK[:2]))
    assert Transaction.objects.get().seller.code == "G2"
