from scheduling.models.sources import SourceSchedule
from tests.support.routes import SLDC, Route
from tests.support.states import MONDAY


def build():
    return SourceSchedule.objects.create(measure="declared", date=MONDAY, names=["ELSEWHERE"])


ROUTES = [
    Route("sources", SLDC),
    Route("source", SLDC, lambda source: [source.pk]),
    Route("source-names", {"scheduler"}),
    Route("source-names", {"scheduler"}, method="post", status=302),
]
