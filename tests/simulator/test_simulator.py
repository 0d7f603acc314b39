"""A few short seeds under each rulebook, and the simulator's own parts."""

import json
import subprocess
import sys

import pytest

from tests.simulator.facts import DSM, HAPPENINGS, HARYANA, MAHARASHTRA, MP, RULEBOOKS, Facts
from tests.simulator.mishaps import KINDS, disordered_story, mishaps_of
from tests.simulator.shrinking import fewest, shortest
from tests.simulator.story import MONTHLY, WEEKLY
from tests.support.processes import ROOT

# Five weeks hold a whole month, and so reach the monthly accounts.
MONTH_SEEDS = {MP: 3, HARYANA: 1, MAHARASHTRA: 5, DSM: 4}


def python(*arguments):
    done = subprocess.run([sys.executable, *arguments], cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.splitlines()


def simulate(*arguments):
    return python("-m", "tests.simulator", "--no-shrink", *arguments)


@pytest.mark.slow
@pytest.mark.parametrize(("rulebook", "seed"), MONTH_SEEDS.items())
def test_a_month_of_disorder_ends_in_the_same_bills(rulebook, seed):
    outcome, tally = simulate("--rulebook", rulebook, "--seeds", str(seed), "--weeks", "5", "--tally")
    assert outcome.endswith("passed")
    assert all(json.loads(tally).get(name) for name in (*WEEKLY[rulebook], *MONTHLY[rulebook], "revision", "pay_out"))


@pytest.mark.slow
def test_a_week_of_disorder_ends_in_the_same_bills():
    outcomes = simulate("--seeds", "2", "--weeks", "1")
    assert [line.rpartition(" ")[2] for line in outcomes] == ["passed"] * len(RULEBOOKS)


@pytest.mark.slow
def test_the_plain_calculators_load_nothing_of_the_product():
    loaded = python("-c", "import sys, tests.simulator.pool_calculator; print(*sys.modules, sep='\\n')")
    assert "tests.simulator.calculator" in loaded
    assert {"common", "registry", "metering", "scheduling", "settlement", "sldc"}.isdisjoint(loaded)


def test_the_months_that_ci_runs_have_every_kind_of_fact_and_mishap():
    happenings, kinds = set(), set()
    for rulebook, seed in MONTH_SEEDS.items():
        facts = Facts(rulebook, seed, 5)
        happenings |= {day.happening for day in facts.days.values()}
        kinds |= {mishap.kind for mishap in disordered_story(facts, mishaps_of(facts))[1]}
    assert happenings == {"", *HAPPENINGS}
    assert kinds == set(KINDS)


def test_fewer_weeks_of_a_seed_are_the_start_of_more():
    short, long = Facts(MP, 7, 1), Facts(MP, 7, 2)
    assert short.week(0) == long.week(0) != Facts(MP, 8, 1).week(0)
    assert mishaps_of(short) == [one for one in mishaps_of(long) if one.week == 0]


@pytest.mark.parametrize("needed", [set(), {0}, {3, 11}, {2, 3, 4, 12}])
def test_shrinking_keeps_only_what_the_failure_needs(needed):
    assert fewest(range(13), lambda rest: needed <= set(rest)) == sorted(needed)


def test_shrinking_finds_the_fewest_weeks():
    mishaps = mishaps_of(Facts(MP, 1, 6))
    cause = next(one for one in mishaps if one.week == 1)
    assert shortest(6, mishaps, lambda weeks, rest: weeks >= 4 and cause in rest) == (4, [cause])
