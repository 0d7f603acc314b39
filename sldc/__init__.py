"""Wiring only: settings, URLs, Celery, the command line and the demo."""

import os

# Nothing here does linear algebra, and starting its threads slows every command.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
