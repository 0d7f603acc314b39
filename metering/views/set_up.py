"""Metering's part of the checklist for a new State."""

from collections.abc import Iterator
from datetime import date

from common.calc.wording import counted
from common.web.pages import SetUpStep
from metering.queries.points import Metering
from registry.views.set_up import members_on, wanting


def metering_steps(day: date) -> Iterator[SetUpStep]:
    layout = Metering().on(day)
    points = {point for point, _ in layout.meters}
    mains = {point for point, role in layout.meters if role == "main"}
    wanted = wanting("A main meter at", (points | set(layout.owners)) - mains)
    wanted += [] if points else ["A main meter at each interface point."]
    present = f"{counted(len(layout.meters), 'meter')} at {counted(len(points), 'point')}"
    yield SetUpStep(70, "Meters", present, wanted, "meter-install", ("meters",))

    # The region meters an inter-State station.
    metered = {one.code for one in members_on(day) if one.is_buyer or (one.is_station and one.kind != "isgs")}
    wanted = wanting("A formula for", metered - set(layout.formulas))
    wanted += [] if metered else ["Each entity's energy, in terms of points."]
    yield SetUpStep(80, "Formulas", counted(len(layout.formulas), "formula"), wanted, "formula-set", ("formulas",))
