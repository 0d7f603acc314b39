"""API tokens: a Discom's, which the demo prints, and the transmission utility's."""

from registry.operations.tokens import USUAL_DAYS, make_token
from sldc.demo.builder import Demo

ORDER = 95


def build(demo: Demo) -> None:
    discom, transco = demo.people["discom"], demo.people["transco"]
    _, demo.token = make_token(
        discom,
        maker=discom,
        name="Load forecasting system",
        entity=discom.entities.get(),
        scope="write",
        days=USUAL_DAYS,
        now=demo.now,
    )
    make_token(transco, maker=transco, name="Meter data centre", entity=None, scope="meters", days=180, now=demo.now)
