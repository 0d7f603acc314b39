"""Meter files, validation, substitution, entity actuals, frequency and losses."""

import common  # noqa: F401  It installs the hook that serves the names of earlier releases.
