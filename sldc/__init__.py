"""Wiring only: settings, URLs, Celery, the command line and the demo."""
