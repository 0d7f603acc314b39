"""Checks where an import leaves each meter. It runs last, so that one import can swap two meters."""

from itertools import groupby, pairwise

from common.errors import InputError
from common.importing import ImportContext
from metering.queries.points import Metering


def _check_places(loading: ImportContext) -> None:
    if not (touched := {(point, role, day) for point, role, *_, day in loading.touched.get("meters", ())}):
        return
    metering, doubled = Metering(), []
    placed = sorted(metering.placed, key=lambda row: (row.meter, row.start, row.point, row.role))
    for meter, rows in groupby(placed, lambda row: row.meter):
        for old, new in pairwise(rows):
            if touched.isdisjoint((row.point, row.role, row.from_date) for row in (old, new)):
                continue
            if old.start == new.start:
                places = f"{old.role} at {old.point} and also {new.role} at {new.point}"
                doubled.append(f"From {new.from_date}, {meter} is {places}.")
            elif (
                old.role == "main"
                and (old.point, old.role) != (new.point, new.role)
                and (old.point, old.role) not in metering.on(new.from_date).meters
            ):
                loading.warn(
                    f"From {new.from_date}, {meter} is {new.role} at {new.point}, which leaves {old.point} with no "
                    "main meter."
                )
    if doubled:
        raise InputError(
            "A meter can be in only one place at a time. To count its energy twice, name its point in both formulas.",
            doubled,
        )


AFTER_IMPORT = [_check_places]
