"""A pricing rule may charge rupees for a block or a day, and no energy is invented to carry them."""

import io
from decimal import Decimal

import openpyxl
import pytest

from settlement.accounts.deviation.calc import rules
from settlement.statements.calc.entity_copy import own_blocks
from settlement.statements.calc.verify import verify
from settlement.statements.queries.runs import frozen
from tests.support.statements import content, issued, pdf_text
from tests.support.states import MONDAY, load, small_state


def made_up_rule(blocks, events, rulebook, missing_inputs):
    if blocks.day.date == MONDAY and "D1" in blocks.day.codes:
        row = blocks.day.codes.index("D1")
        blocks.charge_block("Block fine", "Made-up 1", row=row, block=7, rupees=Decimal("399.995"))
        blocks.charge_day("Day fine", "Made-up 2", row=row, rupees=Decimal(2000))


@pytest.fixture
def statement(db, monkeypatch):
    monkeypatch.setattr(rules, "RULES", [*rules.RULES, rules.PricingRule(made_up_rule)])
    load(**small_state())
    return issued()


def test_the_charges_join_the_day_before_it_is_matched(statement):
    run = frozen(statement.run)
    # D1's Monday rises from 2,97,600 to 3,00,000, and matching takes back half of the 2,400.
    line = run.result.lines[0]
    assert (line.entity, line.unadjusted, line.amount) == ("D1", 7 * 297_600 + 2400, 7 * 297_600 + 1200)
    rows = own_blocks(run, "D1").rows
    assert [row[2:4] for row in rows if "fine" in row[-1]] == [(7, 3500), (None, 2000)]
    assert (sum(row[3] for row in rows), sum(row[7] or 0 for row in rows)) == (line.unadjusted, 672 * 2)


def test_the_charges_are_shown_and_verified(statement, signed_in):
    assert [verify(content(statement, "zip", code)).outcome for code in ("", "D1", "D2")] == ["recomputed"] * 3
    assert "Day fine" in pdf_text(content(statement, "pdf", "D1"))
    page = signed_in("entity_reader", "D1").get(f"/statements/{statement.pk}/detail/?entity=D1&date={MONDAY}&block=7")
    assert all(words in page.text for words in ("Block fine", "Day fine: pays ₹2,000.00", "₹3,00,000.00 payable"))
    workbook = openpyxl.load_workbook(io.BytesIO(content(statement, "xlsx", "D1")))
    cells = {row[2].value: f"+Pricing!{row[9].coordinate}" for row in workbook["Pricing"].iter_rows(min_row=5)}
    assert any(cells["Block fine"] in str(row[10]) for row in workbook["Blocks"].values if row[1] == 7)
    assert sum(f"{cells['Day fine']}," in str(row[2]) for row in workbook["Check"].values) == 1
