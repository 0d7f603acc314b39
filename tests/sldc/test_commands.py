import csv
import tomllib

import pytest

from sldc import cli
from tests.support.processes import ROOT
from tests.support.states import small_state, write_folder


def test_a_week_goes_from_files_to_statement_on_an_empty_data_folder(sldc, tmp_path):
    folder = write_folder(tmp_path / "week", small_state())
    (folder / "readings.csv").write_text(small_state()["readings"].replace("2010-06-07,3,102", "2010-06-07,3,1O2"))
    refused = sldc("import", folder, "--json", expect=1)
    assert refused.stdout == ""
    assert "readings.csv, row 4, column kwh: '1O2' is not a number" in refused.stderr

    (folder / "readings.csv").write_text(small_state()["readings"])
    assert all(table["added"] and not table["unchanged"] for table in sldc.json("import", folder)["tables"])

    account = sldc.json("settle", "ui", "2010-06-09", "--blocks", tmp_path / "blocks.csv", "--out", tmp_path / "out")
    assert (account["account"], account["rulebook"]) == ("ui", "mp-2009")
    assert {"entity": "D2", "unadjusted": "-1041600.00", "amount": "-1041600.00"}.items() <= account["lines"][1].items()
    with (tmp_path / "blocks.csv").open(encoding="utf-8-sig") as stream:
        rows = list(csv.reader(stream))
    assert (len(rows), rows[0][:4]) == (1 + 3 * 672, ["entity", "date", "block", "amount"])
    assert rows[-1][:4] == ["G1", "2010-06-13", "96", "-775.00"]
    assert {".pdf", ".xlsx"} <= {path.suffix for path in (tmp_path / "out").iterdir()}
    assert "No frequency on 2010-06-14" in sldc("settle", "ui", "2010-06-14", expect=1).stderr


def test_the_version_is_the_package_s(capsys):
    with pytest.raises(SystemExit) as ended:
        cli.main(["--version"])
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert (ended.value.code, capsys.readouterr().out) == (0, f"sldc {version}\n")
