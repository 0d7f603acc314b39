"""An account that is one folder and one rulebook file gets everything that the shipped ones do."""

import io
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from importlib import import_module
from pathlib import Path

import openpyxl
import pytest

import settlement.accounts
from common import discovery
from common.access import SYSTEM
from common.errors import InputError, SldcError
from common.importing import import_files
from common.tables.sources import File
from registry.calc.provision import provision_kinds
from settlement.ledger.queries import books
from settlement.models.ledger import Due
from settlement.statements.calc.account import accounts
from settlement.statements.calc.verify import verify
from tests.support.statements import THURSDAY, amend, content, issued, pdf_text
from tests.support.states import load, load_small_registry, small_state

TOYS = Path(__file__).parent / "toy_accounts"


def forget_accounts():
    for cached in (discovery.names, provision_kinds):
        cached.cache_clear()


@pytest.fixture
def toy_folder(monkeypatch):
    """As if `toy_accounts/metering_fee` had been copied into `settlement/accounts`."""
    monkeypatch.setattr(settlement.accounts, "__path__", [*settlement.accounts.__path__, str(TOYS)])
    forget_accounts()
    yield
    monkeypatch.undo()
    forget_accounts()


def test_a_new_account_with_its_own_pool_gets_its_files_and_its_dues(db, toy_folder, signed_in):
    import_files(SYSTEM, [File("rulebook.toml", (TOYS / "rulebook.toml").read_bytes())])
    load(**small_state(rulebook="with-a-fee"))
    statement = issued("metering_fee")

    # 672 blocks of 102 MWh and of 49 MWh, at ₹1.25.
    dues = [(due.party, due.amount, due.bill.pool, due.bill.due_date) for due in Due.objects.order_by("pk")]
    due_date = THURSDAY.date() + timedelta(days=20)
    assert dues == [("D1", 85_680, "fees", due_date), ("D2", 41_160, "fees", due_date)]
    assert all(words in pdf_text(content(statement, "pdf", "D1")) for words in ("Weekly metering fee", "85,680.00"))
    workbook = openpyxl.load_workbook(io.BytesIO(content(statement, "xlsx")))
    assert any(41_160 in row for sheet in workbook for row in sheet.values)
    assert [verify(content(statement, "zip", code)).outcome for code in ("", "D1")] == ["recomputed", "summed"]

    load(receipts=f"date,pool,entity,credit\n{due_date},Fees,D1,85680")
    assert books.bank_balance("fees") == Decimal(85_680)
    accountant = signed_in("accountant")
    assert all("Fee pool" in accountant.get(page).text for page in ("/pools/", "/ledger/", "/dues/ageing/"))
    assert accountant.get("/api/v1/dues/?pool=fees").json()["count"] == 2
    assert "85,680.00" in signed_in("entity_reader", "D1").get(f"/statements/{statement.pk}/").text


@pytest.mark.parametrize("taken", [{"name": "reactive"}, {"name": "dsm"}, {"aliases": ("ui",)}])
def test_an_account_that_takes_the_name_of_another_is_refused(toy_folder, monkeypatch, taken):
    toy = import_module("settlement.accounts.metering_fee.account")
    monkeypatch.setattr(toy, "ACCOUNTS", [replace(toy.ACCOUNTS[0], **taken)])
    with pytest.raises(SldcError, match=r"is used in both .*metering_fee"):
        accounts()


def test_terms_that_name_a_pool_which_no_rulebook_defines_are_refused(db):
    load_small_registry()
    with pytest.raises(InputError, match="pool: 'reactve' is not one of"):
        amend(
            '[[payments.terms.ui]]\nfrom = 2010-01-01\nclause = "x"\npool = "reactve"\ndue_days = 1\npay_out_days = 1'
        )
