from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from common.calc.series import Series
from metering.calc import formula, network
from metering.calc.registers import advance

POINTS = {"A": Series.of([10, 20, None]), "B": Series.of([4, 0, 1]), "KO-91 X": Series.of(["0.5", "1.5", "2.5"])}


def worked(text, computed=None):
    texts = network.Calculator(computed or {}, POINTS.__getitem__).value(text).texts()
    return [text and Decimal(text) for text in texts]


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("(A) - (B)", "6"),
        ("-(A)+(B)", "-6"),
        ("\N{MINUS SIGN}(A) \N{EN DASH} (B)", "-14"),
        ("+(A) - 0.98*(B)", "6.08"),
        ("(A) - ((B) - ( KO-91  X ))", "6.5"),
        ("2*((A) + (B))*.5", "14"),
        ("1*(A)*(KO-91 X)/(B)", "1.25"),
        ("(A)/3", "3.333333333"),
        ("-(A)*2/3", "-6.666666667"),
    ],
)
def test_a_formula_is_worked_out_exactly(text, first):
    assert worked(text)[0] == Decimal(first)


def test_a_block_is_missing_where_a_point_is_or_a_divisor_is_zero():
    assert worked("(A) + (B)") == [14, 20, None]
    assert worked("(KO-91 X)/(B)") == [Decimal("0.125"), None, Decimal("2.5")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("(A) (B)", "lacks an operator before '(B)'"),
        ("(A) +", "lacks a point or a number at its end"),
        ("((A) + (B)", "lacks an operator or a closing bracket at its end"),
        ("A + B", "put each point's name in brackets"),
        ("__import__('os')", "cannot be read"),
        ("(A) ** 2", "lacks a point or a number"),
        ("()", "cannot be read"),
        ("1 + 2", "names no point"),
        ("(A)/0.0", "divides by zero"),
        ("(" * 40 + "(A)" + ")" * 40, "more than 30 deep"),
        ("(A)+" * 6000 + "(A)", "longer than 20,000"),
    ],
    ids=lambda value: value[:20],
)
def test_a_broken_formula_is_refused_with_its_cause(text, cause):
    with pytest.raises(ValueError) as refusal:
        formula.parse(text)
    assert cause in str(refusal.value)


@given(st.lists(st.sampled_from(["(A)", "(B)", "(", ")", "+", "-", "*", "/", "2", "0", ".", " ", "é"]), max_size=12))
def test_any_text_is_either_refused_cleanly_or_gives_a_value_for_each_block(pieces):
    try:
        named = formula.named("".join(pieces))
    except ValueError:
        return
    if named <= POINTS.keys():
        # The formula of a retired point is one zero, which stands for every block.
        assert len(values := worked("".join(pieces))) == 3 or (values == [0] and "(" not in "".join(pieces))


def test_computed_points_nest_to_any_depth():
    chain = {"C0": "(A)"} | {f"C{n}": f"(C{n - 1}) + (B)" for n in range(1, 1501)}
    assert worked("(C1500)", chain)[0] == 10 + 1500 * 4
    assert network.metered("(C1500)", chain) == ["A", "B"]


def test_a_chain_of_squares_ends_as_a_gap_and_not_by_filling_the_memory():
    chain = {"C0": "(A)*1.1"} | {f"C{n}": f"(C{n - 1})*(C{n - 1})" for n in range(1, 60)}
    assert worked("(C59)", chain) == [None, None, None]


def test_cycles_unknown_points_and_whatever_depends_on_them_are_named():
    given = {"X": "(Y)", "Y": "(A) + (X)", "U": "(NOWHERE)", "V": "(U)", "W": "(A) (B)", "S": "(S)", "GOOD": "(A)"}
    faults = network.faults(given, {"A", "B"})
    assert faults.keys() == given.keys() - {"GOOD"}
    assert faults["X"] == faults["Y"] == "goes round in a circle: X -> Y -> X"
    assert faults["S"].endswith("S -> S")
    assert "NOWHERE" in faults["U"]
    assert faults["V"].startswith("depends on U")


def test_each_point_has_the_sign_and_factor_that_the_formula_gives_it():
    energy = {"A": Series.of([7, 9]), "B": Series.of([1, 2]), "C": Series.of([5, 4])}
    sums = network.Calculator({"NET": "(B) + (C)"}, energy.__getitem__)
    assert sums.weights("(A) - 0.5*((NET) - (A))") == {"A": Fraction(3, 2), "B": Fraction(-1, 2), "C": Fraction(-1, 2)}
    assert sums.weights("1*(A)*(B)/(NET)") == {"A": Fraction(3, 12)}


@pytest.mark.parametrize(
    ("start", "finish", "wrap", "expected", "moved"),
    [
        (10, 14, 100, 0, 4),
        (98, 3, 100, 0, 5),
        (3, 98, 100, 0, -5),
        (14, 10, 100, 0, -4),
        (10, 80, 100, 65, 70),
        (10, 80, 100, 160, 170),
        (98, 3, None, 0, -95),
    ],
)
def test_a_register_may_fall_or_wrap_either_way(start, finish, wrap, expected, moved):
    assert advance(Decimal(start), Decimal(finish), wrap and Decimal(wrap), Decimal(expected)) == moved
