"""The one workbook that sets up a State. Its examples, taken together, are a whole made-up State."""

from django.http import HttpRequest, HttpResponse

from common.access import Right
from common.importing import table_importers
from common.tables.example_workbook import Examples, example_workbook
from common.web.pages import RightsRequiredView, download
from registry.calc.kinds import FUELS
from registry.calc.rulebook_text import shipped_names

_SINCE = {"from": "2025-04-01"}
EXAMPLES: dict[str, Examples] = {
    "state": [{"name": "Udaharan", "rulebook": "cerc-dsm-2024", **_SINCE}],
    "entities": [
        {"code": "D1", "name": "Sample Discom", "kind": "discom"},
        {"code": "G1", "name": "Sample Thermal", "kind": "ssgs", "fuel": "coal", "installed_mw": 500},
    ],
    "units": [{"station": "G1", "unit": "U1", "installed_mw": 500}],
    "allocations": [{"station": "G1", "beneficiary": "D1", "percent": 100, **_SINCE}],
    "costs": [{"station": "G1", "variable_paise_per_kwh": 215, **_SINCE}],
    "tariffs": [{"station": "G1", "afc": 3_000_000_000, "napaf_percent": 85, "auxiliary_percent": 7, **_SINCE}],
    "losses": [{"state_percent": 3, "interstate_percent": 4, **_SINCE}],
    "meters": [
        {"meter": "M-D1", "point": "P-D1", "role": "main", "multiplier": 1000, **_SINCE},
        {"meter": "M-G1", "point": "P-G1", "role": "main", "multiplier": 1000, **_SINCE},
    ],
    "formulas": [{"entity": "D1", "formula": "(P-D1)", **_SINCE}, {"entity": "G1", "formula": "(P-G1)", **_SINCE}],
    "frequency_meter": [{"frequency_meter": "M-G1", **_SINCE}],
    "people": [
        {"username": "scheduler", "role": "scheduler"},
        {"username": "meters", "role": "meter_operator"},
        {"username": "accountant", "role": "accountant"},
        {"username": "approver", "role": "approver", "email": "approver@example.org"},
        {"username": "discom", "role": "entity_submitter", "entities": "D1"},
    ],
}


class SetUpWorkbook(RightsRequiredView):
    rights = (Right.EDIT_REGISTRY,)

    def get(self, request: HttpRequest) -> HttpResponse:
        importers = table_importers()
        sheets = [(importers[name].spec, examples) for name, examples in EXAMPLES.items()]
        return download(example_workbook(sheets, {"rulebook": shipped_names(), "fuel": FUELS}), "set-up.xlsx")
