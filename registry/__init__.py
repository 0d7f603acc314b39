"""Entities, units, contracts, people and their roles, and rulebooks."""

import common  # noqa: F401  It installs the hook that serves the names of earlier releases.
