"""Makes small changes to the money calculations, one at a time, and lists those that no test beside them catches.

Cosmic Ray makes the changes. Its own runner would start Django for each, so they are tried here in forks of one pytest
process. Install it first, with `.venv/bin/pip install cosmic-ray`.
"""

import argparse
import ast
import importlib
import os
import random
import signal
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from types import FrameType, FunctionType
from typing import Any

import hypothesis
import parso
import pytest
from _pytest.runner import runtestprotocol
from cosmic_ray.ast import ast_nodes
from cosmic_ray.plugins import get_operator

# The modules that decide amounts, under the folder of the tests that are run against them.
MODULES = {
    "accounts/deviation": "blocks cuts dsm frequency matching rates week",
    "accounts/reactive": "reserve week",
    "accounts/energy": "month",
    "accounts/compensation": "loading oil part_load rates sharing",
    "accounts/disturbance": "refund /settlement/supply/calc/disturbance",
    "accounts/imbalance": "capital ex_ante fcr inputs month period positions pricing",
    "ledger": "payments securities terms",
}
# Functions that only lay out or word a statement.
WORDING = {"_doubts", "_warnings", "sections", "block_grid", "causes", "quarter_name", "__str__"}
# One slip for each operator. Cosmic Ray's others, such as + to <<, crash at once and would flatter the tests.
OPERATORS = [
    *(f"ReplaceBinaryOperator_{pair}" for pair in ("Add_Sub", "Sub_Add", "Mul_Div", "Div_Mul", "BitAnd_BitOr")),
    *(f"ReplaceComparisonOperator_{pair}" for pair in ("Lt_LtE", "LtE_Lt", "Gt_GtE", "GtE_Gt", "Eq_NotEq", "NotEq_Eq")),
    *("ReplaceUnaryOperator_Delete_USub", "ReplaceUnaryOperator_Delete_Not", "ReplaceUnaryOperator_Delete_Invert"),
    *("ReplaceAndWithOr", "ReplaceOrWithAnd", "AddNot", "NumberReplacer"),
]
# Cosmic Ray has no operator that turns a cap into a floor.
SWAPS = {"min": "max", "max": "min", "minimum": "maximum", "maximum": "minimum", "any": "all", "all": "any"}
# A change that outlasts this many seconds of its quickest tests is counted as not caught.
BUDGET_SECONDS = 3
HANG_SECONDS = 30


@dataclass(frozen=True)
class Mutant:
    path: Path
    # The lines of the function that it is in, counting its decorators.
    function: range
    start: tuple[int, int]
    end: tuple[int, int]
    text: str

    def source(self) -> str:
        lines = self.path.read_text().splitlines(keepends=True)
        (first, left), (last, right) = self.start, self.end
        lines[first - 1 : last] = [lines[first - 1][:left] + self.text + lines[last - 1][right:]]
        return "".join(lines)

    def __str__(self) -> str:
        return f"{self.path}:{self.start[0]}:{self.start[1]} {self.source().splitlines()[self.start[0] - 1].strip()}"


def _replacements(node: Any, operators: list[Any]) -> Iterator[str]:
    if node.type == "name" and node.value in SWAPS:
        yield SWAPS[node.value]
    for operator in operators:
        # A number's second change is its first with the other sign.
        if any(True for _ in operator.mutation_positions(node)):
            copy = parso.parse(node.get_root_node().get_code()).get_leaf_for_position(node.get_first_leaf().end_pos)
            while (copy.type, copy.start_pos, copy.end_pos) != (node.type, node.start_pos, node.end_pos):
                copy = copy.parent
            yield operator.mutate(copy, 0).get_code().removeprefix(node.get_first_leaf().prefix)


def sites_in(path: Path, operators: list[Any]) -> Iterator[tuple[Path, range, Any]]:
    tree = ast.parse(source := path.read_text())
    tops = [one for node in tree.body for one in (node.body if isinstance(node, ast.ClassDef) else [node])]
    functions = [one for one in tops if isinstance(one, ast.FunctionDef) and one.name not in WORDING]
    for node in ast_nodes(parso.parse(source)):
        is_site = (node.type == "name" and node.value in SWAPS) or any(
            True for one in operators for _ in one.mutation_positions(node)
        )
        for one in functions if is_site else ():
            if one.body[0].lineno <= node.start_pos[0] <= (one.end_lineno or 0):
                first = min(part.lineno for part in (one, *one.decorator_list))
                yield path, range(first, (one.end_lineno or 0) + 1), node


def _functions(namespace: dict[str, Any], module: str) -> Iterator[tuple[str, FunctionType]]:
    for value in list(namespace.values()):
        is_own_class = isinstance(value, type) and value.__module__ == module
        for one in vars(value).values() if is_own_class else [value]:
            inner = next(filter(None, (getattr(one, name, None) for name in ("fget", "func", "__func__"))), one)
            if isinstance(inner, FunctionType) and inner.__module__ == module:
                yield inner.__qualname__, inner


def install(mutant: Mutant) -> None:
    """Swaps the changed code into the functions that the rest of the product has already imported."""
    module = importlib.import_module(".".join(mutant.path.with_suffix("").parts))
    namespace = {"__name__": module.__name__}
    exec(compile(mutant.source(), str(mutant.path), "exec"), namespace)
    changed = dict(_functions(namespace, module.__name__))
    for name, function in _functions(vars(module), module.__name__):
        if function.__code__.co_firstlineno in mutant.function and function.__code__.co_filename == module.__file__:
            function.__code__ = changed[name].__code__


class Runner:
    """A pytest plugin that runs the tests once to see what each calls, and then again for each change."""

    def __init__(self, mutants: list[Mutant]) -> None:
        self.mutants, self.missed = mutants, 0

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        callers: dict[tuple[str, int], set[pytest.Item]] = defaultdict(set)
        seconds = {}
        for item in filter(_needs_no_database, session.items):

            def note(frame: FrameType, *_: Any, item: pytest.Item = item) -> None:
                if "/calc/" in frame.f_code.co_filename:
                    callers[frame.f_code.co_filename, frame.f_code.co_firstlineno].add(item)

            sys.settrace(note)
            reports = _run(item)
            sys.settrace(None)
            if any(report.failed for report in reports):
                raise SystemExit(f"{item.nodeid} fails with no change made.")
            seconds[item] = sum(report.duration for report in reports)
        controlled = set()
        for mutant in self.mutants:
            items = sorted(callers[str(mutant.path.resolve()), mutant.function.start], key=seconds.__getitem__)
            # If a fork failed for some other reason, every change would seem to be caught.
            if mutant.path not in controlled and _is_caught(replace(mutant, end=mutant.start, text=""), items, seconds):
                raise SystemExit(f"The tests of {mutant.path} fail in a fork with no change made.")
            controlled.add(mutant.path)
            if not _is_caught(mutant, items, seconds):
                self.missed += 1
                print(f"Not caught: {mutant}", flush=True)
        return True


def _needs_no_database(item: pytest.Item) -> bool:
    """The others would take hours. Leaving them out can only lower the score."""
    return not item.get_closest_marker("django_db") and "django_db_setup" not in getattr(item, "fixturenames", ())


def _run(item: pytest.Item) -> list[pytest.TestReport]:
    # Naming a next item keeps the session's fixtures from being torn down.
    return runtestprotocol(item, log=False, nextitem=item.session)  # type: ignore[arg-type]


def _is_caught(mutant: Mutant, items: list[pytest.Item], seconds: dict[pytest.Item, float]) -> bool:
    if child := os.fork():
        return os.waitpid(child, 0)[1] != 0
    status = 1
    try:
        signal.alarm(HANG_SECONDS)
        install(mutant)
        spent, status = 0.0, 0
        for item in items:
            if spent > BUDGET_SECONDS or (status := int(any(report.failed for report in _run(item)))):
                break
            spent += seconds[item]
    finally:
        os._exit(status)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", default=list(MODULES), help=f"any of {', '.join(MODULES)}")
    parser.add_argument("--percent", type=int, default=100, help="try only a random share of the changes")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    operators = [get_operator(f"core/{name}")() for name in OPERATORS]
    names = [(folder, name) for folder in options.folders for name in MODULES[folder].split()]
    paths = [Path(f"{name[1:] if name[0] == '/' else f'settlement/{folder}/calc/{name}'}.py") for folder, name in names]
    sites = [site for path in paths for site in sites_in(path, operators)]
    chosen = sorted(random.Random(options.seed).sample(range(len(sites)), len(sites) * options.percent // 100))
    runner = Runner(
        [
            Mutant(path, function, node.start_pos, node.end_pos, text)
            for path, function, node in map(sites.__getitem__, chosen)
            for text in _replacements(node, operators)
        ]
    )
    # Finding a failure is enough: there is no need to shrink it or to keep it.
    hypothesis.settings.register_profile(
        "mutation",
        deadline=None,
        max_examples=60,
        derandomize=True,
        phases=["explicit", "generate"],
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    folders = [f"tests/settlement/{folder}" for folder in options.folders]
    arguments = ["-q", "-s", "--disable-warnings", "--tb=no", "--hypothesis-profile=mutation", *folders]
    status = pytest.main(arguments, plugins=[runner])
    print(f"{len(runner.mutants) - runner.missed} of {len(runner.mutants)} changes were caught.")
    raise SystemExit(status)


if __name__ == "__main__":
    main()
