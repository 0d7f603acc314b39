import io
import json
import zipfile
from dataclasses import replace
from datetime import datetime
from decimal import Decimal

import pytest

from common.calc.blocks import INDIA
from settlement.accounts.compensation.calc.entity_copies import PART_LOAD
from settlement.statements.calc.account import FrozenReadings, Mismatch
from settlement.statements.calc.entity_copy import own_sections
from settlement.statements.calc.verify import verify
from settlement.statements.operations.input_checks import check_accounts
from settlement.statements.queries.downloads import statement_evidence
from settlement.statements.queries.runs import frozen
from settlement.statements.queries.statements import statements
from tests.support import part_load as case
from tests.support.part_load import APRIL, REQUISITIONED, YEAR, amounts, load_year, shutdowns
from tests.support.statements import issued
from tests.support.states import load

NOW = datetime(2026, 4, 20, 11, tzinfo=INDIA)
JUNE = YEAR[2]


def load_quarter():
    energy = {APRIL: REQUISITIONED, YEAR[1]: REQUISITIONED, JUNE: REQUISITIONED}
    load(**case.registry(), station_months=case.station_months(energy), format_f2=case.format_f2(YEAR[:3]))


def test_a_correction_to_an_issued_month_is_billed_once_in_the_next(db):
    load_quarter()
    assert amounts(issued("compensation", "2025-04", NOW).run)["G"] == "-4000000.00"
    # At a heat rate of 2,450 the cap is half a paisa a kWh, so two months come to ₹10,00,000 in all.
    load(format_f2=case.format_f2(YEAR[:3], actual_shr="2450"))
    assert amounts(issued("compensation", "2025-05", NOW).run)["G"] == "3000000.00"
    assert amounts(issued("compensation", "2025-06", NOW).run)["G"] == "-500000.00"


def test_revising_a_month_flags_the_later_one_that_took_in_its_correction(db):
    load_quarter()
    issued("compensation", "2025-04", NOW)
    load(format_f2=case.format_f2(YEAR[:3], actual_shr="2450"))
    may = issued("compensation", "2025-05", NOW)
    issued("compensation", "2025-04", NOW)
    check_accounts(NOW)
    assert statements().get(pk=may.pk).is_flagged
    assert amounts(issued("compensation", "2025-05", NOW).run)["G"] == "-500000.00"


@pytest.mark.parametrize(("account", "period"), [("compensation", "2025-05"), ("oil", "2025-26")])
def test_each_party_recomputes_its_own_amount_and_a_beneficiary_gets_no_coal_price(db, account, period):
    load_year()
    load(shutdowns=shutdowns())
    statement = issued(account, period, NOW)
    assert Decimal(amounts(statement.run)["A"]) > 0
    for code in ("", "G", "A"):
        evidence = statement_evidence(statement, code)
        assert verify(evidence).outcome == "recomputed"
        if code:
            share = json.dumps(json.loads(zipfile.ZipFile(io.BytesIO(evidence)).read("share.json")))
            assert ("lppf" in share) == (code == "G")
            assert "Station G" in [one.title for one in own_sections(frozen(statement.run), code, FrozenReadings())]


def test_a_share_that_the_stations_figures_do_not_give_is_found(db):
    load_quarter()
    kept = frozen(issued("compensation", "2025-04", NOW).run)
    copy = PART_LOAD.share_of(kept.inputs, kept.result, "A")
    bearers = copy.bought_from[0].periods[-1].bearers
    bearers = [replace(one, unrequisitioned_mwh=Decimal(5)) for one in bearers]
    copy.bought_from[0].periods[-1] = replace(copy.bought_from[0].periods[-1], bearers=bearers)
    with pytest.raises(Mismatch, match="comes to 1000000"):
        PART_LOAD.recompute(copy, FrozenReadings(), kept.rulebook, "A")
