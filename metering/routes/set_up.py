"""Metering's steps in the set-up checklist."""

from metering.views.set_up import metering_steps

SET_UP = [metering_steps]
