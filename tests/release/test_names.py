"""Every name, flag and route of each release still works. `surface.py` made the lists."""

import ast
import importlib
import pickle
import subprocess
import sys
from datetime import date
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

from common import moves
from common.calc.missing_inputs import MissingInputs
from tests.release import surface
from tests.support.processes import ROOT, environment

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.txt"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def lines_of(release):
    return [line.split(" ", 1) for line in (release / "surface.txt").read_text().splitlines()]


def takes_every_call(old, new):
    """Whether all calls that fitted the old arguments fit the new ones."""

    def split(words):
        at = next((at for at, word in enumerate(words) if word.startswith("*")), len(words))
        return [word.rstrip("=") for word in words[:at]]

    names = {word.rstrip("="): word for word in new}
    kept = all(word == "*" or names.get(word.rstrip("=")) in (word, word + "=") for word in old)
    needs_more = any(word not in old and not word.endswith("=") and not word.startswith("*") for word in new)
    return kept and not needs_more and split(new)[: len(split(old))] == split(old)


@pytest.mark.parametrize(
    ("new", "fits"),
    [("a,b=,c=", True), ("a=,b=", True), ("a,b", False), ("b=,a=", False), ("a,*,b=", False), ("a,b=,*,c", False)],
)
def test_a_change_of_arguments_is_judged_by_the_calls_that_it_breaks(new, fits):
    assert takes_every_call(["a", "b="], new.split(",")) is fits


@each_release
def test_every_name_imports_and_takes_the_same_arguments(release):
    broken, module = [], None
    for kind, text in lines_of(release):
        if kind == "module":
            module = importlib.import_module(text)
        elif kind == "name":
            path, is_called, arguments = text.removesuffix(")").partition("(")
            value = module
            try:
                for part in path.split("."):
                    value = getattr(value, part)
            except AttributeError:
                broken.append(f"{module.__name__}.{path} is gone")
                continue
            old, new = list(filter(None, arguments.split(","))), surface.arguments(value) if is_called else []
            if is_called and not takes_every_call(old, new):
                broken.append(f"{module.__name__}.{text} now takes {new}")
    assert not broken, "\n".join(broken)


@each_release
def test_every_command_flag_and_route_is_still_there(release, monkeypatch):
    monkeypatch.chdir(ROOT)
    pinned = {f"{kind} {text}" for kind, text in lines_of(release) if kind in ("command", "flag", "route")}
    assert len(pinned) > 300
    assert pinned - {*surface.flags(), *surface.routes()} == set()


def test_nothing_in_the_project_imports_an_old_name():
    used = []
    for path in (
        path for folder in (*surface.PACKAGES, "benchmarks", "tests") for path in (ROOT / folder).rglob("*.py")
    ):
        for node in ast.walk(ast.parse(path.read_bytes())):
            for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
                module = getattr(node, "module", None) or alias.name
                is_moved = {module, f"{module}.{alias.name}"} & {*moves.MODULES, *moves.PACKAGES}
                if is_moved or alias.name in moves.NAMES.get(module, ()):
                    used.append(f"{path.relative_to(ROOT)}: {module}, {alias.name}")
    assert used == []


def test_an_old_keyword_reaches_the_renamed_argument():
    missing, day = MissingInputs(), date(2025, 7, 28)
    note_gaps = importlib.import_module("settlement.queries.supply").note_gaps
    note_gaps(holes=missing, what="schedule", days=[day], missing=np.ones((1, 96), dtype=bool))
    assert list(missing.found) == ["No schedule on 2025-07-28, the whole day"]


def test_patching_an_old_name_patches_the_new_one():
    from settlement.statements.operations import statements

    with mock.patch("settlement.operations.statements.LONGEST_TEXT", 3):
        assert statements.LONGEST_TEXT == 3
    assert statements.LONGEST_TEXT == 5000


def test_a_pickle_that_names_an_old_class_opens():
    assert pickle.loads(b"ccommon.calc.holes\nHoles\n.") is MissingInputs


def test_a_script_of_the_release_verifies_evidence_without_django(tmp_path):
    script = (
        "import sys; from settlement.calc.verify import *; from settlement.calc.deviation import week\n"
        "print(verify(open(sys.argv[1], 'rb').read()).outcome, week.calculate.__name__, 'django' in sys.modules)"
    )
    command = [sys.executable, "-c", script, RELEASES[0] / "evidence" / "mp-ui-0-D1.zip"]
    done = subprocess.run(command, env=environment(tmp_path), capture_output=True, text=True)
    assert done.stdout == "recomputed calculate False\n", done.stderr
