"""The accounts, their statements and the pool ledger, in one folder to a feature."""

import common  # noqa: F401  It installs the hook that serves the names of earlier releases.
