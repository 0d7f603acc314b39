from registry.views.master_forms import FORMS
from tests.support.routes import SIGNED_IN, Route
from tests.support.states import load

ADMINISTRATOR = {"administrator"}


def build():
    load(
        entity_changes="entity,from,installed_mw\nG1,2020-01-01,1200",
        units="station,unit,installed_mw\nG1,1,500",
        allocations="station,beneficiary,percent,from\nG1,D1,60,2010-01-01",
        costs="station,variable_paise_per_kwh,from\nG1,200,2010-01-01",
        losses="state_percent,interstate_percent,from\n4,3,2010-01-01",
    )
    return {form.listing.name: form.model.objects.first().pk for form in FORMS}


NAMES = ("state", "entities", "entity-changes", "units", "allocations", "costs", "schedule-losses")
ROUTES = [
    Route("set-up", ADMINISTRATOR),
    Route("rulebook-amend", ADMINISTRATOR),
    Route("rulebook-text", SIGNED_IN, ("mp-2009",)),
    *(Route(name, SIGNED_IN) for name in NAMES),
    *(Route(f"{name}-add", ADMINISTRATOR) for name in NAMES),
    *(Route(f"{name}-edit", ADMINISTRATOR, lambda made, name=name: [made[name]]) for name in NAMES),
]
