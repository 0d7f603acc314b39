"""Wiring only: settings, URLs, Celery, the command line and the demo."""

import os

import common  # noqa: F401  It installs the hook that serves the names of earlier releases.

# Nothing here does linear algebra, and starting its threads slows every command.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
