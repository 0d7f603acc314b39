"""The manual's page on using the product from Python is true."""

import re
import subprocess
import sys

from django.utils.module_loading import import_string

from tests.support.processes import ROOT

PAGE = (ROOT / "docs" / "python.md").read_text()


def test_every_name_that_it_offers_imports():
    names = re.findall(r"^\| `([\w.]+)` \|", PAGE, re.MULTILINE)
    assert len(names) >= 10
    assert all(map(import_string, names))


def test_its_script_settles_the_sample_week_as_the_command_does(sldc, tmp_path):
    sldc("sample", tmp_path / "week")
    script = re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1]
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=sldc.env, capture_output=True, text=True)
    lines = sldc.json("settle", "ui", "2025-07-28")["lines"]
    assert done.stdout.splitlines() == [*(f"{line['entity']} {line['amount']}" for line in lines), "recomputed"]
