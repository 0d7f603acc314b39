"""The reference cases of untidy input in ../shared, each with its right result or the refusal that names its cause."""

from datetime import date
from decimal import Decimal

import pytest
from django.utils import timezone

from common.access import SYSTEM
from common.importing import import_files
from common.tables.sources import read_paths
from scheduling.operations.issuing import bring_up_to_date
from tests.support.accounts import amounts, missing

CASES = [
    ("energy-missing-day/input", "energy", "2026-04", "A to A2 from 2026-04-10 to 2026-04-19"),
    ("energy-unallocated-billed/input", "energy", "2026-04", {"B1": "88560000"}),
    ("energy-declared-over-installed/input", "energy", "2026-04", "installed capacity on 2026-04-01"),
    ("energy-declared-over-installed-hydro/input", "energy", "2026-04", "installed capacity on 2026-04-01"),
    ("energy-hydro-peaking/input", "energy", "2026-04", {"E": "-37500000"}),
    ("energy-incentive-repriced/input", "energy", "2026-05", {"F": "0"}),
    ("energy-billed-cost/input", "energy", "2026-04", {"G": "-108000000"}),
    ("energy-napaf-weighting/input", "energy", "2026-04", {"H": "-75000000"}),
    ("comp-unexplained-schedule/missing_beneficiary", "compensation", "2025-04", "90 MW"),
    ("comp-unexplained-schedule/missing_beneficiary", "energy", "2025-04", "90 MW"),
    ("comp-unexplained-schedule/two_contracts", "compensation", "2025-04", {"A": "4069888.18"}),
    ("comp-unit-commissioned-in-month/input", "compensation", "2025-04", {"G": "-10812000"}),
    ("oil-imported-stops-put-down-to-nobody/input", "oil", "2025-26", {"G": "-12000000"}),
    ("gd-dsm-forgives-without-refund/input", "disturbance", "2025-07-28", {"G": "6000000"}),
    ("mh-isgs-sale-counted-twice/imported", "imbalance", "2007-02", {"A": "0", "B": "0"}),
    ("mh-isgs-sale-counted-twice/scheduled", "imbalance", "2007-02", {"A": "0", "B": "0"}),
    ("mh-part-contracted-station/fcr", "fcr", "2006-07", {"A": "-67200000", "B": "67200000"}),
    ("mh-suspended-ui-unfunded/input", "imbalance", "2007-02", {"A": "67200000", "B": "67200000"}),
]


@pytest.mark.slow
@pytest.mark.parametrize(("folder", "account", "period", "right"), CASES, ids=[f"{one[0]}-{one[1]}" for one in CASES])
def test_a_reference_fault_gives_its_right_result(db, shared, folder, account, period, right):
    import_files(SYSTEM, read_paths([shared / "faults" / "accounts" / folder]))
    if folder.endswith("/scheduled"):
        bring_up_to_date(SYSTEM, day=date(2007, 2, 1), now=timezone.now())
    if isinstance(right, str):
        assert right in " ".join(missing(account, period))
    else:
        found = amounts(account, period)
        assert {code: found[code] for code in right} == {code: Decimal(amount) for code, amount in right.items()}
