import csv
from decimal import Decimal


def test_the_sample_week_imports_settles_to_its_regional_bill_and_verifies(sldc, tmp_path):
    folder = tmp_path / "week"
    week = sldc.json("sample", folder)["week"]
    sldc("import", folder)
    lines = sldc.json("settle", "ui", week, "--out", tmp_path)["lines"]

    with (folder / "regional.csv").open() as file:
        regional = sum(Decimal(row["amount"]) for row in csv.DictReader(file) if row["account"] == "ui")
    assert sum(Decimal(line["amount"]) for line in lines) == regional
    assert sldc.json("verify", tmp_path / f"ui-{week}.zip")["outcome"] == "recomputed"


def test_the_sample_never_overwrites_a_folder_of_real_files(sldc, tmp_path):
    (tmp_path / "readings.csv").write_text("ours")
    assert "not empty" in sldc("sample", tmp_path, expect=1).stderr
    assert (tmp_path / "readings.csv").read_text() == "ours"
