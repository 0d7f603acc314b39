"""Compensation to coal stations for running at part load, and for the oil burnt in restarts."""
