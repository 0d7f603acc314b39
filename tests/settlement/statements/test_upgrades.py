"""An upgrade flags a statement only if it changes the amounts."""

from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np
import pytest

from common.access import SYSTEM
from common.calc import codec
from common.calc.fixed import Fixed
from settlement.accounts.deviation import account
from settlement.accounts.deviation.calc.inputs import Member
from settlement.accounts.deviation.queries import inputs
from settlement.models.statements import Watch
from settlement.statements.operations.runs import settle
from settlement.statements.queries.changes import changes_since
from tests.support.statements import correct_meter, issued
from tests.support.states import MONDAY, load, small_state


@dataclass(frozen=True)
class LaterMember(Member):
    region: str = "west"


@pytest.fixture
def run(db):
    load(**small_state())
    return issued().run


@pytest.fixture
def upgrade(monkeypatch):
    def change(**fields):
        monkeypatch.setattr(account, "ACCOUNTS", [replace(account.DEVIATION, **fields)])

    return change


def gather_with(monkeypatch, change):
    gather = inputs.gather
    monkeypatch.setattr(inputs, "gather", lambda *given: change(gather(*given)))


def is_flagged():
    settle(SYSTEM, account="ui", period=str(MONDAY))
    return Watch.objects.exclude(flagged=None).exists()


def test_a_new_field_or_a_reworded_note_flags_nothing(run, monkeypatch):
    def later(week):
        days = [replace(day, members=[LaterMember(**vars(one)) for one in day.members]) for day in week.days]
        return replace(week, days=days, notes=["A note that the release did not write."])

    gather_with(monkeypatch, later)
    assert changes_since(run) == []
    correct_meter()
    assert changes_since(run) == ["Its inputs have changed."]


def test_a_new_version_that_gathers_other_inputs_for_the_same_amounts_flags_nothing(run, upgrade, monkeypatch):
    upgrade(version=account.DEVIATION.version + 1)
    gather_with(
        monkeypatch, lambda week: replace(week, days=[replace(day, estimated_mwh=day.actual_mwh) for day in week.days])
    )
    assert (changes_since(run), is_flagged()) == ([], False)
    correct_meter()
    assert (changes_since(run), is_flagged()) == (["Its inputs have changed."], True)


def test_a_new_version_that_changes_an_amount_is_flagged(run, upgrade):
    def corrected(week, rulebook):
        result = account.DEVIATION.calculate(week, rulebook)
        return replace(result, lines=[replace(line, amount=line.amount + Decimal("0.01")) for line in result.lines])

    upgrade(version=account.DEVIATION.version + 1, calculate=corrected)
    assert (changes_since(run), is_flagged()) == (["The calculation has changed."], True)


@pytest.mark.parametrize(
    ("stored", "value", "is_same"),
    [
        (Decimal("1.50"), Decimal("1.5"), True),
        (Decimal("1.50"), Decimal("1.51"), False),
        (Fixed.of(["1.50", "2"]), Fixed.of(["1.5", "2"]), True),
        (Fixed.of(["1.5", "2"]), Fixed.of(["1.5", "2.1"]), False),
        (Fixed.of([2]), Fixed.of([2, 2]), False),
        (np.array([True, False]), np.array([True, True]), False),
        ([1, 2], [1], False),
        ({MONDAY: 1}, {MONDAY: 1}, True),
        ({"a": 1}, {"a": 1, "b": 0}, False),
        (None, Decimal(0), False),
    ],
)
def test_stored_figures_are_compared_by_value(stored, value, is_same):
    assert codec.matches(codec.encode(stored), value) is is_same
