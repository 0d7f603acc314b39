"""Drafts of the last three weeks' deviation accounts."""

from datetime import timedelta

from settlement.operations.runs import settle
from sldc.demo.builder import Demo

ORDER = 50


def build(demo: Demo) -> None:
    if demo.state != "maharashtra":
        for weeks_back in (2, 1, 0):
            settle(
                demo.people["accountant"], account="ui", period=str(demo.last_week.first - timedelta(weeks=weeks_back))
            )
