"""Scheduling's figures on the home page."""

from scheduling.views.overview import last_week, schedule_now

FIGURES = [schedule_now, last_week]
